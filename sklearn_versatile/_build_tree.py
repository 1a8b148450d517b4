"""A tree without an estimator."""

from ._agglomeration.allocation import check_resources
from ._agglomeration.growth import grow_tree, whole_tree
from ._agglomeration.job import Job
from ._agglomeration.method import check_method
from ._input.dataset import read_input
from ._search.hosts import with_hosts
from ._tree.multidendrogram import Multidendrogram
from ._utils.progress import progress_bar
from ._utils.typing import Data, Metric, MetricParams


def build_tree(
    X: Data,
    *,
    p: float = 1.0,
    weighted: bool = False,
    method: str = "versatile",
    beta: float = -0.25,
    metric: Metric = "euclidean",
    metric_params: MetricParams = None,
    fill_value: float | None = None,
    sample_weight: Data = None,
    connectivity: Data = None,
    ties: str = "merge",
    digits: int | None = None,
    n_jobs: int | None = None,
    max_memory: float | None = None,
    verbose: bool = False,
) -> Multidendrogram:
    """Build the multidendrogram of some samples.

    :class:`VersatileAgglomerativeClustering` builds the same tree, and describes
    the parameters in full.

    Parameters
    ----------
    X : array-like or sparse matrix
        Features of shape (n_samples, n_features), or a square, condensed or sparse
        precomputed matrix.
    p : float, default=1.0
        The power of the mean, from ``-inf`` (single) to ``inf`` (complete).
    weighted : bool, default=False
        Whether merging clusters count equally, whatever their sizes.
    method : str, default="versatile"
        ``"versatile"``, ``"flexible"``, ``"ward"``, ``"centroid"`` or a named power.
    beta : float, default=-0.25
        The parameter of flexible linkage, in [-1, 1].
    metric : str or callable, default="euclidean"
        A metric, ``"precomputed"`` or ``"precomputed_similarity"``.
    metric_params : dict, default=None
        Keyword arguments of the metric.
    fill_value : float, default=None
        The value of each pair that a sparse precomputed matrix lacks. For distances
        it must be given, and may be ``inf``. For similarities, None is 0.
    sample_weight : array-like of shape (n_samples,), default=None
        The size with which each sample starts, as if its row were repeated. A sample
        of weight 0 takes no part, and gets the label of the nearest that does.
    connectivity : array-like, sparse matrix or callable, default=None
        An n by n matrix, or a function of X that gives one. Clusters then merge only
        along its nonzero entries, in either direction.
    ties : {"merge", "break"}, default="merge"
        Whether tied clusters merge at once, or one pair at a time.
    digits : int, default=None
        The decimals at which distances are compared and heights reported.
    n_jobs : int, default=None
        The number of threads. None is 1, and -1 is all cores.
    max_memory : int or float, default=None
        The bytes that the merger may keep rows of distances in. None chooses.
    verbose : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    Multidendrogram
        The whole tree.

    Examples
    --------
    >>> from sklearn_versatile import build_tree
    >>> build_tree([[0], [7], [16], [28]], method="harmonic").heights.tolist()
    [7.0, 11.52, 18.0]
    """
    checked = check_method(
        method=method,
        p=p,
        beta=beta,
        weighted=weighted,
        metric=metric,
        ties=ties,
        digits=digits,
    )
    resources = check_resources(n_jobs, max_memory)
    data = read_input(X, metric, metric_params, sample_weight, fill_value)
    data = with_hosts(data.with_graph(connectivity, X), resources.n_threads)
    with progress_bar(verbose, "Merging") as on_progress:
        grown = grow_tree(Job(data, checked, resources, on_progress))
    return Multidendrogram(whole_tree(grown, data))
