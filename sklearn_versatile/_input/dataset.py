"""All that a fit is given: proximities, and maybe weights and a graph."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._core.rules.ties import highest_tied
from .._utils.memory import BLOCK_VALUES
from .._utils.typing import Data, Floats, Indices, Metric, MetricParams
from .graph import read_edges
from .labels import row_labels
from .matrix.precomputed import read_matrix
from .matrix.sparse import check_fill
from .matrix.stored_pairs import StoredPairs
from .metrics.features import (
    FeatureProximities,
    check_features,
    is_spatial,
    read_features,
)
from .metrics.names import PRECOMPUTED, SIMILARITY, canonical_metric
from .proximities import Proximities
from .weights import check_weights


@dataclass(frozen=True, eq=False)
class Dataset:
    """Samples of weight 0 take no part, so the first three fields leave them out."""

    proximities: Proximities
    weights: Floats | None
    edges: Indices | None
    # These cover all rows. A row's host is itself, or the sample that it hangs from.
    leaf_names: list[str] | None
    leaf_weights: Floats | None
    hosts: Indices | None

    @property
    def n_samples(self) -> int:
        return self.proximities.n_samples

    @property
    def sizes(self) -> Floats:
        """The size with which each sample starts."""
        return np.ones(self.n_samples) if self.weights is None else self.weights

    def for_all_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give each sample of weight 0 the value of its host."""
        return values if self.hosts is None else values[self.hosts]

    def with_graph(self, connectivity: Any, X: Data) -> Self:
        if connectivity is None:
            return self
        if self.hosts is not None:
            raise ValueError(
                "With connectivity, every sample_weight must be above zero, since a "
                "sample may link others. Drop those samples from X and from the graph."
            )
        if isinstance(self.proximities, StoredPairs):
            self.proximities.require_finite_fill("With connectivity, a sparse X")
        if isinstance(self.proximities, FeatureProximities):
            X = self.proximities.X
            X = X.astype(np.float64) if X.dtype == np.float32 else X
        edges = read_edges(connectivity, X, self.proximities, self.leaf_names)
        return replace(self, edges=edges)


def read_input(
    X: Data,
    metric: Metric,
    metric_params: MetricParams,
    sample_weight: Data = None,
    fill_value: float | None = None,
) -> Dataset:
    """Check the input of every public entry point. It is never changed."""
    proximities: Proximities
    if (metric := canonical_metric(metric)) in PRECOMPUTED:
        similarity = metric == SIMILARITY
        proximities = read_matrix(X, similarity, check_fill(fill_value, similarity))
        weights = check_weights(sample_weight, proximities.n_samples, X)
    else:
        features = check_features(X, metric, is_spatial(metric, metric_params))
        weights = check_weights(sample_weight, features.shape[0], X)
        labels = row_labels(X)
        proximities = read_features(features, metric, metric_params, weights, labels)
    names = proximities.leaf_names
    if weights is None or weights.all():
        return Dataset(proximities, weights, None, names, weights, None)
    kept = np.flatnonzero(weights)
    hosts = _find_hosts(proximities, kept, np.flatnonzero(weights == 0))
    return Dataset(proximities.subset(kept), weights[kept], None, names, weights, hosts)


def _find_hosts(
    proximities: Proximities, kept: Indices, weightless: Indices
) -> Indices:
    """Return each row's place in ``kept``: its own, or that of the first nearest."""
    hosts = np.empty(proximities.n_samples, dtype=np.intp)
    hosts[kept] = np.arange(len(kept))
    if isinstance(proximities, StoredPairs):
        entries = proximities.entries(weightless).with_columns(kept)
        hosts[weightless] = entries.first_nearest(proximities.sign)
        return hosts
    visitors, step = proximities.visitors(kept), BLOCK_VALUES // len(kept) + 1
    for begin in range(0, len(weightless), step):
        rows = weightless[begin : begin + step]
        keys = proximities.sign * visitors.proximities(rows, slice(0, len(kept)))
        is_nearest = keys <= highest_tied(keys.min(axis=1, keepdims=True))
        hosts[rows] = is_nearest.argmax(axis=1)
    return hosts
