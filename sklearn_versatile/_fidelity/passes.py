"""The passes over the pairs of a tree's own samples."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.passes.pair_sums import sum_pairs, sum_run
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
    tree: TreeData, proximities: Proximities, team: Team
) -> dict[str, float]:
    if isinstance(proximities, StoredPairs):
        return _fidelity_to_stored(tree, proximities)
    n, meetings = tree.n_leaves, tree.meeting_nodes
    weights = tree.masses[:n] / tree.masses[:n].max()
    # The heaviest sample's pairs count for so much that their means are never far off.
    heaviest = int(weights.argmax())
    nodes = np.delete(
        meet_from(meetings, tree.starts[heaviest])[tree.starts[:n]], heaviest
    )
    frame = Frame.of_row(
        proximities.row(heaviest),
        tree.heights[nodes - n],
        np.delete(weights, heaviest),
        (proximities.largest_seen, np.abs(tree.heights).max()),
    )
    weights, heights = weights[tree.leaf_order], tree.heights[meetings - n]
    run_ends = tree.starts[meetings] + tree.sizes[meetings]
    sums = sum_pairs(
        proximities.source(), tree.leaf_order, weights, heights, run_ends, frame, team
    )
    totals = np.cumsum(weights[:0:-1])[::-1]
    return compare(sums, np.array([frame]), totals, weights[:-1], tree.heights)


def _fidelity_to_stored(tree: TreeData, pairs: StoredPairs) -> dict[str, float]:
    rows = []
    for d, u, weights in _runs_of_pairs(tree, pairs):
        frame, total = Frame.of_row(d, u, weights), weights.sum()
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
    n, meetings = tree.n_leaves, Meetings(tree.meeting_nodes)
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
    if pairs.fill < math.inf and (lacks := n_absent > 0).any():
        absent = np.maximum(absent[lacks], masses[:n].min() ** 2)
        yield np.full(len(absent), pairs.fill), tree.heights[lacks], absent


def _pairs_among_children(tree: TreeData, sizes: NDArray[Any]) -> NDArray[Any]:
    """Sum, for each merge, the products of the sizes of each two children."""
    parts, firsts = sizes[tree.children], tree.offsets[:-1]
    merge_of = tree.parents[tree.children] - tree.n_leaves
    # Apart from the largest child, so that it cannot drown the others.
    largest = np.maximum.reduceat(parts, firsts)
    at_largest = np.flatnonzero(parts == largest[merge_of])
    parts[at_largest[run_starts(merge_of[at_largest])]] = 0
    rest = np.add.reduceat(parts, firsts)
    return np.asarray(
        largest * rest + (rest**2 - np.add.reduceat(parts**2, firsts)) / 2
    )
