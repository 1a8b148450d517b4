"""Whether the same clusters come back when part of the data is left out."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import check_random_state, get_tags

from .._input.graph import read_edges, to_matrix
from .._input.matrix.precomputed import read_matrix
from .._input.metrics.names import PRECOMPUTED, SIMILARITY, canonical_metric
from .._tree.cut_rules import NoCoreError
from .._tree.cuts import OUTLIER
from .._utils.progress import progress_bar
from .._utils.scalars import check_integer, check_real, is_integer
from .._utils.typing import Data, Floats, Indices
from .._utils.warnings import muted
from .agreement import adjusted_rand, best_jaccard
from .parallel import run_jobs
from .pipelines import fit_transform, split_pipeline, takes_sample_weight


class Stability(NamedTuple):
    """How well subsamples reproduce the clusters of all the data. The best is 1."""

    #: The mean adjusted Rand index between the two labellings of a subsample.
    ari: float
    #: For each label, the mean of its best Jaccard index with a subsample's cluster.
    jaccard: Floats


def stability(
    estimator: Any,
    X: Data,
    *,
    sample_weight: Data = None,
    n_resamples: int = 10,
    fraction: float = 0.8,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Stability:
    """Cluster all of X, then random subsamples, and compare the labels.

    A single cluster would always come back, so it scores NaN. A number of samples
    in ``min_cluster_size`` shrinks with the subsample. Outliers with the label -1
    count as one group in ``ari``, and as no cluster in ``jaccard``.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The estimator, or a pipeline that ends in it. Clones of it are fitted.
    X : array-like or sparse matrix
        The data, as ``estimator.fit`` takes them.
    sample_weight : array-like of shape (n_samples,), default=None
        As in :func:`sweep`. Whole rows are drawn, and count by their weights.
    n_resamples : int, default=10
        The number of subsamples.
    fraction : float, default=0.8
        The share of the samples in each, drawn without replacement.
    random_state : int, RandomState or None, default=0
        Decides the subsamples.
    n_jobs : int, default=None
        The number of subsamples to fit at once, in threads unless
        :class:`joblib.parallel_config` says otherwise.
    verbose : bool, default=False
        Whether to show a progress bar. This needs tqdm.

    Returns
    -------
    Stability
        ``ari`` for the whole labelling, and ``jaccard`` for each cluster.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from sklearn_versatile import VersatileAgglomerativeClustering, stability
    >>> X, _ = make_blobs(60, centers=[[0, 0], [20, 0]], random_state=0)
    >>> stability(VersatileAgglomerativeClustering(2), X)
    Stability(ari=1.0, jaccard=array([1., 1.]))
    """
    n_resamples = check_integer("n_resamples", n_resamples, low=1)
    fraction = check_real("fraction", fraction, 0, 1)
    rng, model = check_random_state(random_state), clone(estimator)
    _, clusterer = split_pipeline(model)
    quiet = clusterer.get_params().keys() & {"compute_descriptors", "verbose"}
    clusterer.set_params(**dict.fromkeys(quiet, False))

    with progress_bar(verbose, "Resampling") as on_progress:
        take = _subsampler(model, X)
        whole = clone(model)
        labels = _fit(whole, X, sample_weight)
        weights = split_pipeline(whole)[1].tree_.leaf_weights
        rows = np.arange(len(labels)) if weights is None else np.flatnonzero(weights)
        size = _subsample_size(fraction, len(rows), clusterer.n_clusters)
        if (n_clusters := int(labels.max()) + 1) == 1:
            return Stability(math.nan, np.full(1, np.nan))

        def draw_job() -> tuple[Any, ...]:
            samples = np.sort(rng.choice(rows, size, replace=False))
            part = _for_subsample(model, samples, weights, len(labels))
            own_weights = None if weights is None else weights[samples]
            return part, take(samples), own_weights, labels[samples], n_clusters

        jobs = (draw_job() for _ in range(n_resamples))
        scores = run_jobs(_compare, jobs, n_resamples, n_jobs, on_progress)
    means = np.ma.masked_invalid(scores).mean(axis=0).filled(np.nan)
    return Stability(float(means[0]), means[1:])


@takes_sample_weight
def stability_scorer(
    estimator: Any, X: Data, y: object = None, sample_weight: Data = None
) -> float:
    """Score an estimator's parameters by the stability of their clusters on X.

    It fits clones on X and on ten subsamples, which are the same for every
    candidate. Use it with :class:`FullDataSplit`.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The estimator, or a pipeline that ends in it.
    X : array-like or sparse matrix
        The data, as ``estimator.fit`` takes them.
    y : Ignored
        Present for scikit-learn's scorer interface.
    sample_weight : array-like of shape (n_samples,), default=None
        By default, those of the estimator's fit if it was on as many rows.

    Returns
    -------
    float
        The ``ari`` of :func:`stability`: at most 1, and NaN for a single cluster.
    """
    _, clusterer = split_pipeline(estimator)
    n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
    if sample_weight is None and getattr(clusterer, "n_leaves_", None) == n_rows:
        # Older versions of scikit-learn hand weights to no scorer.
        sample_weight = clusterer.tree_.leaf_weights
    return stability(estimator, X, sample_weight=sample_weight).ari


def _subsample_size(fraction: float, n_samples: int, n_clusters: Any) -> int:
    size = round(fraction * n_samples)
    needed = n_clusters if is_integer(n_clusters) else 1
    if size < needed:
        raise ValueError(
            f"fraction={fraction:g} leaves {size} of {n_samples} samples, which cannot "
            f"make {needed} cluster(s). Raise fraction, or ask for fewer clusters."
        )
    return size


def _subsampler(model: Any, X: Data) -> Callable[[Indices], Data]:
    """Return a function that copies some samples: their rows, or their submatrix."""
    heads, clusterer = split_pipeline(model)
    metric = canonical_metric(clusterer.metric)
    if metric in PRECOMPUTED and not heads:
        if len(set(shape := getattr(X, "shape", ()))) > 1:
            raise ValueError(
                "Stability needs the square matrix among the samples; X has the shape "
                f"{shape}. In a search, use cv=FullDataSplit()."
            )
        return read_matrix(X, similarity=metric == SIMILARITY).submatrix
    # A transformer can make the matrix out of features, or out of another matrix.
    is_matrix = metric in PRECOMPUTED and _is_symmetric(X)
    pairwise = is_matrix or get_tags(model).input_tags.pairwise
    return lambda samples: _take(X, samples, pairwise)


def _take(X: Data, samples: Indices, pairwise: bool) -> Data:
    if hasattr(X, "iloc"):
        return X.iloc[samples, samples] if pairwise else X.iloc[samples]
    if sparse.issparse(X):
        X = X.tocsr()
    elif not hasattr(X, "shape"):
        if not pairwise:
            return [X[sample] for sample in samples]
        X = np.asarray(X)
    return X[samples][:, samples] if pairwise else X[samples]


def _is_symmetric(X: Data) -> bool:
    if len(shape := getattr(X, "shape", ())) != 2 or len(set(shape)) > 1:
        return False
    matrix = np.asarray(X)
    return matrix.dtype.kind in "biuf" and np.allclose(matrix, matrix.T)


def _for_subsample(
    model: Any, samples: Indices, weights: Floats | None, n_samples: int
) -> Any:
    """Return a clone whose minimum size and graph are those of some samples."""
    model = clone(model)
    _, clusterer = split_pipeline(model)
    size: Any = clusterer.min_cluster_size
    if is_integer(size):
        weights = np.ones(n_samples) if weights is None else weights
        share = weights[samples].sum() / weights.sum()
        clusterer.min_cluster_size = max(round(size * share), 1)
    given = getattr(clusterer, "connectivity", None)
    if not (given is None or callable(given)):
        ends = read_edges(given, None, n_samples)
        graph = to_matrix(ends, n_samples)
        clusterer.connectivity = graph[samples][:, samples]
    return model


def _fit(model: Any, X: Data, weights: Data) -> Indices:
    heads, clusterer = split_pipeline(model)
    X = fit_transform(heads, X, weights)
    return clusterer.fit_predict(X, sample_weight=weights)


def _compare(
    model: Any, X: Data, weights: Floats | None, whole: Indices, n_clusters: int
) -> Floats:
    """Return a subsample's ARI and each Jaccard index; NaN where they are 0 / 0."""
    try:
        with muted():  # the fit on all samples has given the warnings that apply
            part = _fit(model, X, weights)
    except NoCoreError:
        part = np.full(len(whole), OUTLIER)
    weights = np.ones(len(whole)) if weights is None else weights
    return np.append(
        adjusted_rand(whole, part, weights),
        best_jaccard(whole, part, weights, n_clusters),
    )
