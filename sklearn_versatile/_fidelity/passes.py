"""The passes over the pairs of a tree's own samples."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.passes import sum_block, sum_pairs, sum_run
from .._core.team import Team
from .._input.matrix.stored_pairs import StoredPairs
from .._input.proximities import Proximities
from .._tree.data import TreeData
from .._tree.meetings import Meetings, meet_from
from .._utils.indices import run_starts
from .._utils.memory import BLOCK_VALUES
from .._utils.typing import Floats
from .sums import Frame, compare


def measure_fidelity(
    trees: Sequence[TreeData], proximities: Proximities, team: Team
) -> list[dict[str, float]]:
    """The trees have the same leaves and weights.

    They share one pass if the values are dear. Otherwise each is faster in its own
    order, in which its heights come in runs.
    """
    if isinstance(proximities, StoredPairs):
        return [_fidelity_to_stored(tree, proximities) for tree in trees]
    if len(trees) > 1 and proximities.is_dear:
        return _in_one_pass(trees, proximities, team)
    return [_in_leaf_order(tree, proximities, team) for tree in trees]


def _in_leaf_order(
    tree: TreeData, proximities: Proximities, team: Team
) -> dict[str, float]:
    frame = _frame_for(tree, proximities)
    meetings = tree.meeting_nodes
    weights = _relative_weights(tree)[tree.leaf_order]
    heights = tree.heights[meetings - tree.n_leaves]
    run_ends = tree.starts[meetings] + tree.sizes[meetings]
    sums = sum_pairs(
        proximities.source(), tree.leaf_order, weights, heights, run_ends, frame, team
    )
    return _pool_rows(sums, frame, weights, tree)


def _in_one_pass(
    trees: Sequence[TreeData], proximities: Proximities, team: Team
) -> list[dict[str, float]]:
    n = proximities.n_samples
    source = proximities.source()
    weights = _relative_weights(trees[0])
    frames = [_frame_for(tree, proximities) for tree in trees]
    meetings = [tree.meeting_nodes for tree in trees]
    heights = [tree.heights[m - n] for tree, m in zip(trees, meetings, strict=True)]

    def sum_tree(block: Floats, k: int) -> Floats:
        begin = n - block.shape[1]
        places = trees[k].starts[begin:n]
        return sum_block(
            block, places, weights[begin:], meetings[k], heights[k], frames[k]
        )

    parts = []
    step = min(max(8 * BLOCK_VALUES // n, 16), 256)
    for begin in range(0, n - 1, step):
        rows = np.arange(begin, min(begin + step, n - 1), dtype=np.intp)
        block = source.block(rows, begin, n)
        parts.append(team.map(partial(sum_tree, block), len(trees), True))
    return [
        _pool_rows(np.vstack(sums), frame, weights, tree)
        for sums, frame, tree in zip(
            zip(*parts, strict=True), frames, trees, strict=True
        )
    ]


def _relative_weights(tree: TreeData) -> Floats:
    weights = tree.masses[: tree.n_leaves]
    return np.asarray(weights / weights.max())


def _frame_for(tree: TreeData, proximities: Proximities) -> Frame:
    """The heaviest sample's pairs count so much that their means are never far off."""
    n = tree.n_leaves
    weights = _relative_weights(tree)
    heaviest = int(weights.argmax())
    nodes = meet_from(tree.meeting_nodes, tree.starts[heaviest])[tree.starts[:n]]
    return Frame.of_row(
        proximities.row(heaviest),
        tree.heights[np.delete(nodes, heaviest) - n],
        np.delete(weights, heaviest),
        (proximities.largest_seen, np.abs(tree.heights).max()),
    )


def _pool_rows(
    sums: Floats, frame: Frame, weights: Floats, tree: TreeData
) -> dict[str, float]:
    """Each row has the sums of one sample with all later ones."""
    totals = np.cumsum(weights[:0:-1])[::-1]
    return compare(sums, np.array([frame]), totals, weights[:-1], tree.heights)


def _fidelity_to_stored(tree: TreeData, pairs: StoredPairs) -> dict[str, float]:
    rows = []
    for d, u, weights in _runs_of_pairs(tree, pairs):
        frame = Frame.of_row(d, u, weights)
        total = weights.sum()
        rows.append(
            [total, u.min(), u.max(), *frame, *sum_run(d, u, weights / total, frame)]
        )
    if not rows:
        return dict.fromkeys(("ccc", "mae", "mse", "sdr"), math.nan)
    totals, u_ends, frames, sums = np.split(np.array(rows), [1, 3, 7], axis=1)
    return compare(sums, frames, np.ones(1), totals.ravel(), u_ends)


def _runs_of_pairs(
    tree: TreeData, pairs: StoredPairs
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Give d, u and weights: of the stored pairs, then of each merge's absent ones."""
    n = tree.n_leaves
    meetings = Meetings(tree.meeting_nodes)
    masses = tree.masses / tree.masses[:n].max()
    n_absent = _pairs_among_children(tree, tree.sizes)
    absent = _pairs_among_children(tree, masses)
    for begin in range(0, len(pairs.values), BLOCK_VALUES):
        part = slice(begin, begin + BLOCK_VALUES)
        a, b = pairs.ends[:, part]
        merges = meetings.between(tree.starts[a], tree.starts[b]) - n
        weights = masses[a] * masses[b]
        n_absent -= np.bincount(merges, minlength=tree.n_merges)
        absent -= np.bincount(merges, weights, tree.n_merges)
        yield pairs.values[part], tree.heights[merges], weights
    lacks = n_absent > 0
    if pairs.fill < math.inf and lacks.any():
        absent = np.maximum(absent[lacks], masses[:n].min() ** 2)
        yield np.full(len(absent), pairs.fill), tree.heights[lacks], absent


def _pairs_among_children(tree: TreeData, sizes: NDArray[Any]) -> NDArray[Any]:
    """Sum, for each merge, the products of the sizes of each two children."""
    parts = sizes[tree.children]
    firsts = tree.offsets[:-1]
    merge_of = tree.parents[tree.children] - tree.n_leaves
    # Apart from the largest child, so that it cannot drown the others.
    largest = np.maximum.reduceat(parts, firsts)
    at_largest = np.flatnonzero(parts == largest[merge_of])
    parts[at_largest[run_starts(merge_of[at_largest])]] = 0
    rest = np.add.reduceat(parts, firsts)
    return np.asarray(
        largest * rest + (rest**2 - np.add.reduceat(parts**2, firsts)) / 2
    )
