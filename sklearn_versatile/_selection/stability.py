"""Whether the same clusters come back when part of the data is left out."""

import math
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state

from .._tree.cut_rules import NoCoreError
from .._tree.labels import OUTLIER
from .._utils.parallel import run_jobs
from .._utils.progress import progress_bar
from .._utils.scalars import check_integer, check_real, is_integer
from .._utils.typing import Data, Floats, Indices
from .._utils.warnings import muted, warn_caller
from .agreement import adjusted_rand, best_jaccard
from .pipelines import fit_transform, has_fitted_rows, split_pipeline
from .routing import takes_sample_weight
from .subsamples import Subsample, Subsampler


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

    A single cluster would always come back, and so would single samples, so both
    score NaN. A number of samples in ``min_cluster_size`` shrinks with the subsample,
    and so does Ward's ``distance_threshold``. In a ``connectivity`` matrix, the edges
    of a dropped sample pass to the nearest that is kept. Outliers with the label -1
    count as one group in ``ari``, and as no cluster in ``jaccard``. Isolated rows are
    left out.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The estimator, or a pipeline that ends in it. Clones of it are fitted. If it
        was fitted with ``known_labels``, they keep the resolution that those chose.
    X : array-like or sparse matrix
        The data, as ``estimator.fit`` takes them.
    sample_weight : array-like of shape (n_samples,), default=None
        As in :func:`sweep`. Whole rows are drawn, and count by their weights.
    n_resamples : int, default=10
        The number of subsamples.
    fraction : float, default=0.8
        The share of the samples in each, drawn without replacement. One that leaves
        none out gives NaN, with a warning.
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
    rng = check_random_state(random_state)
    model = clone(estimator)
    _, clusterer = split_pipeline(model)
    clusterer._keep_chosen_cut(split_pipeline(estimator)[1])
    quiet = clusterer.get_params().keys() & {"compute_descriptors", "verbose"}
    clusterer.set_params(**dict.fromkeys(quiet, False))

    with progress_bar(verbose, "Resampling") as on_progress:
        subsampler = Subsampler(model, X, sample_weight)
        n_clusters = subsampler.fitted.n_clusters_
        n_rows = len(subsampler.rows)
        undefined = Stability(math.nan, np.full(n_clusters, np.nan))
        if n_clusters == n_rows:
            return undefined
        size = _subsample_size(fraction, n_rows, clusterer.n_clusters)
        if size == n_rows:
            warn_caller(
                f"fraction={fraction:g} leaves none of the {size} samples out, so any "
                "clusters would come back, and the result is NaN. Lower fraction."
            )
        if size == n_rows or n_clusters <= 1:
            return undefined
        parts = (subsampler.draw(size, rng) for _ in range(n_resamples))
        jobs = ((part, subsampler.labels[part.rows], n_clusters) for part in parts)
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
        By default, those of the estimator's fit if it was on these rows.

    Returns
    -------
    float
        The ``ari`` of :func:`stability`: at most 1, and NaN for a single cluster.
    """
    if sample_weight is None:
        # Older versions of scikit-learn hand weights to no scorer.
        sample_weight = _weights_of_fit(estimator, X)
    return stability(estimator, X, sample_weight=sample_weight).ari


def _weights_of_fit(estimator: Any, X: Data) -> Floats | None:
    """Return the weights of the estimator's fit, if X has the fit's rows."""
    _, clusterer = split_pipeline(estimator)
    if not hasattr(clusterer, "tree_") or clusterer.tree_.leaf_weights is None:
        return None
    weights: Floats = clusterer.tree_.leaf_weights
    return weights if has_fitted_rows(estimator, X) else None


def _subsample_size(fraction: float, n_samples: int, n_clusters: Any) -> int:
    size = round(fraction * n_samples)
    needed = n_clusters if is_integer(n_clusters) else 1
    if size < needed:
        raise ValueError(
            f"fraction={fraction:g} leaves {size} of {n_samples} samples, which cannot "
            f"make {needed} cluster(s). Raise fraction, or ask for fewer clusters."
        )
    return size


def _compare(subsample: Subsample, whole: Indices, n_clusters: int) -> Floats:
    """Return a subsample's ARI and each Jaccard index; NaN where they are 0 / 0."""
    model, X, weights, _ = subsample
    heads, clusterer = split_pipeline(model)
    try:
        with muted():  # the fit on all samples has given the warnings that apply
            X = fit_transform(heads, X, weights)
            part = clusterer.fit_predict(X, sample_weight=weights)
    except NoCoreError:
        part = np.full(len(whole), OUTLIER, dtype=np.intp)
    weights = np.ones(len(whole)) if weights is None else weights
    return np.append(
        adjusted_rand(whole, part, weights),
        best_jaccard(whole, part, weights, n_clusters),
    )
