"""How faithful a tree is to its data, and what shape it has."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._core.rules import NOISE_TOLERANCE
from ._fidelity.passes import measure_fidelity
from ._input.proximities import Proximities
from ._tree.data import TreeData
from ._tree.isolated import active_part
from ._tree.matching import read_for_tree
from ._tree.multidendrogram import Multidendrogram, data_of
from ._utils.threads import check_n_jobs, start_team
from ._utils.typing import Data, Metric, MetricParams, OnProgress


class Descriptors(NamedTuple):
    """Measures of a tree. One whose formula is 0 / 0 is NaN.

    Over all pairs of samples, d is the input value and u the height at which the
    two meet.
    """

    #: Cophenetic correlation: Pearson's correlation of d and u.
    ccc: float
    #: Mean absolute error: ``sum(abs(d - u)) / sum(d)``.
    mae: float
    #: Space distortion ratio: the range of u over the range of d.
    sdr: float
    #: Normalised tree balance: ``balance``, rescaled so that a chain has 0.
    ntb: float
    #: Mean squared error: ``sum((d - u) ** 2) / sum(d ** 2)``.
    mse: float
    #: The mean over merges of the entropy of their children's sizes, at most 1.
    balance: float
    #: One minus the mean height of a leaf's first merge, relative to the root's.
    agglomerative: float
    #: How unequal the children's sizes are, from 0 to 1 for a chain.
    chaining: float


def describe(
    tree: Multidendrogram,
    X: Data,
    *,
    metric: Metric = "euclidean",
    metric_params: MetricParams = None,
    fill_value: float | None = None,
    n_jobs: int | None = None,
) -> Descriptors:
    """Compare a tree with the data that it was built from.

    This takes one pass over all pairs of samples, or those that a sparse matrix
    stores, in linear memory. A pair counts by the product of the tree's
    ``leaf_weights``. Isolated rows do not count.

    Parameters
    ----------
    tree : Multidendrogram
        The tree.
    X : array-like or sparse matrix
        Its features or precomputed matrix, with the rows in the same order.
    metric : str or callable, default="euclidean"
        As in :func:`build_tree`.
    metric_params : dict, default=None
        Keyword arguments of the metric.
    fill_value : float, default=None
        The value of each pair that a sparse precomputed matrix lacks. For distances
        it must be given, and may be ``inf``. For similarities, None is 0. With ``inf``,
        only the stored pairs count.
    n_jobs : int, default=None
        The number of threads. None is 1, and -1 is all cores.

    Returns
    -------
    Descriptors
        The eight measures.

    Examples
    --------
    >>> from sklearn_versatile import build_tree, describe
    >>> X = [[0], [7], [16], [28]]
    >>> round(describe(build_tree(X, method="single"), X).ccc, 4)
    0.7151
    """
    whole = data_of(tree)
    data = read_for_tree(whole, X, metric, metric_params, tree.leaf_weights, fill_value)
    return compute_descriptors(
        active_part(whole).tree, data.proximities, check_n_jobs(n_jobs)
    )


def compute_descriptors(
    tree: TreeData,
    proximities: Proximities,
    n_threads: int,
    on_progress: OnProgress = None,
) -> Descriptors:
    return describe_trees([tree], proximities, n_threads, on_progress)[0]


def describe_trees(
    trees: Sequence[TreeData],
    proximities: Proximities | None,
    n_threads: int,
    on_progress: OnProgress = None,
) -> list[Descriptors]:
    """The trees are of the same data. Without those, only their shapes are measured."""
    undefined = Descriptors(*[math.nan] * 8)
    if trees[0].n_merges == 0:
        return [undefined._replace(chaining=0.0)] * len(trees)
    with start_team(n_threads, on_progress) as team, np.errstate(all="ignore"):
        found = [_shape(tree) for tree in trees]
        if proximities is not None:
            fidelities = measure_fidelity(trees, proximities, team)
            found = [a | b for a, b in zip(found, fidelities, strict=True)]
    return [
        undefined._replace(**{name: float(value) for name, value in values.items()})
        for values in found
    ]


def normalised_balance(tree: TreeData) -> float:
    n = tree.n_leaves
    if n < 3:
        return math.nan
    m = np.arange(2, n)
    of_chain = (math.log2(n) + np.sum(np.log2(m) / (m + 1))) / (n - 1)
    excess = _balance(tree, tree.sizes) - of_chain
    # A multiway merge of very unequal children can be less balanced than a chain.
    return 0.0 if abs(excess) < NOISE_TOLERANCE else float(excess / (1 - of_chain))


def _shape(tree: TreeData) -> dict[str, float]:
    n = tree.n_leaves
    distances = tree.distances
    sizes = tree.sizes[tree.children]
    firsts = tree.offsets[:-1]
    spread = np.maximum.reduceat(sizes, firsts) - np.minimum.reduceat(sizes, firsts)
    first_merges = distances[tree.parents[:n]] / distances[-1]
    return {
        "balance": _balance(tree, tree.masses),
        "ntb": normalised_balance(tree),
        "agglomerative": 1 - np.average(first_merges, weights=tree.masses[:n]),
        "chaining": spread.sum() / ((n - 1) * (n - 2) / 2) if n >= 3 else 0.0,
    }


def _balance(tree: TreeData, sizes: NDArray[Any]) -> float:
    shares = sizes[tree.children] / sizes[tree.parents[tree.children]]
    entropies = np.add.reduceat(-shares * np.log(shares), tree.offsets[:-1])
    return min(float(np.mean(entropies / np.log(tree.n_children))), 1.0)
