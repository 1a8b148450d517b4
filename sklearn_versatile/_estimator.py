"""The estimator that looks at all pairs, or along a given graph."""

from ._agglomeration.allocation import check_resources
from ._agglomeration.filled import check_stored_pairs
from ._agglomeration.graph import check_graph
from ._agglomeration.job import Job
from ._agglomeration.method import Method, check_method
from ._fitted.clusterer import TreeClusterer
from ._fitted.plan import Plan
from ._fitted.prediction import nearest_cores
from ._input.dataset import Dataset
from ._tree.cut_rules import MinSize, check_cut
from ._utils.scalars import check_flag
from ._utils.threads import check_n_jobs
from ._utils.typing import Data, Indices, Metric, MetricParams


class VersatileAgglomerativeClustering(TreeClusterer):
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
    fill_value : float, default=None
        The value of each pair that a sparse precomputed matrix lacks. For distances
        it must be given, and may be ``inf``. For similarities, None is 0. Such a
        matrix takes unweighted versatile linkage only. A stored zero is a value.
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
        The number of clusters that bridges join: the components of ``connectivity``,
        or those that an infinite ``fill_value`` leaves. Otherwise 1.
    n_features_in_ : int
        The number of features, or of samples for a precomputed matrix.
    feature_names_in_ : ndarray of shape (``n_features_in_``,)
        The names of the columns. Defined only if they are all strings. Those of a
        precomputed matrix are in the order of its rows.

    See Also
    --------
    VersatileNeighborsClustering : For many features, or no known count.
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
        fill_value: float | None = None,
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
        self.fill_value = fill_value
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

    def _method(self) -> Method:
        return check_method(
            method=self.method,
            p=self.p,
            beta=self.beta,
            weighted=self.weighted,
            metric=self.metric,
            ties=self.ties,
            digits=self.digits,
        )

    def _fill_value(self) -> float | None:
        return self.fill_value

    def _read(self, X: Data, sample_weight: Data) -> Dataset:
        return super()._read(X, sample_weight).with_graph(self.connectivity, X)

    def _plan(self, data: Dataset, method: Method) -> Plan:
        check_flag("compute_descriptors", self.compute_descriptors)
        assign_outliers = check_flag("assign_outliers", self.assign_outliers)
        check_stored_pairs(data, method)
        check_graph(data, method)
        rule = check_cut(
            self.n_clusters, self.distance_threshold, self.min_cluster_size, data.sizes
        )
        resources = check_resources(self.n_jobs, self.max_memory)
        return Plan(Job(data, method, resources), rule, assign_outliers)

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
        grown = self._recall()
        new_rows = self._read_new_samples(X)
        n_threads = check_n_jobs(self.n_jobs)
        return nearest_cores(grown, self._training.cores, new_rows, n_threads)
