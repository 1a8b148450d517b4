"""What a fitted estimator keeps, to measure new samples against its tree."""

from typing import Any, NotRequired, TypedDict

import numpy as np
from scipy import sparse

from .._agglomeration.job import Grown
from .._agglomeration.method import Method
from .._input.arrays import stored_values
from .._input.metrics.features import FeatureProximities
from .._input.proximities import Proximities, Visitors
from .._tree.data import TreeData
from .._tree.isolated import active_part
from .._utils.typing import Features, Floats, Indices, Metric


class Training(TypedDict):
    """It is pickled, so it holds plain data only. It omits rows that take no part."""

    method: dict[str, Any]
    terms: Floats
    unit_exponent: int
    cores: Indices
    # X is None for a precomputed matrix, which is too large to keep.
    X: Features | None
    metric: Metric
    metric_params: dict[str, Any]
    # Of a matrix with weights, by which to know it again. Older pickles lack it.
    first_row: NotRequired[Floats]
    # Of a matrix, for sparse new rows. Older pickles lack it.
    fill_value: NotRequired[float | None]


def remember(
    proximities: Proximities, grown: Grown, cores: Indices, fill_value: float | None
) -> Training:
    training = Training(
        method=grown.method._asdict(),
        terms=grown.terms,
        unit_exponent=grown.unit_exponent,
        cores=cores,
        X=None,
        metric="precomputed",
        metric_params={},
    )
    if isinstance(proximities, FeatureProximities):
        training["X"] = proximities.X.copy()
        training["metric"] = proximities.metric
        training["metric_params"] = proximities.metric_params
        return training
    training["fill_value"] = fill_value
    if grown.tree.leaf_weights is not None:
        training["first_row"] = _first_row(proximities)
    return training


def _first_row(proximities: Proximities) -> Floats:
    return np.nan_to_num(proximities.row(0), posinf=-1)


def has_same_rows(training: Training, given: Proximities, tolerance: float) -> bool:
    """Tell whether they differ by at most a share of what neighbouring rows do."""
    if isinstance(given, FeatureProximities):
        known, rows = training["X"], given.X
    elif training["X"] is None and "first_row" in training:
        known, rows = training["first_row"], _first_row(given)
    else:
        return training["X"] is None
    if known is None or known.shape != rows.shape:
        return False

    def gap(a: Features, b: Features) -> float:
        return float(np.nansum(np.abs(stored_values(1.0 * a - 1.0 * b))))

    return gap(known, rows) <= tolerance * gap(known[1:], known[:-1])


def recall_tree(training: Training, tree: TreeData) -> Grown:
    tree = active_part(tree).tree
    X, terms = training["X"], training["terms"]
    has_other_leaves = X is not None and X.shape[0] != tree.n_leaves
    if has_other_leaves or terms.shape[1] != tree.n_merges:
        raise ValueError(
            "tree_ is not the tree that this estimator was fitted with. Fit it again."
        )
    return Grown(tree, terms, training["unit_exponent"], Method(**training["method"]))


def recall_features(training: Training) -> FeatureProximities:
    return FeatureProximities(
        training["X"], training["metric"], training["metric_params"]
    )


def new_features(
    training: Training, X: Features, rows: Indices | None = None
) -> Visitors:
    """Return checked rows, or some of them, as visitors to the training rows."""
    known: Features = training["X"]
    if known.dtype == bool and np.isin(stored_values(X), (0, 1)).all():
        X = X.astype(bool)
    if sparse.issparse(known) or sparse.issparse(X):
        stacked = sparse.csr_array(sparse.vstack([*map(sparse.csr_array, (known, X))]))
    else:
        stacked = np.vstack([known, X])
    n_known = known.shape[0]
    metric, params = training["metric"], training["metric_params"]
    proximities = FeatureProximities(stacked, metric, params, first_new=n_known)
    rows = np.arange(X.shape[0], dtype=np.intp) if rows is None else rows
    return proximities.visitors(n_known + rows)
