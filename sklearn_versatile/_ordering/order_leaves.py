"""The public function."""

import numpy as np
from scipy import sparse

from .._core.rules import lowest_tied
from .._input.metrics.names import SIMILARITY, canonical_metric, is_precomputed
from .._input.proximities import Proximities
from .._tree.data import TreeData
from .._tree.isolated import attach_isolated, drop_isolated
from .._tree.matching import read_for_tree
from .._tree.multidendrogram import Multidendrogram, data_of
from .._utils.memory import BLOCK_VALUES, freed_on_error, require_memory, take_memory
from .._utils.typing import Data, Floats, Metric, MetricParams
from .programme import MOST_PERMUTED, Programme
from .sequences import find_sequence

_REMEDY = "Order the tree of a subsample, or of the clusters' means."


def order_leaves(
    tree: Multidendrogram,
    X: Data,
    *,
    metric: Metric = "euclidean",
    metric_params: MetricParams = None,
) -> Multidendrogram:
    """Turn the children of a tree so that neighbouring leaves are near.

    The sum of the distances between neighbours is then least, or that of their
    similarities greatest. This is exact if no node has more than 8 children. A wider
    node gets a good sequence, and the result is never worse than the order given.
    It takes cubic time at worst, and 16 n² bytes.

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

    Returns
    -------
    Multidendrogram
        The same nodes, heights and cuts, with another ``leaf_order``.

    References
    ----------
    Z. Bar-Joseph, D. K. Gifford and T. S. Jaakkola, "Fast optimal leaf ordering for
    hierarchical clustering", Bioinformatics 17, S22-S29 (2001).

    Examples
    --------
    >>> from sklearn_versatile import build_tree, order_leaves
    >>> X = [[7], [0], [28], [16]]
    >>> order_leaves(build_tree(X), X).leaf_order
    array([1, 0, 3, 2])
    """
    whole = data_of(tree)
    is_graph = whole.leaf_links is not None and canonical_metric(metric) == SIMILARITY
    if is_graph or (sparse.issparse(X) and is_precomputed(metric)):
        raise ValueError(
            "order_leaves needs n by n arrays, so it takes no sparse precomputed "
            "matrix, and no graph of weights. If one fits, fill in X and pass it "
            f"dense, as distances. {_REMEDY}"
        )
    proximities = read_for_tree(whole, X, metric, metric_params).proximities
    given = drop_isolated(whole)
    n = given.n_leaves
    if n < 3:
        return tree
    job = f"Ordering {n:,} leaves"
    widest = int(given.n_children.max())
    require_memory(16 * n * n + 8 * widest**2, job, _REMEDY)
    ordered = _order(given, proximities, job)
    ordered = attach_isolated(ordered, whole.is_isolated, whole.leaf_weights)
    return Multidendrogram(ordered.replace(leaf_names=whole.leaf_names))


@freed_on_error()
def _order(given: TreeData, proximities: Proximities, job: str) -> TreeData:
    n = given.n_leaves
    distances, costs = take_memory(2 * n * n, job, _REMEDY).reshape(2, n, n)
    _read_distances(given, proximities, distances)

    def length(candidate: TreeData) -> float:
        places = given.starts[candidate.leaf_order]
        return float(distances[places[:-1], places[1:]].sum())

    wide = (given.n_leaves + np.flatnonzero(given.n_children > MOST_PERMUTED)).tolist()
    sequences = {node: find_sequence(given, node, distances) for node in wide}
    # If the new sequences do not help, the given ones may still be turned within.
    for choice in [sequences, {}] if wide else [sequences]:
        children = Programme(given, distances, costs, choice).solve()
        ordered = given.replace(children=children)
        if length(ordered) < lowest_tied(length(given)):
            return ordered
    return given


def _read_distances(tree: TreeData, proximities: Proximities, out: Floats) -> None:
    """Fill a matrix in the leaves' order, in a unit in which no sum overflows."""
    n = tree.n_leaves
    new_rows = proximities.as_new_rows(tree.leaf_order)
    step = BLOCK_VALUES // n + 1
    for begin in range(0, n, step):
        rows = slice(begin, begin + step)
        block = new_rows.proximities(tree.leaf_order[rows], slice(begin, n))
        out[rows, begin:] = block
        out[begin:, rows] = block.T
    np.fill_diagonal(out, 0)
    out /= proximities.sign * (out.max() or 1)
