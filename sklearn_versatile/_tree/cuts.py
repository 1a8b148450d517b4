"""Flat clusters from a tree.

A cut gives *cores*: disjoint nodes, one a label. Without a minimum size they hold
every leaf. With one, a leaf in no core is an *outlier*.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.passes import pass_lowest_up
from .._core.rules import (
    NOISE_TOLERANCE,
    lowest_tied,
    rank_with_ties,
)
from .._utils.indices import take_or
from .._utils.typing import Indices, Mask
from .._utils.warnings import warn_caller
from .cut_rules import CutRule, MinSize, NoCoreError, check_cut
from .data import TreeData
from .isolated import active_part
from .labels import OUTLIER, cluster_roots, label_leaves
from .modularity import Modularity

_FEW_SAMPLES = 5


class TiedCutWarning(UserWarning):
    """Tied merges make the requested number of clusters unattainable.

    Merges of equal height are undone together or not at all, so the cut gives the
    next smaller number that is attainable. See
    :attr:`Multidendrogram.cluster_counts`.
    """


class Cut(NamedTuple):
    cores: Indices  # the node of each label
    min_size: float  # the one that was used
    largest: float = math.nan  # the size of the largest cluster, if none is a core

    def require_cores(self) -> None:
        if len(self.cores) == 0:
            raise NoCoreError(
                f"No cluster of this cut has {self.min_size:g} samples; the largest "
                f"has {self.largest:g}. Lower min_cluster_size, raise "
                "distance_threshold or lower resolution, or set assign_outliers=False "
                "to get the label -1."
            )


def cut_leaves(
    tree: TreeData,
    n_clusters: int | None,
    distance_threshold: float | None,
    min_cluster_size: MinSize,
    resolution: float | None = None,
) -> Indices:
    """Check the parameters of a cut, and label the leaves."""
    tree, hosts = active_part(tree)
    sizes = tree.masses[: tree.n_leaves]
    rule = check_cut(
        n_clusters, distance_threshold, min_cluster_size, sizes, resolution
    )
    return take_or(label_leaves(tree, cut_tree(tree, rule).cores), hosts, OUTLIER)


def cut_tree(tree: TreeData, rule: CutRule, splits_points: bool = True) -> Cut:
    """Without ``splits_points``, no count undoes a merge at height 0."""
    if rule.n_clusters is not None:
        return _cut_by_count(tree, rule.n_clusters, rule.min_size, splits_points)
    if rule.resolution is not None:
        clusters = Modularity(tree).clusters(rule.resolution)
        return large_cores(tree, clusters, rule.min_size)
    assert rule.threshold is not None
    is_undone = holds_any(tree, _reaches(tree, rule.threshold))
    return large_cores(tree, cluster_roots(tree, ~is_undone), rule.min_size)


def large_cores(tree: TreeData, clusters: Indices, min_size: float | None) -> Cut:
    """Keep the clusters of some size. None is a few samples, if any has so many."""
    largest = tree.masses[clusters].max()
    if min_size is None:
        min_size = _FEW_SAMPLES * size_unit(tree)
        min_size = min_size if largest >= lowest_tied(min_size) else 0
    cores = clusters[tree.masses[clusters] >= lowest_tied(min_size)]
    return Cut(_rank(tree, cores), min_size, largest)


def size_unit(tree: TreeData) -> float:
    """Return what "auto" counts as one sample: 1, or the mean of smaller weights."""
    return min(1, float(tree.masses[-1]) / tree.n_leaves)


class Splits:
    """The merges of two or more large children, which a cut by count undoes."""

    def __init__(
        self, tree: TreeData, min_size: float = 0, splits_points: bool = True
    ) -> None:
        self.tree = tree
        self.min_size = min_size
        self.is_large = tree.masses >= lowest_tied(min_size)
        large = tree.parents[self.is_large[:-1]] - tree.n_leaves
        n_large = np.bincount(large, minlength=tree.n_merges)
        is_split = (n_large > 1) & (splits_points | (tree.heights != 0))
        self.merges = np.flatnonzero(is_split)[::-1]
        attainable = np.ones(len(self.merges) + 1, dtype=bool)
        if not tree.ties_broken:
            heights = tree.heights[self.merges]
            attainable[1:-1] = heights[1:] != heights[:-1]
            attainable[np.count_nonzero(tree.is_bridge[self.merges])] = True
        self.n_undone = np.flatnonzero(attainable)
        # The attainable numbers of cores, ascending.
        gains = np.append(1, n_large[self.merges] - 1)
        self.counts = gains.cumsum(dtype=np.intp)[self.n_undone]

    def step_for(self, n_clusters: int) -> int:
        """Return the place in ``counts`` of the highest up to ``n_clusters``."""
        return int(self.counts.searchsorted(n_clusters, side="right")) - 1

    def count_for(self, n_clusters: int) -> int:
        return int(self.counts[self.step_for(n_clusters)])

    def cores(self, n_clusters: int) -> Indices:
        """Return at most so many cores."""
        tree = self.tree
        n_undone = self.n_undone[self.step_for(n_clusters)]
        undone = np.zeros(tree.n_nodes, dtype=bool)
        undone[tree.n_leaves + self.merges[:n_undone]] = True
        offered = self.is_large & ~holds_any(tree, undone[tree.n_leaves :])
        offered[:-1] &= undone[tree.parents]
        return offered.nonzero()[0]


def _cut_by_count(
    tree: TreeData, n_clusters: int, min_size: float | None, splits_points: bool
) -> Cut:
    splits_at = partial(_best_splits, tree, n_clusters, splits_points)
    splits = splits_at(min_size)
    found = splits.count_for(n_clusters)
    if found < n_clusters:
        _warn_of_fewer(splits_at, splits, n_clusters, found)
    return Cut(_rank(tree, splits.cores(n_clusters)), splits.min_size)


def _best_splits(
    tree: TreeData, n_clusters: int, splits_points: bool, min_size: float | None
) -> Splits:
    most = 0
    for size in _auto_sizes(tree, n_clusters) if min_size is None else [min_size]:
        splits = Splits(tree, size, splits_points)
        count = splits.count_for(n_clusters)
        if count > most:
            best = splits
            most = count
        if most == n_clusters:
            break
    return best


def _auto_sizes(tree: TreeData, n_clusters: int) -> Iterator[float]:
    unit = size_unit(tree)
    total = tree.masses[-1] / unit * (1 + NOISE_TOLERANCE)
    size = max(1, math.floor(total / (4 * n_clusters)))
    while size > 0:
        yield size * unit
        size = 3 * size // 4


def _warn_of_fewer(
    splits_at: Callable[[float | None], Splits], used: Splits, wanted: int, found: int
) -> None:
    """Name the cause. A remedy is tried before it is offered."""
    plain = splits_at(0)
    size = used.min_size
    if plain.counts[-1] < wanted:
        warn_caller(
            f"n_clusters={wanted} is unattainable: samples at distance 0 stay "
            f"together, which leaves {plain.counts[-1]} distinct points, and the "
            f"result has {found}. Ask for fewer clusters.",
            TiedCutWarning,
        )
        return
    if used.counts[-1] < wanted:
        for remedy, splits in [('"auto"', splits_at(None)), ("None", plain)]:
            if splits.count_for(wanted) == wanted:
                warn_caller(
                    f"min_cluster_size makes n_clusters={wanted} unattainable: the "
                    f"tree has no more than {found} clusters of at least {size:g} "
                    f"samples, so the result has {found}. Set min_cluster_size to "
                    f"{remedy}."
                )
                return
    tied = plain if used.counts[-1] < wanted else used
    low, high = tied.counts[tied.step_for(wanted) :][:2]
    is_sized = not used.is_large.all()
    at_size = f" with a min_cluster_size of {size:g}" if is_sized else ""
    if is_sized and tied is plain:
        at_size = " even without a min_cluster_size"
    warn_caller(
        f"Tied merges make n_clusters={wanted} unattainable{at_size}: the nearest "
        f"attainable counts are {low} and {high}, and the result has {found}. Choose "
        f'one of them, or use ties="break"{is_sized * " with min_cluster_size=None"} '
        f"to get exactly {wanted}, which may then depend on the order of the rows.",
        TiedCutWarning,
    )


def _reaches(tree: TreeData, threshold: float) -> Mask:
    """Tell for each merge whether a threshold undoes it, whatever lies below."""
    key = threshold - 1 if tree.similarity else threshold
    return (tree.keys[tree.n_leaves :] >= lowest_tied(key)) | tree.is_bridge


def holds_any(tree: TreeData, merges: Mask) -> Mask:
    """Tell for each node whether it is one of these merges, or lies above one."""
    is_free = np.ones(tree.n_nodes, dtype=np.intp)
    is_free[tree.n_leaves :] = ~merges
    pass_lowest_up(tree.parents, is_free)
    return np.asarray(is_free == 0)


def _rank(tree: TreeData, cores: Indices) -> Indices:
    """Sort cores by falling size, then height, then first row."""
    if len(cores) <= 1:
        return cores
    first_rows = np.arange(tree.n_nodes, dtype=np.intp)
    pass_lowest_up(tree.parents, first_rows)
    by_size = rank_with_ties(-tree.masses[cores])
    return cores[np.lexsort((first_rows[cores], tree.keys[cores], by_size))]
