"""The trees of resampled data."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.base import clone

from .._agglomeration.growth import whole_tree
from .._feature_agglomeration import VersatileFeatureAgglomeration
from .._fitted.clusterer import TreeClusterer
from .._input.dataset import Dataset
from .._input.graph import read_edges, to_matrix
from .._input.metrics.features import check_features
from .._input.metrics.names import canonical_metric, is_precomputed
from .._selection.pipelines import fit_transform, split_pipeline
from .._selection.subsamples import Subsample
from .._tree.data import TreeData
from .._tree.multidendrogram import Multidendrogram
from .._utils.typing import Data, Features, Floats, Indices, Metric
from .._utils.warnings import muted

# A cut that all the data allow may be impossible in a resample, and none is needed.
_TREE_ONLY = {
    "n_clusters": 1,
    "distance_threshold": None,
    "resolution": None,
    "min_cluster_size": None,
    "compute_descriptors": False,
    "verbose": False,
}


def drop_cut(estimator: Any) -> None:
    """Set the parameters that have no bearing on the tree."""
    names = estimator.get_params(deep=False).keys() & _TREE_ONLY.keys()
    estimator.set_params(**{name: _TREE_ONLY[name] for name in names})


def grow(clusterer: TreeClusterer, data: Dataset) -> TreeData:
    plan = clusterer._plan(data, clusterer._method())
    (plan,) = plan.prepare([plan], verbose=False)
    return whole_tree(plan.grow(), plan.job.data)


class OfLeaves(NamedTuple):
    """A subsample of the leaves."""

    subsample: Subsample

    @property
    def leaves(self) -> Indices:
        return self.subsample.rows

    def grow(self) -> TreeData:
        model, X, weights, _ = self.subsample
        heads, clusterer = split_pipeline(model)
        X = fit_transform(heads, X, weights)
        return grow(clusterer, clusterer._read(X, weights))


class OfColumns(NamedTuple):
    """All leaves, as rows, with so many of their columns drawn with replacement."""

    clusterer: TreeClusterer
    X: Features
    weights: Floats | None
    size: int
    seed: int

    @property
    def leaves(self) -> Indices:
        return np.arange(self.X.shape[0], dtype=np.intp)

    def grow(self) -> TreeData:
        rng = np.random.default_rng(self.seed)
        columns = np.sort(rng.integers(self.X.shape[1], size=self.size))
        clusterer = self.clusterer
        if params := clusterer.metric_params:
            clusterer = clone(clusterer)
            clusterer.metric_params = dict(params)
            for name in ("w", "V"):  # which have an entry for each column
                if params.get(name) is not None:
                    clusterer.metric_params[name] = np.asarray(params[name])[columns]
        if sparse.issparse(self.X):
            X = self.X[:, columns]
        else:
            X = self.X.take(columns, axis=1)
        return grow(clusterer, clusterer._read(X, self.weights))


def check_columns(metric: Metric, resample: str) -> None:
    """Refuse a metric under which the columns cannot be drawn with replacement."""
    if is_precomputed(metric) and resample == "features":
        raise ValueError(
            "A precomputed matrix has no features to resample. Pass the features with "
            "their metric, or use resample='samples'."
        )
    if canonical_metric(metric) in ("haversine", "mahalanobis"):
        other = "features" if resample == "samples" else "samples"
        raise ValueError(
            f"The {metric} distance is undefined once {resample} repeat. Use "
            f"resample={other!r}, or another metric."
        )


def fit_with_leaves_as_rows(
    estimator: Any, X: Data, sample_weight: Data
) -> tuple[Multidendrogram, TreeClusterer, Features]:
    """Return the tree, and a clusterer and a plain array that would give it too."""
    if isinstance(estimator, VersatileFeatureAgglomeration):
        fitted = estimator.fit(X)._clusterer
        rows = fitted._training.X
    else:
        fitted = estimator.fit(X, sample_weight=sample_weight)
        with muted():
            rows = check_features(X, fitted.metric)
    clusterer = clone(fitted)
    graph = getattr(clusterer, "connectivity", None)
    if graph is not None and not callable(graph):
        # The array has no names by which to align the graph.
        names = fitted.tree_.leaf_names
        names = None if names is None else names.tolist()
        with muted():
            edges = read_edges(graph, rows, fitted._training.features(), names)
        clusterer.connectivity = to_matrix(edges, rows.shape[0])
    return fitted.tree_, clusterer, rows
