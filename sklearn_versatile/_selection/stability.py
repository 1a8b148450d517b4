"""Whether the same clusters come back when part of the data is left out."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from sklearn.utils import check_random_state, get_tags

from .._input.names import PRECOMPUTED, SIMILARITY, canonical_metric
from .._input.precomputed import read_matrix
from .._tree.cuts import OUTLIER, NoCoreError
from .._utils.progress import progress_bar
from .._utils.scalars import check_integer, check_real, is_integer
from .._utils.typing import Data, Floats, Indices
from .._utils.warnings import muted
from .parallel import run_jobs
from .pipelines import shielded, split_pipeline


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
    estimator : VersatileAgglomerativeClustering or Pipeline
        The estimator, or a pipeline that ends in it. Clones of it are fitted.
    X : array-like or sparse matrix
        The data, as ``estimator.fit`` takes them.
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
    heads, clusterer = split_pipeline(model)
    clusterer.set_params(compute_descriptors=False, verbose=False)

    with progress_bar(verbose, "Resampling") as on_progress:
        take = _subsampler(model, X)
        model.fit(shielded(X, heads))
        labels, n_clusters = clusterer.labels_, clusterer.n_clusters_
        size = _subsample_size(fraction, len(labels), clusterer.n_clusters)
        if n_clusters == 1:
            return Stability(math.nan, np.full(1, np.nan))
        if is_integer(min_size := clusterer.min_cluster_size):
            shrunk = round(int(min_size) * size / len(labels))  # type: ignore[arg-type]
            clusterer.set_params(min_cluster_size=max(shrunk, 1))
        subsamples = [
            np.sort(rng.choice(len(labels), size, replace=False))
            for _ in range(n_resamples)
        ]
        jobs = ((clone(model), take(s), labels[s], n_clusters) for s in subsamples)
        scores = run_jobs(_compare, jobs, n_resamples, n_jobs, on_progress)
    means = np.ma.masked_invalid(scores).mean(axis=0).filled(np.nan)
    return Stability(float(means[0]), means[1:])


def stability_scorer(estimator: Any, X: Data, y: object = None) -> float:
    """Score an estimator's parameters by the stability of their clusters on X.

    It fits clones on X and on ten subsamples, which are the same for every
    candidate. Use it with :class:`FullDataSplit`.

    Parameters
    ----------
    estimator : VersatileAgglomerativeClustering or Pipeline
        The estimator, or a pipeline that ends in it.
    X : array-like or sparse matrix
        The data, as ``estimator.fit`` takes them.
    y : Ignored
        Present for scikit-learn's scorer interface.

    Returns
    -------
    float
        The ``ari`` of :func:`stability`: at most 1, and NaN for a single cluster.
    """
    return stability(estimator, X).ari


def _subsample_size(fraction: float, n_samples: int, n_clusters: int | None) -> int:
    size, needed = round(fraction * n_samples), n_clusters or 1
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
    pairwise = get_tags(model).input_tags.pairwise or (
        metric in PRECOMPUTED and _is_symmetric(X)
    )
    return lambda samples: shielded(_take(X, samples, pairwise), heads)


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


def _compare(model: Any, X: Data, whole: Indices, n_clusters: int) -> Floats:
    """Return a subsample's ARI and each Jaccard index; NaN where they are 0 / 0."""
    try:
        with muted():  # the fit on all samples has given the warnings that apply
            model.fit(X)
        labels = split_pipeline(model)[1].labels_
    except NoCoreError:
        labels = np.full(len(whole), OUTLIER)
    trivial = np.ptp(whole) == 0 and np.ptp(labels) == 0
    ari = math.nan if trivial else adjusted_rand_score(whole, labels)
    return np.append(ari, _best_jaccard(whole, labels, n_clusters))


def _best_jaccard(whole: Indices, part: Indices, n_clusters: int) -> Floats:
    in_whole, in_part = whole != OUTLIER, part != OUTLIER
    sizes = np.bincount(whole[in_whole], minlength=n_clusters)
    both = in_whole & in_part
    (a, b), shared = np.unique([whole[both], part[both]], axis=1, return_counts=True)
    best = np.zeros(n_clusters)
    np.maximum.at(best, a, shared / (sizes[a] + np.bincount(part[in_part])[b] - shared))
    return np.where(sizes > 0, best, np.nan)
