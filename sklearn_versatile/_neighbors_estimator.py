"""The estimator that looks at each sample's nearest neighbours."""

import math
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._agglomeration.allocation import check_resources
from ._agglomeration.job import Grown, Job
from ._agglomeration.method import Method, check_method
from ._fitted.clusterer import TreeClusterer
from ._fitted.labelling import Labelling
from ._fitted.plan import Plan
from ._fitted.training import Training
from ._input.dataset import Dataset
from ._input.entries import Entries
from ._input.fingerprints import prints_of_input
from ._input.matrix.affinities import read_affinity_rows
from ._input.matrix.stored_pairs import StoredPairs
from ._input.metrics.names import SIMILARITY, canonical_metric
from ._neighbors.cut_choice import CutChoice
from ._neighbors.isolation import ISOLATED, warn_of_isolated
from ._neighbors.plan import NeighborsPlan
from ._neighbors.prediction import Voters
from ._neighbors.recognition import label_known_rows, remember_rows
from ._tree.cut_rules import MinSize
from ._tree.isolated import active_part
from ._tree.known_labels import read_known_labels
from ._tree.labels import OUTLIER
from ._tree.multidendrogram import data_of
from ._tree.names import Rows
from ._utils.deferred import Deferred
from ._utils.indices import take_or
from ._utils.scalars import check_flag, check_integer
from ._utils.typing import Data, Indices, Metric, MetricParams


