"""The transformer that pools similar features."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._descriptors import Descriptors
from ._estimator import VersatileAgglomerativeClustering
from ._fitted.clusterer import feature_names_of
from ._input.arrays import to_numbers
from ._input.containers import stack_vectors
from ._input.dataset import read_input
from ._input.labels import column_labels, is_default_index
from ._input.metrics.features import check_features
from ._input.metrics.names import is_precomputed, takes_nan
from ._tree.cut_rules import MinSize
from ._tree.labels import OUTLIER
from ._utils.deferred import quiet_dir
from ._utils.typing import Data, Features, Floats, Metric, MetricParams

_SHARED_ATTRIBUTES = (
    *("labels_", "outlier_mask_", "n_clusters_", "tree_", "children_", "distances_"),
    *("n_leaves_", "n_connected_components_"),
)


class VersatileFeatureAgglomeration(
    ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc]
    TransformerMixin,  # type: ignore[misc]
    BaseEstimator,  # type: ignore[misc]
):
    """Cluster the columns of X, and pool each cluster into one.

    The parameters but ``pooling_func``, and the attributes, are those of
    :class:`VersatileAgglomerativeClustering` on the transpose of X. The names of the
    features name the leaves of ``tree_``.

    Parameters
    ----------
    n_clusters : int or None, default=2
        The number of pooled features.
    pooling_func : callable, default=numpy.mean
        Is given the columns of a cluster and ``axis=1``, and returns one value a row.
    p : float, default=1.0
        The power of the mean.
    weighted : bool, default=False
        Whether merging clusters count equally, whatever their sizes.
    method : str, default="versatile"
        ``"versatile"``, ``"flexible"``, ``"ward"``, ``"centroid"`` or a named power.
    beta : float, default=-0.25
        The parameter of flexible linkage.
    metric : str or callable, default="euclidean"
        The distance between two columns, such as ``"correlation"``.
    metric_params : dict, default=None
        Keyword arguments of the metric.
    connectivity : array-like, sparse matrix or callable, default=None
        Which features are adjacent, or a function of the transpose of X that tells.
    distance_threshold : float, default=None
        Cut at this distance, with ``n_clusters=None``.
    min_cluster_size : int, float or "auto", default=None
        The fewest features in a core. Outliers join the nearest; one that a graph
        links to no core has the label -1, and is left out.
    ties : {"merge", "break"}, default="merge"
        Whether tied clusters merge at once, or one pair at a time.
    digits : int, default=None
        The decimals at which distances are compared.
    compute_descriptors : bool, default=True
        Whether to offer ``descriptors_``.
    n_jobs : int, default=None
        The number of threads.
    max_memory : int or float, default=None
        The bytes that the merger may keep rows of distances in.
    verbose : bool, default=False
        Whether to show progress bars.

    Examples
    --------
    >>> from sklearn_versatile import VersatileFeatureAgglomeration
    >>> VersatileFeatureAgglomeration(2).fit_transform([[1, 2, 30], [5, 4, 10]])
    array([[ 1.5, 30. ],
           [ 4.5, 10. ]])
    """

    def __init__(
        self,
        n_clusters: int | None = 2,
        *,
        pooling_func: Callable[..., Any] = np.mean,
        p: float = 1.0,
        weighted: bool = False,
        method: str = "versatile",
        beta: float = -0.25,
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        connectivity: Data = None,
        distance_threshold: float | None = None,
        min_cluster_size: MinSize = None,
        ties: str = "merge",
        digits: int | None = None,
        compute_descriptors: bool = True,
        n_jobs: int | None = None,
        max_memory: float | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.pooling_func = pooling_func
        self.p = p
        self.weighted = weighted
        self.method = method
        self.beta = beta
        self.metric = metric
        self.metric_params = metric_params
        self.connectivity = connectivity
        self.distance_threshold = distance_threshold
        self.min_cluster_size = min_cluster_size
        self.ties = ties
        self.digits = digits
        self.compute_descriptors = compute_descriptors
        self.n_jobs = n_jobs
        self.max_memory = max_memory
        self.verbose = verbose

    def fit(self, X: Data, y: object = None) -> Self:
        """Cluster the columns.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The data.
        y : Ignored
            Present for the sake of pipelines.

        Returns
        -------
        self
            The fitted transformer.
        """
        params = self.get_params(deep=False)
        pooling_func = params.pop("pooling_func")
        if not callable(pooling_func):
            raise ValueError(
                f"pooling_func must be a function like np.mean; got {pooling_func!r}."
            )
        if is_precomputed(self.metric):
            raise ValueError(
                "A precomputed matrix has no features to pool. Name a metric, or "
                "cluster the matrix with VersatileAgglomerativeClustering."
            )
        clusterer = VersatileAgglomerativeClustering(**params)
        method = clusterer._method()
        columns = self._read(X).T
        names = feature_names_of(X)
        try:
            data = read_input(columns, self.metric, self.metric_params)
            data = replace(data, leaf_names=column_labels(X))
            data = data.with_graph(self.connectivity, columns)
            if names is None and data.leaf_names and is_default_index(X.columns):
                data = replace(data, leaf_names=None)
            clusterer._fit(clusterer._plan(data, method), columns)
        except ValueError as error:
            raise ValueError(
                f"{error} (Here the samples, or rows, are the columns of X: "
                f"n_features={columns.shape[0]}.)"
            ) from error

        state = dict(vars(self))
        state |= {name: getattr(clusterer, name) for name in _SHARED_ATTRIBUTES}
        state |= {"n_features_in_": columns.shape[0], "feature_names_in_": names}
        state |= {"labels_": clusterer.labels_.copy(), "_clusterer": clusterer}
        if names is None:
            del state["feature_names_in_"]
        self.__dict__ = state  # in one step, as the clusterer does
        return self

    def transform(self, X: Data) -> Floats:
        """Pool the columns of each cluster.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            The data.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            One column a label.
        """
        check_is_fitted(self)
        features = self._read(X)
        labels = self._clusterer.labels_
        validate_data(self, stack_vectors(X), skip_check_array=True, reset=False)
        self._refuse_other_order(X)
        if sparse.issparse(features):
            features = features.tocsc()
        order = np.argsort(labels, kind="stable")
        starts = np.searchsorted(labels[order], range(self.n_clusters_))
        groups = np.split(order, starts)[1:]  # the outliers come first
        pooled = np.empty((features.shape[0], len(groups)))
        for label, group in enumerate(groups):
            part = features[:, group]
            part = part.toarray() if sparse.issparse(part) else part
            values = self.pooling_func(part, axis=1)
            if np.shape(values) != pooled.shape[:1]:
                raise ValueError(
                    f"pooling_func returned the shape {np.shape(values)}. With axis=1 "
                    "it must return one value a row, as numpy.mean does."
                )
            pooled[:, label] = values
        return pooled

    def inverse_transform(self, X: Data) -> Floats:
        """Give each feature the pooled value of its cluster.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_clusters) or (n_clusters,)
            Pooled values.

        Returns
        -------
        ndarray of shape (n_samples, n_features) or (n_features,)
            NaN for a feature that was left out.
        """
        check_is_fitted(self)
        pooled = to_numbers(X)
        labels = self._clusterer.labels_
        if pooled.shape[-1] != self.n_clusters_:
            raise ValueError(
                f"X has {pooled.shape[-1]} columns for {self.n_clusters_} clusters. "
                "Pass the result of transform."
            )
        return np.where(labels == OUTLIER, np.nan, pooled[..., labels])

    @property
    def descriptors_(self) -> Descriptors | None:
        """The measures of the tree, computed on first use."""
        check_is_fitted(self)
        descriptors: Descriptors | None = self._clusterer.descriptors_
        return descriptors

    @property
    def _n_features_out(self) -> int:
        return int(self.n_clusters_)

    def _read(self, X: Data) -> Features:
        # The metric is one of columns, so only its stance on NaN applies to rows.
        return check_features(X, self.metric if takes_nan(self.metric) else "euclidean")

    def _refuse_other_order(self, X: Data) -> None:
        """scikit-learn checks the names of columns only if they are strings."""
        given = column_labels(X)
        names = self._clusterer.tree_.leaf_names
        if given is None or names is None or is_default_index(X.columns):
            return
        if given != names.tolist() and sorted(given) == sorted(names):
            raise ValueError(
                "The columns of X are in another order than in the fit. Put them in "
                "the order of tree_.leaf_names."
            )

    def __dir__(self) -> list[str]:
        is_known = "descriptors_" in dir(vars(self).get("_clusterer"))
        return quiet_dir(self, is_known)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = takes_nan(self.metric)
        return tags
