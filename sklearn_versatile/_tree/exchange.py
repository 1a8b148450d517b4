"""A tree in the forms of other tools: SciPy's matrices, and Newick."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._core.passes import join_in_pairs
from .._utils.condensed import condensed_row_starts
from .._utils.memory import take_memory
from .._utils.typing import Floats
from .._utils.warnings import warn_caller
from .data import TreeData
from .meetings import meet_from
from .names import names_of_leaves
from .storage import check_children


def to_linkage(tree: TreeData, keep_order: bool) -> Floats:
    return join_in_pairs(
        tree.children, tree.offsets, tree.sizes, tree.distances, keep_order
    )


def warn_of_low_bridges(tree: TreeData) -> None:
    distances = tree.distances[tree.n_leaves :]
    lowest = distances[tree.is_bridge].min(initial=np.inf)
    if lowest <= distances[~tree.is_bridge].max(initial=-np.inf):
        warn_caller(
            f"A bridge between the components of the graph lies at {lowest:g}, which "
            "is not above all merges within them. SciPy goes by the heights, so it "
            "will cut this matrix otherwise than the tree does. Take labels from "
            "tree.cut instead."
        )


def from_linkage(Z: ArrayLike) -> TreeData:
    try:
        Z = np.array(Z, dtype=np.float64)
        if Z.ndim != 2 or Z.shape[1] != 4:
            raise ValueError(f"its shape is {Z.shape}, not (n - 1, 4)")
        if not (np.isfinite(Z).all() and (Z >= 0).all()):
            raise ValueError("it holds a value that is negative or not finite")
        if (Z[:, :2] % 1).any():
            raise ValueError("its first two columns are not whole numbers")
        merges = [[int(a), int(b)] for a, b in Z[:, :2].tolist()]
        heights = Z[:, 2].copy()
        tree = TreeData(
            *check_children(merges, len(Z) + 1), heights, heights, ties_broken=True
        )
        if not np.array_equal(tree.sizes[tree.n_leaves :], Z[:, 3]):
            raise ValueError("its last column is not the size of each cluster")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"Z is not a linkage matrix: {error}. Pass the result of "
            "scipy.cluster.hierarchy.linkage or fastcluster.linkage."
        ) from error
    return tree


def cophenetic(tree: TreeData) -> Floats:
    n = tree.n_leaves
    condensed = take_memory(
        n * (n - 1) // 2,
        f"The cophenetic matrix of {n:,} leaves",
        "describe() compares a tree with its data without this matrix.",
    )
    meetings = tree.meeting_nodes - n
    for leaf, start in enumerate(condensed_row_starts(n)[:-1]):
        merges = meet_from(meetings, tree.starts[leaf])[tree.starts[leaf + 1 : n]]
        condensed[start + leaf + 1 : start + n] = tree.heights[merges]
    return condensed


def to_newick(
    tree: TreeData,
    leaf_names: Iterable[object] | None,
    scale: float,
    support: Floats | None,
) -> str:
    names = names_of_leaves(tree, leaf_names)
    distances = tree.distances
    with np.errstate(all="ignore"):
        lengths = (distances[tree.parents] - distances[:-1]) * scale
    if not (0 < scale < np.inf and np.isfinite(lengths).all()):
        raise ValueError(
            f"scale must be above 0, and keep the branch lengths finite; got {scale}."
        )
    endings = [f":{length!r}" for length in lengths.tolist()] + [";"]
    if support is not None:
        for node, value in enumerate(support.tolist(), start=tree.n_leaves):
            if not math.isnan(value):
                endings[node] = repr(value) + endings[node]
    # Each node opens before its first leaf and closes after its last, inner first.
    pieces = [
        ["'" + names[leaf].replace("'", "''") + "'", endings[leaf]]
        for leaf in tree.leaf_order.tolist()
    ]
    last_leaves = (tree.starts + tree.sizes - 1).tolist()
    for node in range(tree.n_leaves, tree.n_nodes):
        pieces[last_leaves[node]] += [")", endings[node]]
    n_openings = np.bincount(tree.starts[tree.n_leaves :], minlength=tree.n_leaves)
    return ",".join(
        "(" * count + "".join(piece)
        for count, piece in zip(n_openings.tolist(), pieces, strict=True)
    )
