"""What every clusterer does with its tree: fitting, describing and storing."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._agglomeration.growth import whole_tree
from .._agglomeration.job import Grown
from .._agglomeration.method import Method
from .._descriptors import Descriptors, compute_descriptors
from .._input.containers import stack_vectors, vector_column
from .._input.dataset import Dataset, read_input
from .._input.entries import Entries
from .._input.fingerprints import prints_of_input
from .._input.labels import align_new_rows
from .._input.matrix.precomputed import new_proximities, read_new_rows
from .._input.matrix.sparse import check_fill
from .._input.matrix.triangles import mirrored, warn_of_lacking_pairs
from .._input.metrics.features import check_features, is_spatial
from .._input.metrics.names import SIMILARITY, is_precomputed, takes_nan
from .._input.proximities import NewRows, Proximities
from .._search.hosts import with_hosts
from .._tree.cut_rules import MinSize
from .._tree.data import TreeData
from .._tree.exchange import to_linkage
from .._tree.isolated import active_part
from .._tree.labels import OUTLIER, label_leaves
from .._tree.multidendrogram import Multidendrogram, data_of
from .._utils.deferred import Deferred, quiet_dir
from .._utils.indices import take_or
from .._utils.progress import progress_bar
from .._utils.scalars import is_integer
from .._utils.threads import check_n_jobs
from .._utils.typing import Data, Features, Indices, Metric, MetricParams
from .labelling import Labelling
from .plan import Plan
from .stored import from_stored, to_stored, with_columns_in_order
from .training import Training


class TreeClusterer(ClusterMixin, BaseEstimator, ABC):  # type: ignore[misc]
    """A subclass has the parameters, says how they are checked, and predicts."""

    metric: Metric
    metric_params: MetricParams
    min_cluster_size: MinSize
    compute_descriptors: bool
    n_jobs: int | None
    verbose: bool
    _training: Training
    _reads_for_graph = False  # see read_input

    @abstractmethod
    def _method(self) -> Method:
        """Check the parameters that define the tree."""

    @abstractmethod
    def _fill_value(self) -> float | None:
        """Return what a pair stands for that a sparse precomputed matrix lacks."""

    def _read(self, X: Data, sample_weight: Data) -> Dataset:
        metric = self.metric
        params = self.metric_params
        fill = self._fill_value()
        data = read_input(X, metric, params, sample_weight, fill, self._reads_for_graph)
        return with_hosts(data, check_n_jobs(self.n_jobs))

    @abstractmethod
    def _plan(self, data: Dataset, method: Method) -> Plan:
        """Check the remaining parameters against the data, before any work."""

    def fit(self, X: Data, y: object = None, sample_weight: Data = None) -> Self:
        """Build the tree, and cut it.

        Parameters
        ----------
        X : array-like or sparse matrix
            Features of shape (n_samples, n_features), or a square, triangular,
            condensed or sparse precomputed matrix.
        y : Ignored
            Present for the sake of pipelines.
        sample_weight : array-like of shape (n_samples,), default=None
            The size with which each sample starts, as if its row were repeated. A
            sample of weight 0 takes no part, and gets the nearest one's label.

        Returns
        -------
        self
            The fitted estimator.
        """
        method = self._method()
        return self._fit(self._plan(self._read(X, sample_weight), method), X)

    def _fit(self, plan: Plan, X: Data) -> Self:
        names = feature_names_of(X)
        (plan,) = plan.prepare([plan], self.verbose)
        with progress_bar(self.verbose, "Merging") as on_progress:
            grown = plan.grow(on_progress)
        fitted = self._fitted(plan, grown, plan.label(grown))
        fitted["_training"] = self._remember_input(X, plan.job.data, fitted)
        state = vars(self) | fitted
        state.pop("feature_names_in_", None)
        if names is not None:
            state["feature_names_in_"] = names
        # One assignment, so that no error or interrupt leaves half of a fit.
        self.__dict__ = with_columns_in_order(state)
        return self

    def _remember_input(
        self, X: Data, data: Dataset, fitted: dict[str, Any]
    ) -> Training:
        """Add what ``predict`` needs to know X again."""
        training: Training = fitted["_training"]
        if training.triangle is None:
            return training
        return replace(training, matrix_prints=prints_of_input(X))

    def _fitted(self, plan: Plan, grown: Grown, labelling: Labelling) -> dict[str, Any]:
        data, (cores, min_size) = plan.job.data, labelling.cut[:2]
        tree = whole_tree(grown, data)
        linkage = to_linkage(tree, keep_order=False)
        training = Training.of_fit(data.proximities, grown, cores, self._fill_value())
        descriptors = Deferred[Descriptors](self.compute_descriptors)
        if not training.has_features:  # a matrix is not kept, so they cannot wait
            descriptors.get(lambda: self._describe(grown.tree, data.proximities))
        n_bridged = tree.n_children[tree.is_bridge]
        is_chosen = isinstance(self.min_cluster_size, str) and is_integer(min_size)
        min_size_used = max(min_size, 1) if is_chosen else self.min_cluster_size
        return {
            "n_features_in_": data.proximities.n_features,
            "n_leaves_": tree.n_leaves,
            "n_connected_components_": int(n_bridged.sum()) - len(n_bridged) + 1,
            "tree_": Multidendrogram(tree),
            "labels_": data.for_all_rows(labelling.labels, OUTLIER),
            "outlier_mask_": data.for_all_rows(labelling.outlier_mask, True),
            "n_clusters_": len(cores),
            "children_": linkage[:, :2].astype(np.intp),
            "distances_": linkage[:, 2].copy(),
            "_descriptors": descriptors,
            "_fitted_threshold": plan.rule.threshold,
            "_fitted_min_size": min_size_used,
            "_training": plan.remember(training, labelling),
        }

    def fit_predict(
        self, X: Data, y: object = None, sample_weight: Data = None, **kwargs: Any
    ) -> Indices:
        """Fit, and return a copy of ``labels_``.

        Parameters
        ----------
        X : array-like or sparse matrix
            The data, as :meth:`fit` takes them.
        y : Ignored
            Present for the sake of pipelines.
        sample_weight : array-like of shape (n_samples,), default=None
            The weights, as :meth:`fit` takes them.
        **kwargs : dict
            Further arguments of a subclass's :meth:`fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            The cluster of each sample.
        """
        if sample_weight is not None:
            kwargs["sample_weight"] = sample_weight
        return np.array(self.fit(X, **kwargs).labels_)

    @property
    def descriptors_(self) -> Descriptors | None:
        """The measures of the tree, computed on first use."""
        check_is_fitted(self)

        def describe_features() -> Descriptors:
            tree = self._recall().tree
            return self._describe(tree, self._training.features())

        descriptors: Deferred[Descriptors] = self._descriptors
        return descriptors.get(describe_features)

    @descriptors_.setter
    def descriptors_(self, value: Descriptors | None) -> None:
        self._descriptors = Deferred(value=value)

    def _describe(self, tree: TreeData, proximities: Proximities) -> Descriptors:
        n_threads = check_n_jobs(self.n_jobs)
        with progress_bar(self.verbose, "Describing") as on_progress:
            return compute_descriptors(tree, proximities, n_threads, on_progress)

    def __dir__(self) -> list[str]:
        is_known = "_descriptors" in vars(self) and not self._descriptors.pending
        return quiet_dir(self, is_known)

    def _keep_chosen_cut(self, fitted: "TreeClusterer") -> None:
        """Set the parameters of this clone to what known labels chose in a fit."""

    def _recall(self) -> Grown:
        check_is_fitted(self)
        return self._training.grown(data_of(self.tree_))

    def _core_labels(self) -> Indices:
        """Return the labels of the fit's cut, with -1 for its outliers."""
        tree, hosts = active_part(data_of(self.tree_))
        labels = self._training.core_labels
        if labels is None:
            labels = label_leaves(tree, self._training.cores)
        return take_or(labels, hosts, OUTLIER)

    def _read_new_features(self, X: Data) -> Features:
        metric = self._training.metric
        params = self._training.metric_params
        X = stack_vectors(X)
        features = check_features(X, metric, is_spatial(metric, params))
        validate_data(self, X, skip_check_array=True, reset=False)
        return features

    def _read_new_samples(self, X: Data) -> NewRows:
        """Check new samples against what the estimator was fitted on."""
        if self._training.has_features:
            return self._training.new_rows(self._read_new_features(X))
        tree = data_of(self.tree_)
        if triangle := self._training.triangle:
            if self._training.is_same_matrix(X):
                matrix = self._read_new_rows(
                    mirrored(X, tree.similarity), tree.similarity
                )
                return new_proximities(
                    matrix, np.flatnonzero(tree.takes_part), tree.similarity
                )
            warn_of_lacking_pairs(X, triangle)
        matrix = self._read_new_rows(X, tree.similarity)
        names = None if tree.leaf_names is None else tree.leaf_names.tolist()
        order = align_new_rows(X, names)
        if order is None:
            validate_data(self, X, skip_check_array=True, reset=False)
        columns = np.arange(tree.n_leaves) if order is None else np.array(order)
        return new_proximities(matrix, columns[tree.takes_part], tree.similarity)

    def _read_new_rows(self, X: Data, similarity: bool) -> NDArray[Any] | Entries:
        fill = check_fill(self._training.fill_value, similarity)
        return read_new_rows(X, similarity, fill)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        precomputed = is_precomputed(self.metric)
        tags.input_tags.pairwise = tags.input_tags.positive_only = precomputed
        needs_fill = precomputed and str(self.metric).lower() != SIMILARITY
        tags.input_tags.sparse = not needs_fill or self._fill_value() is not None
        tags.input_tags.allow_nan = takes_nan(self.metric)
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return to_stored(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A user's subclass may have other parameters, or some without defaults.
        own = next(c for c in type(self).__mro__ if TreeClusterer in c.__bases__)
        defaults = own().get_params()
        super().__setstate__(from_stored(state, defaults))


def feature_names_of(X: Data) -> NDArray[Any] | None:
    """Apply scikit-learn's rule for column names, without changing an estimator."""
    if not hasattr(X, "columns") or vector_column(X) is not None:
        return None
    scratch = BaseEstimator()
    validate_data(scratch, X, skip_check_array=True)
    return getattr(scratch, "feature_names_in_", None)
