"""The scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._agglomeration.merging import grow_tree
from ._agglomeration.method import Method, check_method
from ._descriptors import compute_descriptors
from ._input import read_input
from ._input.features import check_features
from ._input.names import PRECOMPUTED
from ._input.precomputed import column_order, read_new_rows
from ._prediction import predict_features, predict_precomputed, remember
from ._tree.cuts import check_cut
from ._tree.multidendrogram import Multidendrogram, data_of
from ._tree.storage import FORMAT, check_format
from ._utils.progress import progress_bar
from ._utils.scalars import check_flag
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
    distance_threshold : float, default=None
        Merges at or above this distance are undone. For similarities, the distance
        is 1 - similarity.
    ties : {"merge", "break"}, default="merge"
        ``"merge"`` joins tied clusters in one node, so the tree does not depend on
        the order of the rows. ``"break"`` joins one pair at a time, so every number
        of clusters is attainable.
    digits : int, default=None
        The decimals at which distances are compared and heights reported. With
        None, distances within 1e-10 of each other, relatively, are tied.
    compute_descriptors : bool, default=True
        Whether to take a second pass over the pairs for ``descriptors_``.
    verbose : bool, default=False
        Whether to show progress bars. This needs tqdm.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each sample. Cluster 0 is the largest.
    n_clusters_ : int
        The number of clusters found.
    tree_ : Multidendrogram
        The whole tree, which can be cut again without a refit.
    descriptors_ : Descriptors or None
        The measures of the tree, or None if ``compute_descriptors`` is False.
    children_ : ndarray of shape (n_samples - 1, 2)
        The tree as binary merges, as in ``AgglomerativeClustering``.
    distances_ : ndarray of shape (n_samples - 1,)
        The distance of each merge in ``children_``.
    n_leaves_ : int
        The number of samples.
    n_features_in_ : int
        The number of features, or of samples for a precomputed matrix.
    feature_names_in_ : ndarray of shape (``n_features_in_``,)
        The names of the columns. Defined only if they are all strings.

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
        distance_threshold: float | None = None,
        ties: str = "merge",
        digits: int | None = None,
        compute_descriptors: bool = True,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.p = p
        self.weighted = weighted
        self.method = method
        self.beta = beta
        self.metric = metric
        self.metric_params = metric_params
        self.distance_threshold = distance_threshold
        self.ties = ties
        self.digits = digits
        self.compute_descriptors = compute_descriptors
        self.verbose = verbose

    def fit(self, X: Data, y: object = None) -> Self:
        """Build the tree, and cut it.

        Parameters
        ----------
        X : array-like or sparse matrix
            Features of shape (n_samples, n_features), or a square, triangular or
            condensed precomputed matrix.
        y : Ignored
            Present for the sake of pipelines.

        Returns
        -------
        self
            The fitted estimator.
        """
        method = method_of(self)
        check_flag("compute_descriptors", self.compute_descriptors)
        proximities = read_input(X, self.metric, self.metric_params)
        check_cut(self.n_clusters, self.distance_threshold, proximities.n_samples)
        feature_names = _feature_names(X)

        with progress_bar(self.verbose, "Merging") as on_progress:
            grown = grow_tree(proximities, method, on_progress)
        descriptors = None
        if self.compute_descriptors:
            with progress_bar(self.verbose, "Describing") as on_progress:
                descriptors = compute_descriptors(grown.tree, proximities, on_progress)
        tree = Multidendrogram(grown.tree)
        labels = tree.cut(self.n_clusters, distance_threshold=self.distance_threshold)
        linkage = tree.to_linkage()

        # Nothing is set before this point, so an interrupted fit changes nothing.
        if feature_names is not None:
            self.feature_names_in_ = feature_names
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        self.n_features_in_ = proximities.n_features
        self.n_leaves_ = tree.n_leaves
        self.tree_, self.descriptors_ = tree, descriptors
        self.labels_, self.n_clusters_ = labels, int(labels.max()) + 1
        self.children_ = linkage[:, :2].astype(np.intp)
        self.distances_ = linkage[:, 2].copy()
        self._fitted_threshold = self.distance_threshold
        self._training = remember(proximities, method, grown)
        return self

    def predict(self, X: Data) -> Indices:
        """Give each new sample the nearest cluster, by the fitted method's formula.

        The tree does not change. A training sample can be nearer to another cluster
        than to its own, so ``predict`` on the training rows can differ from
        ``labels_``. Of tied clusters, the lowest label wins.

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
        tree = data_of(self.tree_)
        if self._training["X"] is not None:
            features = check_features(X)
            validate_data(self, X, skip_check_array=True, reset=False)
            return predict_features(features, tree, self.labels_, self._training)

        matrix = read_new_rows(X, tree.similarity)
        names = None if tree.leaf_names is None else tree.leaf_names.tolist()
        if (order := column_order(X, names)) is None:
            validate_data(self, X, skip_check_array=True, reset=False)
        else:
            matrix = matrix[:, order]
        return predict_precomputed(matrix, tree, self.labels_, self._training)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        precomputed = (
            isinstance(self.metric, str) and self.metric.lower() in PRECOMPUTED
        )
        tags.input_tags.pairwise = tags.input_tags.positive_only = precomputed
        tags.input_tags.sparse = not precomputed
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "format": FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        check_format(state.pop("format", None), "estimator")
        super().__setstate__(state)


def _feature_names(X: Data) -> NDArray[Any] | None:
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


def split_pipeline(
    estimator: Any,
) -> tuple[list[Pipeline], VersatileAgglomerativeClustering]:
    """Return the steps before the clusterer, however nested, and the clusterer."""
    heads = []
    while isinstance(estimator, Pipeline):
        if len(estimator) > 1:
            heads.append(estimator[:-1])
        estimator = estimator[-1]
    if not isinstance(estimator, VersatileAgglomerativeClustering):
        raise TypeError(
            "Expected a VersatileAgglomerativeClustering, or a Pipeline that ends in "
            f"one; got {type(estimator).__name__}. For a search, pass its "
            "best_estimator_."
        )
    return heads, estimator


def fitted_clusterer(estimator: Any) -> VersatileAgglomerativeClustering:
    _, clusterer = split_pipeline(estimator)
    check_is_fitted(clusterer)
    return clusterer
