"""The nearest flat cluster of new samples, by the formula that built the tree."""

from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._agglomeration.merging import Grown, out_of_range_error
from ._agglomeration.method import Method
from ._core.passes.replay import replay
from ._core.rules.scale import TIE_TOLERANCE, OutOfRange
from ._input.features import FeatureProximities
from ._input.precomputed import remove_noise
from ._input.proximities import Proximities
from ._tree.cuts import cluster_roots, label_nodes
from ._tree.data import TreeData
from ._utils.typing import Features, Floats, Indices, Metric

_BLOCK_VALUES = 2**21


class Training(TypedDict):
    """What a fit keeps for later. It is pickled, so it holds plain data only."""

    method: dict[str, Any]
    terms: Floats
    unit_exponent: int
    # X is None for a precomputed matrix, which is too large to keep.
    X: Features | None
    metric: Metric
    metric_params: dict[str, Any]


def remember(proximities: Proximities, method: Method, grown: Grown) -> Training:
    training = Training(
        method=method._asdict(),
        terms=grown.terms,
        unit_exponent=grown.unit_exponent,
        X=None,
        metric="precomputed",
        metric_params={},
    )
    if isinstance(proximities, FeatureProximities):
        training["X"] = proximities.X.copy()
        training["metric"] = proximities.metric
        training["metric_params"] = proximities.metric_params
    return training


def predict_features(
    X: Features, tree: TreeData, labels: Indices, training: Training
) -> Indices:
    known: Features = training["X"]
    n = tree.n_leaves
    if sparse.issparse(known) or sparse.issparse(X):
        stacked = sparse.csr_array(sparse.vstack([*map(sparse.csr_array, (known, X))]))
    else:
        stacked = np.vstack([known, X])
    source = FeatureProximities(
        stacked, training["metric"], training["metric_params"], first_new=n
    ).source()
    leaves = np.arange(n, dtype=np.intp)

    def block(begin: int, end: int) -> Floats:
        return source.block(leaves, n + begin, n + end)

    return _predict(block, X.shape[0], tree, labels, training)


def predict_precomputed(
    X: NDArray[Any], tree: TreeData, labels: Indices, training: Training
) -> Indices:
    def block(begin: int, end: int) -> Floats:
        return remove_noise(X[begin:end].T, tree.similarity)

    return _predict(block, len(X), tree, labels, training)


def _predict(
    block: Callable[[int, int], Floats],
    n_new: int,
    tree: TreeData,
    labels: Indices,
    training: Training,
) -> Indices:
    """Label new samples, given the proximities of all leaves to a range of them."""
    node_labels = label_nodes(tree, labels)
    kept = node_labels >= 0
    roots = cluster_roots(tree, kept)
    roots = roots[np.argsort(node_labels[roots])]
    nodes = tree.children[kept[tree.parents[tree.children]]]
    method = Method(**training["method"])._replace(digits=None)

    def keys_to_clusters(begin: int, end: int) -> Floats:
        for scale, linkage in method.rules(training["unit_exponent"]):
            rows = block(begin, end)
            try:
                row_of = replay(
                    rows, nodes, tree.parents, training["terms"].copy(), scale, linkage
                )
            except OutOfRange:
                continue
            keys = scale.keys(rows[row_of[roots]].ravel())
            if np.isfinite(keys).all():
                return keys.reshape(len(roots), -1)
        raise out_of_range_error(method)

    predictions = np.zeros(n_new, dtype=np.intp)
    step = max(_BLOCK_VALUES // tree.n_leaves, 16)
    for begin in range(0, n_new if len(roots) > 1 else 0, step):
        end = min(begin + step, n_new)
        keys = keys_to_clusters(begin, end)
        lowest = keys.min(axis=0)
        tied = keys - lowest <= TIE_TOLERANCE * np.abs(lowest)
        predictions[begin:end] = tied.argmax(axis=0)
    return predictions
