"""The scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._agglomeration.allocation import check_resources
from ._agglomeration.graph import check_graph
from ._agglomeration.growth import grow_tree, whole_tree
from ._agglomeration.merging import Grown, Job
from ._agglomeration.method import Method, check_method
from ._descriptors import Descriptors, compute_descriptors
from ._fitted.labelling import Labelling, label_samples
from ._fitted.prediction import nearest_cores
from ._fitted.stored import from_stored, to_stored, with_columns_in_order
from ._fitted.training import new_features, recall_features, recall_tree, remember
from ._input.dataset import Dataset, read_input
from ._input.labels import align_new_rows
from ._input.matrix.precomputed import new_proximities, read_new_rows
from ._input.metrics.features import check_features
from ._input.metrics.names import is_precomputed, takes_nan
from ._input.proximities import Proximities, Visitors
from ._tree.cuts import CutRule, MinSize, check_cut
from ._tree.data import TreeData
from ._tree.multidendrogram import Multidendrogram, data_of
from ._utils.deferred import Deferred, quiet_dir
from ._utils.progress import progress_bar
from ._utils.scalars import check_flag
from ._utils.threads import check_n_jobs
from ._utils.typing import Data, Indices, Metric, MetricParams


class VersatileAgglomerativeClustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Agglomerative clustering by versatile linkage, with ties merged at once.

    The distance between two clusters is a power mean of the distances between
    their members. Its power ``p`` runs from single linkage, through harmonic,
    geometric and average, to complete.

    Parameters
    ----------
    n_clusters : int or None, default=2
        The number of clusters. If ties make it unattainable, the result has the
        next smaller number, with a :class:`TiedCutWarning`. It must be None if
        ``distance_threshold`` is set.
    p : float, default=1.0
        The power of the mean: any real number, ``-inf`` or ``inf``. Minkowski's
        exponent goes in ``metric_params``.
    weighted : bool, default=False
        If True, merging clusters count equally, whatever their sizes (as in WPGMA).
        If False, samples count equally (as in UPGMA).
    method : str, default="versatile"
        ``"versatile"`` reads ``p``, and ``"flexible"`` reads ``beta``. ``"ward"`` and
        ``"centroid"`` need Euclidean distances. ``"single"``, ``"harmonic"``,
        ``"geometric"``, ``"arithmetic"`` or ``"average"``, and ``"complete"`` name
        the powers -inf, -1, 0, 1 and inf. A parameter that is not read is ignored.
    beta : float, default=-0.25
        The parameter of flexible linkage, from -1 (dilating) to 1 (chaining).
    metric : str or callable, default="euclidean"
        A name that :func:`scipy.spatial.distance.pdist` or scikit-learn's
        ``AgglomerativeClustering`` takes, or a function of two rows. With
        ``"precomputed"``, X holds distances (not squared), and with
        ``"precomputed_similarity"``, similarities in [0, 1].
    metric_params : dict, default=None
        Keyword arguments of the metric.
    connectivity : array-like, sparse matrix or callable, default=None
        An n by n matrix, or a function of X that gives one. Clusters then merge only
        along its nonzero entries, in either direction.
    distance_threshold : float, default=None
        Merges at or above this distance are undone. For similarities, the distance
        is 1 - similarity.
    min_cluster_size : int, float or "auto", default=None
        The fewest samples in the *core* of a cluster: a number, or a share between
        0 and 1. Smaller branches outside the cores are *outliers*, and use up no
        cluster. ``"auto"`` needs ``n_clusters``: it starts at a quarter of the mean
        size, and shrinks until there are that many cores.
    assign_outliers : bool, default=True
        If True, each outlier gets the label of the nearest core, as in
        :meth:`predict`, or with a graph along its edges. If False, it gets -1.
    ties : {"merge", "break"}, default="merge"
        ``"merge"`` joins tied clusters in one node, so the tree does not depend on
        the order of the rows. ``"break"`` joins one pair at a time, so every number
        of clusters is attainable.
    digits : int, default=None
        The decimals at which distances are compared and heights reported. With
        None, distances within 1e-10 of each other, relatively, are tied.
    compute_descriptors : bool, default=True
        Whether to offer ``descriptors_``, which take a second pass over the pairs.
    n_jobs : int, default=None
        The number of threads for the merger, the descriptors and :meth:`predict`.
        None is 1, and -1 is all cores. The result does not depend on it.
    max_memory : int or float, default=None
        The bytes that the merger may keep rows of distances in. With less, versatile
        linkage computes more of them again. None allows 48 kB a sample, and less
        for large fits.
    verbose : bool, default=False
        Whether to show progress bars. This needs tqdm.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each sample. Cluster 0 has the largest core.
    outlier_mask_ : ndarray of bool of shape (n_samples,)
        Whether each sample is in no core. All False without ``min_cluster_size``.
    n_clusters_ : int
        The number of clusters found.
    tree_ : Multidendrogram
        The whole tree, which can be cut again without a refit.
    descriptors_ : Descriptors or None
        The measures of the tree, or None if ``compute_descriptors`` is False. After a
        fit on features, they are computed when they are first read.
    children_ : ndarray of shape (n_samples - 1, 2)
        The tree as binary merges, as in ``AgglomerativeClustering``.
    distances_ : ndarray of shape (n_samples - 1,)
        The distance of each merge in ``children_``.
    n_leaves_ : int
        The number of samples.
    n_connected_components_ : int
        The number of components of ``connectivity``, or 1 without it.
    n_features_in_ : int
        The number of features, or of samples for a precomputed matrix.
    feature_names_in_ : ndarray of shape (``n_features_in_``,)
        The names of the columns. Defined only if they are all strings. Those of a
        precomputed matrix are in the order of its rows.

    See Also
    --------
    build_tree : The tree alone.
    sweep : Many candidates at once.

    References
    ----------
    A. Fernández and S. Gómez, "Versatile linkage: a family of space-conserving
    strategies for agglomerative hierarchical clustering", Journal of Classification
    37, 584-597 (2020).

    Examples
    --------
    >>> from sklearn_versatile import VersatileAgglomerativeClustering
    >>> model = VersatileAgglomerativeClustering(p=-1).fit([[0], [7], [16], [28]])
    >>> model.labels_
    array([0, 0, 0, 1])
    >>> model.predict([[5], [30]])
    array([0, 1])
    """

    def __init__(
        self,
        n_clusters: int | None = 2,
        *,
        p: float = 1.0,
        weighted: bool = False,
        method: str = "versatile",
        beta: float = -0.25,
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        connectivity: Data = None,
        distance_threshold: float | None = None,
        min_cluster_size: MinSize = None,
        assign_outliers: bool = True,
        ties: str = "merge",
        digits: int | None = None,
        compute_descriptors: bool = True,
        n_jobs: int | None = None,
        max_memory: float | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.p = p
        self.weighted = weighted
        self.method = method
        self.beta = beta
        self.metric = metric
        self.metric_params = metric_params
        self.connectivity = connectivity
        self.distance_threshold = distance_threshold
        self.min_cluster_size = min_cluster_size
        self.assign_outliers = assign_outliers
        self.ties = ties
        self.digits = digits
        self.compute_descriptors = compute_descriptors
        self.n_jobs = n_jobs
        self.max_memory = max_memory
        self.verbose = verbose

    def fit(self, X: Data, y: object = None, sample_weight: Data = None) -> Self:
        """Build the tree, and cut it.

        Parameters
        ----------
        X : array-like or sparse matrix
            Features of shape (n_samples, n_features), or a square, triangular or
            condensed precomputed matrix.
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
        method = method_of(self)
        data = read_input(X, self.metric, self.metric_params, sample_weight)
        data = data.with_graph(self.connectivity, X)
        return self._fit(data, method, feature_names_of(X))

    def _fit(self, data: Dataset, method: Method, names: NDArray[Any] | None) -> Self:
        job, rule = plan_fit(self, data, method)
        with progress_bar(self.verbose, "Merging") as on_progress:
            grown = grow_tree(job._replace(on_progress=on_progress))
        labelling = label_samples(job, grown, rule, self.assign_outliers)
        state = vars(self) | self._fitted(data, grown, labelling)
        state.pop("feature_names_in_", None)
        if names is not None:
            state["feature_names_in_"] = names
        # One assignment, so that no error or interrupt leaves half of a fit.
        self.__dict__ = with_columns_in_order(state)
        return self

    def _fitted(
        self, data: Dataset, grown: Grown, labelling: Labelling
    ) -> dict[str, Any]:
        tree = Multidendrogram(whole_tree(grown, data))
        cores, min_size = labelling.cut
        linkage, training = tree.to_linkage(), remember(data.proximities, grown, cores)
        descriptors = Deferred[Descriptors](pending=self.compute_descriptors)
        if training["X"] is None:  # a matrix is not kept, so they cannot wait
            descriptors.get(lambda: self._describe(grown.tree, data.proximities))
        n_bridged = grown.tree.n_children[grown.tree.n_merges - grown.tree.n_bridges :]
        is_auto = isinstance(self.min_cluster_size, str)
        return {
            "n_features_in_": data.proximities.n_features,
            "n_leaves_": tree.n_leaves,
            "n_connected_components_": int(n_bridged.sum()) - len(n_bridged) + 1,
            "tree_": tree,
            "labels_": labelling.labels,
            "outlier_mask_": labelling.outlier_mask,
            "n_clusters_": len(cores),
            "children_": linkage[:, :2].astype(np.intp),
            "distances_": linkage[:, 2].copy(),
            "_descriptors": descriptors,
            "_fitted_threshold": self.distance_threshold,
            "_fitted_min_size": min_size if is_auto else self.min_cluster_size,
            "_training": training,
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
            tree = recall_tree(self._training, data_of(self.tree_)).tree
            return self._describe(tree, recall_features(self._training))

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

    def predict(self, X: Data) -> Indices:
        """Give each new sample the nearest cluster, by the fitted method's formula.

        The tree does not change. A training sample can be nearer to another cluster
        than to its own, so ``predict`` on the training rows can differ from
        ``labels_``. Outliers are not counted as members of a cluster. Of tied
        clusters, the lowest label wins.

        Parameters
        ----------
        X : array-like or sparse matrix
            Features of shape (n_new, n_features) or, after a precomputed fit, the
            values to the training samples, of shape (n_new, n_train).

        Returns
        -------
        ndarray of shape (n_new,)
            The cluster of each new sample.
        """
        check_is_fitted(self)
        grown = recall_tree(self._training, data_of(self.tree_))
        visitors, n_threads = read_visitors(self, X), check_n_jobs(self.n_jobs)
        return nearest_cores(grown, self._training["cores"], visitors, n_threads)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        precomputed = is_precomputed(self.metric)
        tags.input_tags.pairwise = tags.input_tags.positive_only = precomputed
        tags.input_tags.sparse = not precomputed
        tags.input_tags.allow_nan = takes_nan(self.metric)
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return to_stored(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        defaults = VersatileAgglomerativeClustering().get_params()
        super().__setstate__(from_stored(state, defaults))


def feature_names_of(X: Data) -> NDArray[Any] | None:
    """Apply scikit-learn's rule for column names, without changing an estimator."""
    if not hasattr(X, "columns"):
        return None
    validate_data(scratch := BaseEstimator(), X, skip_check_array=True)
    return getattr(scratch, "feature_names_in_", None)


def method_of(estimator: VersatileAgglomerativeClustering) -> Method:
    return check_method(
        method=estimator.method,
        p=estimator.p,
        beta=estimator.beta,
        weighted=estimator.weighted,
        metric=estimator.metric,
        ties=estimator.ties,
        digits=estimator.digits,
    )


def plan_fit(
    estimator: VersatileAgglomerativeClustering, data: Dataset, method: Method
) -> tuple[Job, CutRule]:
    """Check the remaining parameters against the data, before any work."""
    check_flag("compute_descriptors", estimator.compute_descriptors)
    check_flag("assign_outliers", estimator.assign_outliers)
    check_graph(data, method)
    rule = check_cut(
        estimator.n_clusters,
        estimator.distance_threshold,
        estimator.min_cluster_size,
        data.sizes,
    )
    resources = check_resources(estimator.n_jobs, estimator.max_memory)
    return Job(data, method, resources), rule


def read_visitors(fitted: VersatileAgglomerativeClustering, X: Data) -> Visitors:
    """Check new samples against what the estimator was fitted on."""
    if fitted._training["X"] is not None:
        features = check_features(X, fitted._training["metric"])
        validate_data(fitted, X, skip_check_array=True, reset=False)
        return new_features(fitted._training, features)

    tree = data_of(fitted.tree_)
    matrix = read_new_rows(X, tree.similarity)
    names = None if tree.leaf_names is None else tree.leaf_names.tolist()
    if (order := align_new_rows(X, names)) is None:
        validate_data(fitted, X, skip_check_array=True, reset=False)
    columns = np.arange(tree.n_leaves) if order is None else np.array(order)
    has_weight = tree.masses[: tree.n_leaves] > 0
    return new_proximities(matrix, columns[has_weight], tree.similarity)
