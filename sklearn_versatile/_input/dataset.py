"""All that a fit is given: proximities, and maybe weights and a graph."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._utils.indices import places_in, take_or
from .._utils.typing import Data, Floats, Indices, Mask, Metric, MetricParams
from .graph import read_edges
from .labels import row_labels
from .matrix.affinities import read_affinities
from .matrix.precomputed import MatrixProximities, read_matrix
from .matrix.sparse import check_fill
from .matrix.stored_pairs import StoredPairs
from .metrics.features import (
    FeatureProximities,
    check_features,
    is_spatial,
    read_features,
)
from .metrics.names import PRECOMPUTED, SIMILARITY, canonical_metric
from .metrics.preparation import undefined_rows
from .proximities import Proximities
from .weights import check_weights


@dataclass(frozen=True, eq=False)
class Dataset:
    """Isolated rows and those of weight 0 take no part. The rest are its *samples*."""

    proximities: Proximities
    weights: Floats | None
    edges: Indices | None
    # These cover all rows. A row's host is its own sample, or the one that it hangs
    # from, or -1 if it is isolated.
    leaf_names: list[str] | None
    leaf_weights: Floats | None
    hosts: Indices | None
    # Until ``with_hosts`` has found those of the rows of weight 0, which only a fit
    # needs: the proximities with these rows.
    with_weightless: Proximities | None = None

    @property
    def n_samples(self) -> int:
        return self.proximities.n_samples

    @property
    def n_rows(self) -> int:
        return self.n_samples if self.hosts is None else len(self.hosts)

    @property
    def sizes(self) -> Floats:
        """The size with which each sample starts."""
        return np.ones(self.n_samples) if self.weights is None else self.weights

    @property
    def is_isolated(self) -> Mask:
        return np.zeros(self.n_rows, bool) if self.hosts is None else self.hosts < 0

    @property
    def rows(self) -> Indices:
        """The row of each sample."""
        has_weight = True if self.leaf_weights is None else self.leaf_weights > 0
        return np.flatnonzero(~self.is_isolated & has_weight)

    def for_all_rows(self, values: NDArray[Any], of_isolated: Any) -> NDArray[Any]:
        """Give each row the value of its host."""
        if self.hosts is None:
            return values
        return take_or(values, self.hosts, of_isolated)

    def isolating(self, samples: Mask) -> Self:
        """Set some samples aside, with the rows that hang from them."""
        if not samples.any():
            return self
        kept = np.flatnonzero(~samples)
        return replace(
            self,
            proximities=self.proximities.subset(kept),
            weights=None if self.weights is None else self.weights[kept],
            hosts=self.for_all_rows(places_in(kept, self.n_samples), -1),
        )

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
    for_graph: bool = False,
) -> Dataset:
    """Check the input of every public entry point. It is never changed.

    For a neighbour graph, similarities are read as affinities, and rows on which the
    metric is undefined are isolated.
    """
    proximities: Proximities
    metric = canonical_metric(metric)
    if metric in PRECOMPUTED:
        proximities = read_precomputed(X, metric, fill_value, for_graph)
        return _with_weights(
            proximities, check_weights(sample_weight, proximities.n_samples, X)
        )
    features = check_features(X, metric, is_spatial(metric, metric_params))
    weights = check_weights(sample_weight, features.shape[0], X)
    names = row_labels(X)
    is_undefined = undefined_rows(features, metric) if for_graph else None
    if is_undefined is None or not is_undefined.any():
        proximities = read_features(features, metric, metric_params, weights, names)
        return _with_weights(proximities, weights)

    kept = np.flatnonzero(~is_undefined)
    of_kept = None if weights is None else weights[kept]
    if len(kept) == 0 or (of_kept is not None and not of_kept.any()):
        kind = "constant" if metric == "correlation" else "all zero or missing"
        raise ValueError(
            f"The {metric} distance is undefined for every row of X that counts, since "
            f"they are {kind}. Choose other features, or another metric."
        )
    proximities = read_features(features[kept], metric, metric_params, of_kept, None)
    data = _with_weights(proximities, of_kept)
    hosts = np.full(len(is_undefined), -1, dtype=np.intp)
    hosts[kept] = data.for_all_rows(np.arange(data.n_samples), -1)
    return replace(data, leaf_names=names, leaf_weights=weights, hosts=hosts)


def read_precomputed(
    X: Data, metric: Metric, fill_value: float | None, for_graph: bool
) -> MatrixProximities | StoredPairs:
    similarity = metric == SIMILARITY
    if similarity and for_graph:
        return read_affinities(X)
    return read_matrix(X, similarity, check_fill(fill_value, similarity))


def _with_weights(proximities: Proximities, weights: Floats | None) -> Dataset:
    names = proximities.leaf_names
    if weights is None or weights.all():
        return Dataset(proximities, weights, None, names, weights, None)
    kept = np.flatnonzero(weights)
    hosts = np.maximum(places_in(kept, len(weights)), 0)
    samples = proximities.subset(kept)
    return Dataset(samples, weights[kept], None, names, weights, hosts, proximities)
