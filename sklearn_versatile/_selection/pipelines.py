"""The clusterer at the end of a pipeline, and the steps before it."""

from copy import deepcopy
from typing import Any

from sklearn import get_config
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._feature_agglomeration import VersatileFeatureAgglomeration
from .._fitted.clusterer import TreeClusterer
from .._tree.multidendrogram import data_of
from .._utils.typing import Data
from .._utils.warnings import muted


def split_steps(estimator: Any) -> tuple[list[Pipeline], Any]:
    """Return the steps before the last, however nested, and the last."""
    heads = []
    while isinstance(estimator, Pipeline):
        if any(step not in (None, "passthrough") for _, step in estimator.steps[:-1]):
            heads.append(estimator[:-1])
        estimator = estimator[-1]
    return heads, estimator


def split_pipeline(estimator: Any) -> tuple[list[Pipeline], TreeClusterer]:
    """Return the steps before the clusterer, and the clusterer."""
    heads, estimator = split_steps(estimator)
    if not isinstance(estimator, TreeClusterer):
        raise TypeError(
            "Expected a VersatileAgglomerativeClustering or "
            "VersatileNeighborsClustering, or a Pipeline that ends in one; got "
            f"{type(estimator).__name__}. For a search, pass its best_estimator_."
        )
    return heads, estimator


def fitted_clusterer(estimator: Any) -> TreeClusterer:
    """Return what holds the fitted tree, of samples or of features."""
    _, last = split_steps(estimator)
    if isinstance(last, VersatileFeatureAgglomeration):
        check_is_fitted(last)
        last = last._clusterer
    _, clusterer = split_pipeline(last)
    check_is_fitted(clusterer)
    return clusterer


def has_fitted_rows(estimator: Any, X: Data) -> bool:
    """Tell whether X holds the rows that the estimator was fitted on."""
    heads, clusterer = split_pipeline(estimator)
    check_is_fitted(clusterer)
    tree = data_of(clusterer.tree_)
    try:
        with muted():
            data = clusterer._read(transform(heads, X), tree.leaf_weights)
    except ValueError:
        return False
    if data.n_rows != tree.n_leaves:
        return False
    data = data.isolating(tree.is_isolated[data.rows])
    # A transformer's second answer can differ a little from its first.
    tolerance = 0.05 if heads else 0
    return clusterer._training.has_same_rows(data.proximities, tolerance)


def shielded(X: Data, heads: list[Pipeline]) -> Data:
    """Copy X if a transformer will see it, since some work in place."""
    return deepcopy(X) if heads else X


def transform(heads: list[Pipeline], X: Data) -> Data:
    X = shielded(X, heads)
    for head in heads:
        X = head.transform(X)
    return X


def fit_transform(heads: list[Pipeline], X: Data, sample_weight: Data) -> Data:
    """Fit the steps. Only those that request the weights, by routing, get them."""
    X = shielded(X, heads)
    is_routed = sample_weight is not None and get_config()["enable_metadata_routing"]
    for head in heads:
        params = {"sample_weight": sample_weight} if is_routed else {}
        if params and not head.get_metadata_routing().consumes("fit_transform", params):
            params = {}
        X = head.fit_transform(X, **params)
    return X
