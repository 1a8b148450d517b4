"""How alike two trees are."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._tree.data import TreeData
from .._utils.threads import check_n_jobs
from .._utils.typing import Floats
from .matching import match_nodes
from .trees import pair_leaves, read_tree


class TreeComparison(NamedTuple):
    """How alike two trees of the same leaves are."""

    #: Pearson's correlation of the heights at which each pair meets in the two trees.
    #: It is NaN if all pairs meet at one height in either.
    cophenetic: float
    #: Spearman's correlation of the same, with mean ranks for ties.
    baker_gamma: float
    #: The number of clusters that only one of the trees has.
    robinson_foulds: int
    #: For each merge of the first tree, its best Jaccard index with a node of the
    #: second. It is 1 if both trees have the cluster.
    jaccard: Floats


def compare_trees(a: Any, b: Any, *, n_jobs: int | None = None) -> TreeComparison:
    """Compare two trees of the same leaves, by their heights and by their clusters.

    Leaves are matched by name if both trees have names, and otherwise by position.
    Every pair of leaves counts once, whatever their weights. For similarities, the
    height is 1 - similarity. The memory is linear, and the time is that of the sum of
    the first tree's cluster sizes: near n log n, and n² / 2 for a chain.

    Parameters
    ----------
    a, b : Multidendrogram, estimator, Pipeline or ndarray
        Trees, fitted estimators of this package, pipelines that end in them, or SciPy's
        linkage matrices.
    n_jobs : int, default=None
        The number of threads. Only deep trees of many leaves use them.

    Returns
    -------
    TreeComparison
        ``cophenetic``, ``baker_gamma``, ``robinson_foulds`` and ``jaccard``.

    Examples
    --------
    >>> from sklearn_versatile import build_tree, compare_trees
    >>> X = [[0], [7], [16], [28]]
    >>> result = compare_trees(build_tree(X, p=1), build_tree(X, p=-1))
    >>> result.robinson_foulds, result.jaccard.tolist()
    (2, [1.0, 0.5, 1.0])
    """
    n_threads = check_n_jobs(n_jobs)
    first, second = read_tree(a), read_tree(b)
    leaves = pair_leaves(first, second)
    if first.n_merges == 0:
        return TreeComparison(math.nan, math.nan, 0, np.empty(0))

    matching = match_nodes(first, second, leaves, _standard_scores(second), n_threads)
    # A merge's score is the sum of the steps to it from the root. Each step counts for
    # all the pairs below it, and the root's for a sum of scores that is 0.
    scores = _standard_scores(first)
    n = first.n_leaves
    steps = scores[n:-1] - scores[first.parents[n:]]
    covariances = np.sum(steps * matching.sums[:-1], axis=0) / math.comb(n, 2)
    is_defined = first.heights.min() < first.heights.max()
    is_defined &= second.heights.min() < second.heights.max()
    pearson, spearman = np.clip(covariances, -1, 1) if is_defined else [math.nan] * 2

    n_shared = int(np.count_nonzero(matching.jaccard == 1))
    n_unshared = first.n_merges + second.n_merges - 2 * n_shared
    return TreeComparison(float(pearson), float(spearman), n_unshared, matching.jaccard)


def _standard_scores(tree: TreeData) -> Floats:
    """Return each node's height and rank, with mean 0 and variance 1 over all pairs."""
    n_pairs = tree.n_pairs.astype(np.float64)
    heights = tree.keys[tree.n_leaves :]
    levels = np.unique(heights, return_inverse=True)[1]
    on_level = np.bincount(levels, n_pairs)
    ranks = (on_level.cumsum(dtype=np.float64) - on_level / 2)[levels]

    scores = np.zeros((tree.n_nodes, 2))
    scores[tree.n_leaves :, 0] = _standardised(heights, n_pairs)
    scores[tree.n_leaves :, 1] = _standardised(ranks, n_pairs)
    return scores


def _standardised(values: Floats, weights: Floats) -> Floats:
    # A power of two and a shift lose no digits, and keep the squares in range.
    values = np.ldexp(values, -math.frexp(np.abs(values).max())[1])
    values = values - values[weights.argmax()]
    values = values - np.average(values, weights=weights)
    deviation = math.sqrt(np.average(values**2, weights=weights))
    return np.asarray(values / (deviation or 1))
