"""Checks what users bring, and turns it into proximities that give rows."""

from .._utils.typing import Data, Metric, MetricParams
from .features import read_features
from .names import PRECOMPUTED, SIMILARITY, canonical_metric
from .precomputed import read_matrix
from .proximities import Proximities


def read_input(X: Data, metric: Metric, metric_params: MetricParams) -> Proximities:
    """Check ``X`` for every public entry point. It is never changed."""
    metric = canonical_metric(metric)
    if metric in PRECOMPUTED:
        return read_matrix(X, similarity=metric == SIMILARITY)
    return read_features(X, metric, metric_params)
