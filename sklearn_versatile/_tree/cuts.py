"""Flat clusters from a tree."""

from typing import cast

import numpy as np

from .._utils.scalars import check_integer, check_real
from .._utils.typing import Indices, Mask
from .._utils.warnings import warn_caller
from .data import TreeData


class TiedCutWarning(UserWarning):
    """Tied merges make the requested number of clusters unattainable.

    Merges of equal height are undone together or not at all, so the cut gives the
    next smaller number that is attainable. See
    :attr:`Multidendrogram.cluster_counts`.
    """


def check_cut(
    n_clusters: int | None, distance_threshold: float | None, n_samples: int
) -> None:
    if n_clusters is None and distance_threshold is not None:
        check_real("distance_threshold", distance_threshold, low=0)
    elif n_clusters is not None and distance_threshold is None:
        if check_integer("n_clusters", n_clusters, low=1) > n_samples:
            raise ValueError(
                f"n_clusters={n_clusters} is more than the number of samples "
                f"(n_samples={n_samples}). Choose a count from 1 to {n_samples}."
            )
    else:
        raise ValueError(
            "Exactly one of n_clusters and distance_threshold must be set; got "
            f"n_clusters={n_clusters!r} and distance_threshold={distance_threshold!r}. "
            "To cut at a distance, give distance_threshold and set n_clusters=None."
        )


def attainable_cuts(tree: TreeData) -> tuple[Indices, Indices]:
    """Return the attainable counts, ascending, and the merges that each keeps."""
    counts = tree.n_leaves - (tree.offsets - np.arange(tree.n_merges + 1))
    attainable = np.ones(tree.n_merges + 1, dtype=bool)
    if not tree.ties_broken:
        attainable[1:-1] = tree.heights[1:] != tree.heights[:-1]
    n_kept = np.flatnonzero(attainable)[::-1]
    return counts[n_kept], n_kept


def kept_nodes(
    tree: TreeData, n_clusters: int | None, distance_threshold: float | None
) -> Mask:
    """Tell for each node whether the cut leaves it whole."""
    check_cut(n_clusters, distance_threshold, tree.n_leaves)
    if n_clusters is not None:
        return kept_by_count(tree, n_clusters, warn=True)
    kept = (tree.distances < cast(float, distance_threshold)).tolist()
    kept[: tree.n_leaves] = [True] * tree.n_leaves
    for node, parent in enumerate(tree.parents.tolist()):
        if not kept[node]:
            kept[parent] = False
    return np.array(kept)


def kept_by_count(tree: TreeData, n_clusters: int, warn: bool) -> Mask:
    counts, n_kept = attainable_cuts(tree)
    k = np.searchsorted(counts, n_clusters, side="right") - 1
    if warn and counts[k] != n_clusters:
        warn_caller(
            f"Tied merges make n_clusters={n_clusters} unattainable: the nearest "
            f"attainable counts are {counts[k]} and {counts[k + 1]}, and the result "
            f'has {counts[k]}. Choose one of them, or use ties="break" to get exactly '
            f"{n_clusters}, which may then depend on the order of the rows.",
            TiedCutWarning,
        )
    return np.arange(tree.n_nodes) < tree.n_leaves + int(n_kept[k])


def cluster_roots(tree: TreeData, kept: Mask) -> Indices:
    """Return the highest kept nodes, from left to right."""
    roots = np.flatnonzero(kept & np.append(~kept[tree.parents], True))
    return roots[np.argsort(tree.starts[roots])]


def label_leaves(tree: TreeData, kept: Mask) -> Indices:
    """Number the clusters by falling size, then by height, then by first row."""
    roots = cluster_roots(tree, kept)
    first_rows = np.minimum.reduceat(tree.leaf_order, tree.starts[roots])
    ranking = np.lexsort((first_rows, tree.distances[roots], -tree.sizes[roots]))
    labels = np.empty(tree.n_leaves, dtype=np.intp)
    labels[tree.leaf_order] = np.argsort(ranking).repeat(tree.sizes[roots])
    return labels


def label_nodes(tree: TreeData, labels: Indices) -> Indices:
    """Return the label that all leaves of a node share, or -1 if they differ."""
    in_order = labels[tree.leaf_order]
    n_changes = np.concatenate([[0], np.cumsum(in_order[1:] != in_order[:-1])])
    uniform = n_changes[tree.starts] == n_changes[tree.starts + tree.sizes - 1]
    return np.where(uniform, in_order[tree.starts], -1)
