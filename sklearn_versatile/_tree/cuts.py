"""Flat clusters from a tree.

A cut gives *cores*: disjoint nodes, one a label. Without a minimum size they hold
every leaf. With one, a leaf in no core is an *outlier*.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core.passes.layout import pass_down, pass_lowest_up
from .._core.rules.ties import (
    NOISE_TOLERANCE,
    highest_tied,
    lowest_tied,
    rank_with_ties,
)
from .._utils.scalars import check_integer, check_real, is_integer
from .._utils.typing import Indices, Mask
from .._utils.warnings import warn_caller
from .data import TreeData
from .weightless import drop_weightless

MinSize: TypeAlias = int | float | str | None
OUTLIER = -1
MIXED = -2


class TiedCutWarning(UserWarning):
    """Tied merges make the requested number of clusters unattainable.

    Merges of equal height are undone together or not at all, so the cut gives the
    next smaller number that is attainable. See
    :attr:`Multidendrogram.cluster_counts`.
    """


class NoCoreError(ValueError):
    """No cluster is as large as ``min_cluster_size``."""


class CutRule(NamedTuple):
    """Checked parameters of a cut: a count or a threshold, and a minimum size."""

    n_clusters: int | None
    threshold: float | None
    min_size: float | None  # 0 for a plain cut, and None for "auto"


class Cut(NamedTuple):
    cores: Indices  # the node of each label
    min_size: float  # the one that was used


def cut_leaves(
    tree: TreeData,
    n_clusters: int | None,
    distance_threshold: float | None,
    min_cluster_size: MinSize,
) -> Indices:
    """Check the parameters of a cut, and label the leaves."""
    tree, hosts = drop_weightless(tree)
    sizes = tree.masses[: tree.n_leaves]
    rule = check_cut(n_clusters, distance_threshold, min_cluster_size, sizes)
    return label_leaves(tree, cut_tree(tree, rule).cores)[hosts]


def check_cut(
    n_clusters: int | None,
    distance_threshold: float | None,
    min_cluster_size: MinSize,
    sizes: NDArray[Any],
) -> CutRule:
    """Check them against the sizes with which the samples start."""
    n_samples = len(sizes)
    min_size = _check_min_size(min_cluster_size, float(sizes.sum()))
    if n_clusters is None and distance_threshold is not None:
        if min_size is None:
            raise ValueError(
                'min_cluster_size="auto" follows from n_clusters, so it cannot go with '
                "distance_threshold. Give a number or a share of samples instead."
            )
        threshold = check_real("distance_threshold", distance_threshold, low=0)
        return CutRule(None, threshold, min_size)
    if n_clusters is not None and distance_threshold is None:
        if (count := check_integer("n_clusters", n_clusters, low=1)) > n_samples:
            raise ValueError(
                f"n_clusters={n_clusters} is more than the number of samples "
                f"(n_samples={n_samples}). Choose a count from 1 to {n_samples}."
            )
        return CutRule(count, None, min_size)
    raise ValueError(
        "Exactly one of n_clusters and distance_threshold must be set; got "
        f"n_clusters={n_clusters!r} and distance_threshold={distance_threshold!r}. "
        "To cut at a distance, give distance_threshold and set n_clusters=None."
    )


def _check_min_size(value: object, total: float) -> float | None:
    if value is None:
        return 0
    if isinstance(value, Real) and 0 < float(value) < 1:
        # Through its decimals, since 0.07 is above 7 / 100 in float32.
        return float(Fraction(str(value))) * total
    is_auto = isinstance(value, str) and value == "auto"
    if not (is_auto or is_integer(value)):
        raise ValueError(
            "min_cluster_size must be an integer number of samples, a share of them "
            f'above 0 and below 1, "auto" or None; got {value!r}.'
        )
    size = 1 if is_auto else check_integer("min_cluster_size", value, low=1)
    if size > highest_tied(total):
        raise NoCoreError(
            f"min_cluster_size={value!r} is more than the number of samples, or the "
            f"sum of their weights (n_samples={total:g}). Lower it, or give a share."
        )
    return None if is_auto else size


def cut_tree(tree: TreeData, rule: CutRule) -> Cut:
    if rule.n_clusters is not None:
        return _cut_by_count(tree, rule.n_clusters, rule.min_size)
    assert rule.threshold is not None
    assert rule.min_size is not None
    clusters = cluster_roots(tree, ~_holds_any(tree, _reaches(tree, rule.threshold)))
    cores = clusters[tree.masses[clusters] >= lowest_tied(rule.min_size)]
    if len(cores) == 0:
        raise NoCoreError(
            f"No cluster below distance_threshold={rule.threshold:g} has "
            f"{rule.min_size:g} samples; the largest has "
            f"{tree.masses[clusters].max():g}. Lower min_cluster_size, or raise "
            "distance_threshold."
        )
    return Cut(_rank(tree, cores), rule.min_size)


class Splits:
    """The merges of two or more large children, which a cut by count undoes."""

    def __init__(self, tree: TreeData, min_size: float = 0) -> None:
        self.tree, self.min_size = tree, min_size
        self.is_large = tree.masses >= lowest_tied(min_size)
        large = tree.parents[self.is_large[:-1]] - tree.n_leaves
        n_large = np.bincount(large, minlength=tree.n_merges)
        self.merges = np.flatnonzero(n_large > 1)[::-1]
        attainable = np.ones(len(self.merges) + 1, dtype=bool)
        if not tree.ties_broken:
            heights = tree.heights[self.merges]
            attainable[1:-1] = heights[1:] != heights[:-1]
            attainable[np.count_nonzero(tree.is_bridge[self.merges])] = True
        self.n_undone = np.flatnonzero(attainable)
        # The attainable numbers of cores, ascending.
        self.counts = np.append(1, n_large[self.merges] - 1).cumsum()[self.n_undone]

    def step_for(self, n_clusters: int) -> int:
        """Return the place in ``counts`` of the highest up to ``n_clusters``."""
        return int(self.counts.searchsorted(n_clusters, side="right")) - 1

    def cores(self, n_clusters: int) -> Indices:
        """Return at most so many cores."""
        tree = self.tree
        undone = np.zeros(tree.n_nodes, dtype=bool)
        undone[
            tree.n_leaves + self.merges[: self.n_undone[self.step_for(n_clusters)]]
        ] = True
        offered = self.is_large & ~_holds_any(tree, undone[tree.n_leaves :])
        offered[:-1] &= undone[tree.parents]
        return offered.nonzero()[0]


def _cut_by_count(tree: TreeData, n_clusters: int, min_size: float | None) -> Cut:
    sizes = _auto_sizes(tree.masses[-1], n_clusters) if min_size is None else [min_size]
    most = 0
    for size in sizes:
        splits = Splits(tree, size)
        if (count := splits.counts[splits.step_for(n_clusters)]) > most:
            best, most = splits, count
        if most == n_clusters:
            break
    else:
        _warn_of_fewer(splits, n_clusters, most)
    return Cut(_rank(tree, best.cores(n_clusters)), best.min_size)


def _auto_sizes(total: float, n_clusters: int) -> Iterator[float]:
    size = max(1, math.floor(total * (1 + NOISE_TOLERANCE) / (4 * n_clusters)))
    while size > 0:
        yield size
        size = 3 * size // 4


def _warn_of_fewer(splits: Splits, n_clusters: int, found: int) -> None:
    size, counts = splits.min_size, splits.counts
    if counts[-1] < n_clusters:
        warn_caller(
            f"min_cluster_size makes n_clusters={n_clusters} unattainable: the tree "
            f"has no more than {found} clusters of at least {size:g} samples, so the "
            f'result has {found}. Lower min_cluster_size, or set it to "auto".'
        )
        return
    at_size = f" with a min_cluster_size of {size:g}" if size > 1 else ""
    warn_caller(
        f"Tied merges make n_clusters={n_clusters} unattainable{at_size}: the nearest "
        f"attainable counts are {found} and {counts[splits.step_for(n_clusters) + 1]}, "
        f'and the result has {found}. Choose one of them, or use ties="break" to get '
        f"exactly {n_clusters}, which may then depend on the order of the rows.",
        TiedCutWarning,
    )


def _reaches(tree: TreeData, threshold: float) -> Mask:
    """Tell for each merge whether a threshold undoes it, whatever lies below."""
    key = threshold - 1 if tree.similarity else threshold
    return (tree.keys[tree.n_leaves :] >= lowest_tied(key)) | tree.is_bridge


def _holds_any(tree: TreeData, merges: Mask) -> Mask:
    """Tell for each node whether it is one of these merges, or lies above one."""
    is_free = np.ones(tree.n_nodes, dtype=np.intp)
    is_free[tree.n_leaves :] = ~merges
    pass_lowest_up(tree.parents, is_free)
    return np.asarray(is_free == 0)


def cluster_roots(tree: TreeData, kept: Mask) -> Indices:
    """Return the highest kept nodes, from left to right."""
    nodes = np.flatnonzero(kept & np.append(~kept[tree.parents], True))
    return nodes[np.argsort(tree.starts[nodes])]


def _rank(tree: TreeData, cores: Indices) -> Indices:
    """Sort cores by falling size, then height, then first row."""
    if len(cores) == 1:
        return cores
    pass_lowest_up(tree.parents, first_rows := np.arange(tree.n_nodes, dtype=np.intp))
    by_size = rank_with_ties(-tree.masses[cores])
    return cores[np.lexsort((first_rows[cores], tree.keys[cores], by_size))]


def label_leaves(tree: TreeData, cores: Indices) -> Indices:
    """Give each leaf the number of its core, or ``OUTLIER``."""
    labels = np.full(tree.n_nodes, OUTLIER, dtype=np.intp)
    labels[cores] = np.arange(len(cores))
    pass_down(tree.parents, labels)
    return labels[: tree.n_leaves].copy()


def label_nodes(tree: TreeData, labels: Indices) -> Indices:
    """Return the label that all leaves of a node share, or ``MIXED``."""
    in_order = labels[tree.leaf_order]
    n_changes = np.append(0, np.cumsum(in_order[1:] != in_order[:-1]))
    mixed = n_changes[tree.starts] != n_changes[tree.starts + tree.sizes - 1]
    return np.where(mixed, MIXED, in_order[tree.starts])


def cores_of(tree: TreeData, labels: Indices) -> Indices:
    """Return the node of each label of a cut, without its outliers."""
    node_labels = label_nodes(tree, labels)
    cores = cluster_roots(tree, node_labels >= 0)
    return cores[np.argsort(node_labels[cores])]
