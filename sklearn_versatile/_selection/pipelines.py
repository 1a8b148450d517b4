"""The clusterer at the end of a pipeline, and the steps before it."""

from copy import deepcopy
from typing import Any

from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._estimator import VersatileAgglomerativeClustering
from .._utils.typing import Data


def split_pipeline(
    estimator: Any,
) -> tuple[list[Pipeline], VersatileAgglomerativeClustering]:
    """Return the steps before the clusterer, however nested, and the clusterer."""
    heads = []
    while isinstance(estimator, Pipeline):
        if any(step not in (None, "passthrough") for _, step in estimator.steps[:-1]):
            heads.append(estimator[:-1])
        estimator = estimator[-1]
    if not isinstance(estimator, VersatileAgglomerativeClustering):
        raise TypeError(
            "Expected a VersatileAgglomerativeClustering, or a Pipeline that ends in "
            f"one; got {type(estimator).__name__}. For a search, pass its "
            "best_estimator_."
        )
    return heads, estimator


def fitted_clusterer(estimator: Any) -> VersatileAgglomerativeClustering:
    _, clusterer = split_pipeline(estimator)
    check_is_fitted(clusterer)
    return clusterer


def shielded(X: Data, heads: list[Pipeline]) -> Data:
    """Copy X if a transformer will see it, since some work in place."""
    return deepcopy(X) if heads else X


def transform(heads: list[Pipeline], X: Data, *, fit: bool) -> Data:
    X = shielded(X, heads)
    for head in heads:
        X = head.fit_transform(X) if fit else head.transform(X)
    return X
