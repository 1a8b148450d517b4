"""Rows of features: their checks, and the choice of a way to compute distances."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from ..._core.sources.blocks import BlockSource
from ..._core.sources.features import FORMULAS, FeatureSource, in_safe_range
from ..._core.sources.source import Source
from ..._utils.typing import Data, Features, Floats, Indices, Metric, MetricParams
from ..._utils.warnings import warn_caller
from ..arrays import refuse_inexact_integers, require_finite, stored_values, to_numbers
from ..matrix.checks import looks_like_distances
from ..proximities import Points, Proximities
from .blocks import BlockMetric
from .callables import CallableMetric
from .domains import check_domain
from .library import library_metric
from .missing import NanEuclidean
from .names import takes_nan
from .preparation import fit_metric_params, scale_rows, to_unit_rows
from .products import ProductMetric

# From this many features on, a matrix product beats the direct loops.
MANY_FEATURES = 48
_BY_PRODUCT = ("euclidean", "sqeuclidean", "cosine")


class FeatureProximities(Proximities):
    """The distances between the rows of checked features.

    ``metric_params`` are complete: nothing more is fitted on ``X``. The rows from
    ``first_new`` on are new samples, which errors number from zero.
    """

    def __init__(
        self,
        X: Features,
        metric: Metric,
        metric_params: dict[str, Any],
        leaf_names: list[str] | None = None,
        first_new: int = 0,
    ) -> None:
        self.X, self.metric, self.metric_params = X, metric, metric_params
        self.n_samples, self.n_features = X.shape
        self.leaf_names = leaf_names

        if metric == "nan_euclidean" and not np.isnan(stored_values(X)).any():
            metric = "euclidean"
        if metric in ("cosine", "correlation"):
            X = scale_rows(X, str(metric), first_new)
            if not metric_params and (metric == "cosine" or not sparse.issparse(X)):
                X, metric = to_unit_rows(X, centre=metric == "correlation"), "cosine"
        self._rows, self._formula = X, str(metric)
        self._blocks = _choose_blocks(X, metric, metric_params, first_new)
        self.is_dear = self._blocks is not None

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy, since joblib would lose the transposition of a memory map.
        X = self.X.copy()
        return type(self), (X, self.metric, self.metric_params, self.leaf_names)

    def subset(self, samples: Indices) -> "FeatureProximities":
        return FeatureProximities(self.X[samples], self.metric, self.metric_params)

    def points(self) -> Points | None:
        if self._formula in _BY_PRODUCT and not self.metric_params:
            return Points(self._rows, self._formula)
        return None

    def to_the_last_digit(self) -> "FeatureProximities":
        if not isinstance(self._blocks, ProductMetric):
            return self
        exact = object.__new__(FeatureProximities)  # a copy would prepare X again
        vars(exact).update(vars(self))
        if self.plain_points():
            exact._blocks, exact.is_dear = None, False
        else:
            exact._blocks = self._blocks.without_cancelling()
        return exact

    def identifying_rows(self) -> Floats | None:
        # Under cosine, rows that differ by rounding are at 0 too.
        return None if self.is_dear or self._formula == "cosine" else self._rows

    def source(self) -> Source:
        if self._blocks is None:
            return FeatureSource(self._rows, self._formula)
        return BlockSource(self.n_samples, self._blocks)


def read_features(
    features: Features,
    metric: Metric,
    metric_params: MetricParams,
    weights: Floats | None,
    leaf_names: list[str] | None,
) -> FeatureProximities:
    """Fit the metric's parameters on checked features."""
    if not (metric_params is None or isinstance(metric_params, Mapping)):
        raise ValueError(
            f"metric_params must be a dict or None; got {metric_params!r}."
        )
    if not sparse.issparse(features) and looks_like_distances(features):
        warn_caller(
            "X looks like a distance matrix (square, symmetric, zero diagonal), but "
            "its rows are being read as features. If it is one, use "
            "metric='precomputed'."
        )
    fitted = fit_metric_params(features, metric, metric_params or {}, weights)
    return FeatureProximities(features, metric, fitted, leaf_names)


def check_features(X: Data, metric: Metric) -> Features:
    """Return features that suit a metric: a C-ordered array or a canonical CSR array.

    They are float64, but a callable gets booleans as they are.
    """

    def dtype_for(X: Features) -> type:
        return bool if callable(metric) and X.dtype == bool else np.float64

    if sparse.issparse(X):
        X = check_array(X, accept_sparse="csr", ensure_all_finite=False)
        refuse_inexact_integers(sparse.csr_array(X, copy=True))
        X = sparse.csr_array(X, dtype=dtype_for(X), copy=True)
        X.sum_duplicates()
        X.eliminate_zeros()
        if X.shape[1] < MANY_FEATURES:
            X = X.toarray()
    else:
        X = to_numbers(X)
        if X.ndim != 2 or X.size == 0:
            _refuse_shape(X)
        with np.errstate(over="ignore"):
            X = np.require(X, dtype_for(X), ["C_CONTIGUOUS", "ALIGNED"])
    remedy = "Drop that sample, or fill the value in, as SimpleImputer does."
    require_finite(X, remedy, allow_nan=takes_nan(metric))
    check_domain(X, metric)
    return X


def _refuse_shape(X: Features) -> None:
    if X.ndim == 1:
        raise ValueError(
            "Expected 2D array, got 1D array instead. Reshape your data with "
            "X.reshape(-1, 1) if it has a single feature, or X.reshape(1, -1) if it "
            "is a single sample. For condensed distances, use metric='precomputed'."
        )
    check_array(X, ensure_all_finite=False)


def _choose_blocks(
    X: Features, metric: Metric, params: dict[str, Any], first_new: int
) -> BlockMetric | None:
    """Return what computes blocks of distances, or None if the core's loops can."""
    if not isinstance(metric, str):
        return CallableMetric(X, metric, params, first_new)
    if metric == "nan_euclidean":
        return NanEuclidean(X, params, first_new)
    if metric in FORMULAS and not params:
        by_product = metric in _BY_PRODUCT
        wide = by_product and X.shape[1] >= MANY_FEATURES
        if not (wide or sparse.issparse(X)) and in_safe_range(X):
            return None
        if by_product:
            return ProductMetric(X, metric, first_new)
    return library_metric(X, metric, params, first_new)