class VersatileNeighborsClustering(TreeClusterer):
    """Versatile linkage on a graph of nearest neighbours, with no count needed.

    Each sample is linked to its nearest neighbours, and all other pairs count as
    infinitely far. Two clusters are then near if many short links join them for their
    sizes. This suits images, texts and single cells, whose far pairs say little.

    The search is exact and nothing is random. One fit holds every resolution.

    Parameters
    ----------
    n_clusters : int or "auto", default="auto"
        The number of clusters. ``"auto"`` starts from the cut at resolution 1, and
        joins its clusters again where the graph shows no border between them. If
        that leaves one, it gives a :class:`SingleClusterWarning`.
    resolution : float, default=None
        In place of that rule, take the cut of the greatest modularity at this
        resolution, as Leiden's method does. A higher one only splits clusters. It
        cannot go with a count.
    n_neighbors : int, default=10
        The number of nearest points that each is linked to, with all that are tied
        with the last. Identical rows are one point.
    p : float, default=-2.0
        The power of the mean: below 0, or ``-inf``. A lower one heeds the lengths of
        the links more, and their number less.
    min_cluster_size : int, float, "auto" or None, default="auto"
        The fewest samples in the *core* of a cluster: a number, or a share between
        0 and 1. Smaller branches outside the cores are *outliers*. With a count,
        ``"auto"`` starts at a quarter of the mean size, and shrinks until there are
        that many cores. Otherwise it is 5, or 1 if no cluster has 5.
    metric : str or callable, default="euclidean"
        Any distance that :class:`VersatileAgglomerativeClustering` takes, such as
        ``"cosine"`` or ``"precomputed"``. A precomputed matrix may be a sparse graph,
        whose stored pairs are then the only candidates for links. Under
        ``"precomputed_similarity"``, a weight s > 0 on any scale is a distance of
        1 / s, and other values are absent pairs.
    metric_params : dict, default=None
        Keyword arguments of the metric.
    assign_outliers : bool, default=True
        If True, outliers take the vote of the points that they are linked to. If
        False, they get the label -1.
    refine : bool, default=False
        If True, samples on the wrong side of a border move to the cluster that their
        links lead to. This helps most on embeddings. The number of clusters and
        ``tree_`` stay the same.
    ties : {"merge", "break"}, default="merge"
        ``"merge"`` joins tied clusters in one node, and ``"break"`` one pair at a
        time. The graph has its ties either way.
    compute_descriptors : bool, default=True
        Whether to offer ``descriptors_``, which take a pass over all pairs. If False,
        :func:`sweep` makes none either.
    n_jobs : int, default=None
        The number of threads for the search, the descriptors and :meth:`predict`.
        None is 1, and -1 is all cores. The result does not depend on it.
    max_memory : int or float, default=None
        The bytes that ties may add to the graph. Data that need more are refused.
        None allows 48 kB a sample, and less for large fits.
    verbose : bool, default=False
        Whether to show progress bars. This needs tqdm.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each sample. Cluster 0 has the largest core. A row is
        *isolated*, with the label -1, if it has no nearest neighbours: if it is empty,
        or equally near to a large part of the data.
    probabilities_ : ndarray of shape (n_samples,)
        How firmly each sample belongs to its cluster, from 0 to 1; 0 for the label -1.
    resolution_ : float or None
        The resolution that was given, or that ``known_labels`` chose.
    outlier_mask_ : ndarray of bool of shape (n_samples,)
        Whether each sample is in no core.
    n_clusters_ : int
        The number of clusters found.
    tree_ : Multidendrogram
        The whole tree. It can be cut at any count or resolution without a refit.
    descriptors_ : Descriptors or None
        The measures of the tree, over all pairs, or those of a sparse graph. After a
        fit on features, they are computed when they are first read.
    children_ : ndarray of shape (n_samples - 1, 2)
        The tree as binary merges, as in ``AgglomerativeClustering``.
    distances_ : ndarray of shape (n_samples - 1,)
        The height of each merge in ``children_``.
    n_leaves_ : int
        The number of samples.
    n_connected_components_ : int
        The number of components of the graph. It is 1, unless X is a sparse graph,
        or has isolated rows or groups that are all equally far apart.
    n_features_in_ : int
        The number of features, or of samples for a precomputed matrix.
    feature_names_in_ : ndarray of shape (``n_features_in_``,)
        The names of the columns. Defined only if they are all strings.

    See Also
    --------
    VersatileAgglomerativeClustering : For heights that stand for the distances.

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> from sklearn_versatile import VersatileNeighborsClustering
    >>> X, _ = make_moons(500, noise=0.05, random_state=0)
    >>> model = VersatileNeighborsClustering().fit(X)
    >>> model.n_clusters_
    2
    >>> int(model.tree_.cut(resolution=0.3).max()) + 1
    9
    """

    _reads_for_graph = True

    def __init__(
        self,
        n_clusters: int | str = "auto",
        *,
        resolution: float | None = None,
        n_neighbors: int = 10,
        p: float = -2.0,
        min_cluster_size: MinSize = "auto",
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        assign_outliers: bool = True,
        refine: bool = False,
        ties: str = "merge",
        compute_descriptors: bool = True,
        n_jobs: int | None = None,
        max_memory: float | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.resolution = resolution
        self.n_neighbors = n_neighbors
        self.p = p
        self.min_cluster_size = min_cluster_size
        self.metric = metric
        self.metric_params = metric_params
        self.assign_outliers = assign_outliers
        self.refine = refine
        self.ties = ties
        self.compute_descriptors = compute_descriptors
        self.n_jobs = n_jobs
        self.max_memory = max_memory
        self.verbose = verbose

    def _method(self) -> Method:
        method = check_method(p=self.p, metric=self.metric, ties=self.ties)
        if method.parameter >= 0:
            raise ValueError(
                f"p must be below 0; got {self.p!r}. At any other power, one pair "
                "without a link would make a mean infinite. Try p=-2, or use "
                "VersatileAgglomerativeClustering, which takes every p."
            )
        return method._replace(similarity=False)  # they are read as distances

    def _fill_value(self) -> float:
        return math.inf

    def _plan(
        self, data: Dataset, method: Method, known_labels: Any = None
    ) -> NeighborsPlan:
        choice = CutChoice(self.n_clusters, self.resolution, self.min_cluster_size)
        if known_labels is not None:
            rows = Rows(data.n_rows, data.leaf_names)
            choice = choice._replace(classes=read_known_labels(rows, known_labels))
        return NeighborsPlan(
            Job(data, method, check_resources(self.n_jobs, self.max_memory)),
            choice.rule_for(data),
            check_flag("assign_outliers", self.assign_outliers),
            check_integer("n_neighbors", self.n_neighbors, low=1),
            choice,
            check_flag("refine", self.refine),
            check_flag("compute_descriptors", self.compute_descriptors),
        )

    def fit(
        self,
        X: Data,
        y: object = None,
        sample_weight: Data = None,
        *,
        known_labels: Any = None,
    ) -> Self:
        """Find the neighbours, build the tree, and cut it.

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
        known_labels : array-like, dict or Series, default=None
            The classes of a few rows, drawn at random. They choose the resolution, as
            in :meth:`Multidendrogram.choose_resolution`, so they cannot go with a count
            or a resolution. ``min_cluster_size="auto"`` then keeps every cluster.

        Returns
        -------
        self
            The fitted estimator.
        """
        method = self._method()
        data = self._read(X, sample_weight)
        return self._fit(self._plan(data, method, known_labels), X)

    def _remember_input(
        self, X: Data, data: Dataset, fitted: dict[str, Any]
    ) -> Training:
        training = super()._remember_input(X, data, fitted)
        if isinstance(data.proximities, StoredPairs):
            training = replace(training, matrix_prints=prints_of_input(X))
        tree = data_of(fitted["tree_"])
        are_affinities = canonical_metric(self.metric) == SIMILARITY
        known_rows = remember_rows(X, tree, fitted["labels_"], are_affinities)
        return replace(training, are_affinities=are_affinities, known_rows=known_rows)

    def fit_predict(
        self,
        X: Data,
        y: object = None,
        sample_weight: Data = None,
        *,
        known_labels: Any = None,
        **kwargs: Any,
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
        known_labels : array-like, dict or Series, default=None
            The classes of a few rows, as :meth:`fit` takes them.
        **kwargs : dict
            Further arguments of a subclass's :meth:`fit`.

        Returns
        -------
        ndarray of shape (n_samples,)
            The cluster of each sample.
        """
        if known_labels is not None:
            kwargs["known_labels"] = known_labels
        return super().fit_predict(X, y, sample_weight, **kwargs)

    def _fitted(self, plan: Plan, grown: Grown, labelling: Labelling) -> dict[str, Any]:
        assert labelling.probabilities is not None
        return super()._fitted(plan, grown, labelling) | {
            "probabilities_": plan.job.data.for_all_rows(labelling.probabilities, 0),
            "resolution_": labelling.resolution,
            "_voters": Deferred[Voters](pending=True),
        }

    def _keep_chosen_cut(self, fitted: TreeClusterer) -> None:
        resolution = getattr(fitted, "resolution_", None)
        was_chosen = hasattr(fitted, "tree_") and fitted._training.had_known_labels
        if was_chosen and self.resolution is None and self.n_clusters == "auto":
            self.resolution = resolution
            if self.min_cluster_size == "auto":
                self.min_cluster_size = None

    def predict(self, X: Data) -> Indices:
        """Give each new sample the vote of its nearest points.

        Its ``n_neighbors`` nearest and their ties vote for their labels, each with its
        weight times its distance to the power ``p``. The label -1 counts too, and of
        tied labels the lowest wins. The training rows get ``labels_``, unless they
        had the weight 0. An isolated row gets -1, with a warning.

        Parameters
        ----------
        X : array-like or sparse matrix
            Features of shape (n_new, n_features) or, after a precomputed fit, the
            distances or similarities to the training samples, of shape
            (n_new, n_train).

        Returns
        -------
        ndarray of shape (n_new,)
            The cluster of each new sample.
        """
        resources = check_resources(self.n_jobs, self.max_memory)
        check_is_fitted(self)

        def gather() -> Voters:
            tree = self._recall().tree
            sizes = tree.masses[: tree.n_leaves].astype(float)
            return Voters(self._training, sizes, resources.n_threads)

        voters = self._voters.get(gather)
        assert voters is not None
        if self._training.is_same_matrix(
            X
        ):  # whose rows need not be at 0 from themselves
            tree = data_of(self.tree_)
            warn_of_isolated(tree.is_isolated)
            return take_or(voters.sample_labels, active_part(tree).hosts, OUTLIER)
        if not self._training.has_features:
            labels = voters.label_new_rows(self._read_new_samples(X), resources)
        else:
            labels = voters.label_features(self._read_new_features(X), resources)
        label_known_rows(X, self._training.known_rows, labels)
        warn_of_isolated(labels == ISOLATED)
        return np.maximum(labels, OUTLIER)

    def _read_new_rows(self, X: Data, similarity: bool) -> NDArray[Any] | Entries:
        if self._training.are_affinities:
            return read_affinity_rows(X)
        return super()._read_new_rows(X, similarity)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only &= str(self.metric).lower() != SIMILARITY
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        state.pop("_voters", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "tree_" in state:
            self._voters = Deferred[Voters](pending=True)
            self.__dict__.setdefault("probabilities_", None)
            self.__dict__.setdefault("resolution_", self.resolution)
