"""Rows of features: their checks, and the choice of a way to compute distances."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from ..._core.sources import FORMULAS, BlockSource, FeatureSource, Source, in_safe_range
from ..._utils.typing import Data, Features, Floats, Indices, Metric, MetricParams
from ..._utils.warnings import warn_caller
from ..arrays import refuse_inexact_integers, require_finite, stored_values, to_numbers
from ..containers import stack_vectors
from ..matrix.checks import looks_like_distances
from ..proximities import Points, Proximities
from .blocks import BlockMetric
from .callables import CallableMetric
from .domains import check_domain
from .library import library_metric
from .missing import NanEuclidean
from .names import takes_nan
from .preparation import fit_metric_params, row_sizes, scale_rows, to_unit_rows
from .products import ProductMetric
from .ranges import are_safe, rescale
from .space import Space

# From this many features on, a matrix product beats the direct loops.
MANY_FEATURES = 48
_BY_PRODUCT = ("euclidean", "sqeuclidean", "cosine")


class _Prepared(NamedTuple):
    rows: Features
    formula: str
    blocks: BlockMetric | None  # None if the core computes the distances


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
        self.X = X
        self.metric = metric
        self.metric_params = metric_params
        self.n_samples, self.n_features = X.shape
        self.leaf_names = leaf_names

        self.first_new = first_new
        if metric == "nan_euclidean" and not np.isnan(stored_values(X)).any():
            metric = "euclidean"
        self._metric = metric
        if metric in ("cosine", "correlation"):
            row_sizes(X, str(metric), first_new)
        if not is_spatial(metric, metric_params):
            self._prepared  # noqa: B018 (it checks the metric and its parameters)

    @cached_property
    def _prepared(self) -> _Prepared:
        """It waits until it is needed, since it may copy X, which a search does not."""
        X = self.X
        metric = self._metric
        params = self.metric_params
        if X.dtype == np.float32:
            X = X.astype(np.float64)
        if metric in ("cosine", "correlation"):
            X = scale_rows(X, str(metric), self.first_new)
            if not params and (metric == "cosine" or not sparse.issparse(X)):
                X = to_unit_rows(X, centre=metric == "correlation")
                metric = "cosine"
        return _Prepared(
            X, str(metric), _choose_blocks(X, metric, params, self.first_new)
        )

    @property
    def is_dear(self) -> bool:
        return self._prepared.blocks is not None

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy, since joblib would lose the transposition of a memory map.
        X = self.X.copy()
        return type(self), (X, self.metric, self.metric_params, self.leaf_names)

    def subset(self, samples: Indices) -> "FeatureProximities":
        return FeatureProximities(self.X[samples], self.metric, self.metric_params)

    def points(self) -> Points | None:
        rows, formula, _ = self._prepared
        has_points = formula in _BY_PRODUCT and not self.metric_params
        return Points(rows, formula) if has_points else None

    def space(self) -> Space | None:
        X = self.X
        metric = str(self._metric)
        if not is_spatial(self._metric, self.metric_params) or sparse.issparse(X):
            return None
        if metric not in ("cosine", "correlation"):
            return Space(X, metric) if are_safe(X) else None
        if X.dtype != np.float32 and not in_safe_range(X):
            X = scale_rows(X, metric, self.first_new)
        return Space.of(X, metric)

    def sparse_points(self) -> Points | None:
        points = self.points() if sparse.issparse(self.X) else None
        return points if points and points.are_safe else None

    def rescaled(self) -> tuple[Self, int]:
        if self._metric != "euclidean" or self.metric_params:
            return self, 0
        X, exponent = rescale(self.X)
        return (type(self)(X, self.metric, {}) if exponent else self), exponent

    def to_the_last_digit(self) -> "FeatureProximities":
        blocks = self._prepared.blocks
        if not isinstance(blocks, ProductMetric):
            return self
        exact = FeatureProximities(self.X, self.metric, self.metric_params)
        careful = None if self.plain_points() else blocks.without_cancelling()
        exact._prepared = self._prepared._replace(blocks=careful)
        return exact

    def identifying_rows(self) -> Floats | None:
        rows, formula, blocks = self._prepared
        # Under cosine, rows that differ by rounding are at 0 too.
        return None if blocks or formula == "cosine" else rows

    def source(self) -> Source:
        rows, formula, blocks = self._prepared
        if blocks:
            return BlockSource(self.n_samples, blocks)
        return FeatureSource(rows, formula)


def is_spatial(metric: Metric, metric_params: MetricParams) -> bool:
    """Tell whether a metric follows from the Euclidean distances of some points."""
    return metric in (*_BY_PRODUCT, "correlation") and not metric_params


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
    if looks_like_distances(features):
        warn_caller(
            "X looks like a distance matrix (square, symmetric, zero diagonal), but "
            "its rows are being read as features. If it is one, use "
            "metric='precomputed', or for a graph of weights 'precomputed_similarity'."
        )
    fitted = fit_metric_params(features, metric, metric_params or {}, weights)
    return FeatureProximities(features, metric, fitted, leaf_names)


def check_features(X: Data, metric: Metric, keeps_single: bool = False) -> Features:
    """Return features that suit a metric: a C-ordered array or a canonical CSR array.

    They are float64, but a callable gets booleans as they are. With ``keeps_single``,
    dense float32 stays so too, and float16 becomes that.
    """

    is_sparse = sparse.issparse(X)

    def dtype_for(X: Features) -> type:
        if keeps_single and X.dtype in (np.float16, np.float32) and not is_sparse:
            return np.float32
        return bool if callable(metric) and X.dtype == bool else np.float64

    if is_sparse:
        X = check_array(X, accept_sparse="csr", ensure_all_finite=False)
        refuse_inexact_integers(sparse.csr_array(X, copy=True))
        X = sparse.csr_array(X, dtype=dtype_for(X), copy=True)
        X.sum_duplicates()
        X.eliminate_zeros()
        if X.shape[1] < MANY_FEATURES:
            X = X.toarray()
    else:
        X = to_numbers(stack_vectors(X))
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
        if not (wide or sparse.issparse(X)) and Points(X, metric).are_safe:
            return None
        if by_product:
            return ProductMetric(X, metric, first_new)
    return library_metric(X, metric, params, first_new)
