"""The most central row of each cluster."""

import math
from itertools import pairwise

import numpy as np

from ._core.rules import highest_tied
from ._input.arrays import to_numbers
from ._input.dataset import read_input
from ._input.matrix.stored_pairs import StoredPairs
from ._input.metrics.names import is_precomputed
from ._input.proximities import Proximities
from ._input.weights import refuse_other_order
from ._utils.memory import CACHED_VALUES
from ._utils.threads import check_n_jobs, start_team
from ._utils.typing import Data, Floats, Indices, Mask, Metric, MetricParams

_ROWS_A_TASK = 256


def medoids(
    X: Data,
    labels: Data,
    *,
    metric: Metric = "euclidean",
    metric_params: MetricParams = None,
    fill_value: float | None = None,
    sample_weight: Data = None,
    n_jobs: int | None = None,
) -> Indices:
    """Find each cluster's row with the least sum of distances to the cluster's rows.

    The result is exact. It takes one pass over the pairs inside each cluster, in
    linear memory. Of tied rows, the first wins.

    Parameters
    ----------
    X : array-like or sparse matrix
        Features of shape (n_samples, n_features), or a precomputed matrix. For
        similarities, the distance is 1 - similarity.
    labels : array-like of shape (n_samples,)
        The cluster of each row, from 0 with no gap. Rows with -1 are skipped.
    metric : str or callable, default="euclidean"
        As in :func:`build_tree`.
    metric_params : dict, default=None
        Keyword arguments of the metric.
    fill_value : float, default=None
        As in :func:`build_tree`. With ``inf``, the rows that lack the fewest pairs
        come first.
    sample_weight : array-like of shape (n_samples,), default=None
        How many times each row counts in the sums. A row of weight 0 is chosen only
        in a cluster that has no other.
    n_jobs : int, default=None
        The number of threads. None is 1, and -1 is all cores.

    Returns
    -------
    ndarray of int of shape (n_clusters,)
        The number of a row for each label.

    Examples
    --------
    >>> from sklearn_versatile import medoids
    >>> medoids([[0], [1], [5], [20], [21], [90]], [0, 0, 0, 1, 1, -1])
    array([1, 3])
    """
    n_threads = check_n_jobs(n_jobs)
    # Rows on which the metric is undefined may have the label -1.
    skips = not is_precomputed(metric)
    data = read_input(X, metric, metric_params, sample_weight, fill_value, skips)
    labels, chosen = _check_labels(labels, data.n_rows, X)
    rows = np.flatnonzero(data.is_isolated & (labels >= 0))
    if len(rows):
        raise ValueError(
            f"The {metric} distance is undefined for row {rows[0]} of X. Give that row "
            "the label -1, or choose another metric."
        )
    rows = data.rows
    labels = labels[rows]
    shares = data.sizes / data.sizes.sum()
    if isinstance(data.proximities, StoredPairs):
        sums = _sum_stored(data.proximities, labels, shares)
    else:
        sums = _sum_blocks(data.proximities, labels, shares, n_threads)
    winners = np.flatnonzero(_is_least(sums, labels) & (labels >= 0))
    found, firsts = np.unique(labels[winners], return_index=True)
    chosen[found] = rows[winners[firsts]]
    return chosen


def _check_labels(given: Data, n_samples: int, X: Data) -> tuple[Indices, Indices]:
    """Return the labels, and the first row of each."""
    remedy = (
        f"Give a whole number from 0, or -1, for each of the {n_samples} samples. "
        "To close gaps and keep the -1, set labels[labels >= 0] = "
        "numpy.unique(labels[labels >= 0], return_inverse=True)[1]."
    )
    try:
        labels = to_numbers(given)
    except ValueError as error:
        raise ValueError(f"labels does not hold plain numbers. {remedy}") from error
    if labels.shape != (n_samples,):
        raise ValueError(f"labels has the shape {labels.shape}. {remedy}")
    is_valid = np.isin(labels, np.arange(-1, n_samples))
    if not is_valid.all():
        k = is_valid.argmin()
        raise ValueError(f"labels[{k}] is {labels[k]}. {remedy}")
    refuse_other_order(given, X, "labels")
    labels = labels.astype(np.intp)
    found, firsts = np.unique(labels, return_index=True)
    firsts = firsts[found >= 0]
    found = found[found >= 0]
    is_skipped = found != np.arange(len(found))
    if is_skipped.any():
        k = is_skipped.argmax()
        raise ValueError(
            f"No row has the label {k}, but some have {found[k]}. {remedy}"
        )
    return labels, firsts


def _is_least(sums: Floats, labels: Indices) -> Mask:
    least = np.full(labels.max() + 2, np.inf)
    np.minimum.at(least, labels, sums)
    return np.asarray(sums <= highest_tied(least)[labels])


def _sum_blocks(
    proximities: Proximities, labels: Indices, shares: Floats, n_threads: int
) -> Floats:
    order = np.argsort(labels, kind="stable")
    sums = np.zeros(len(labels))
    new_rows = proximities.as_new_rows(order)
    shares = shares[order]
    bounds = labels[order].searchsorted(np.arange(labels.max() + 2)).tolist()
    tasks = [
        (first, begin, end)
        for begin, end in pairwise(bounds)
        for first in range(begin, end, _ROWS_A_TASK)
        if end - begin > 1
    ]

    def add_up(task: int) -> None:
        first, begin, end = tasks[task]
        own = np.arange(first, min(first + _ROWS_A_TASK, end))
        step = CACHED_VALUES // _ROWS_A_TASK
        for start in range(begin, end, step):
            part = slice(start, min(start + step, end))
            block = new_rows.proximities(order[own], part)
            block = 1 - block if proximities.similarity else block
            if start <= first < part.stop:  # a row counts as at 0 from itself
                block[own - first, own - start] = 0
            sums[order[own]] += np.einsum("ij,j->i", block, shares[part])
            team.report(0)

    with start_team(n_threads) as team:
        team.map(add_up, len(tasks), new_rows.suits_threads)
    return sums


def _sum_stored(pairs: StoredPairs, labels: Indices, shares: Floats) -> Floats:
    n = len(labels)
    inside = np.equal(*labels[pairs.ends])
    own = pairs.ends[:, inside].ravel()
    other = pairs.ends[::-1, inside].ravel()
    values = np.tile(pairs.values[inside], 2)
    fill = pairs.fill
    if pairs.similarity:
        values = 1 - values
        fill = 1 - fill
    sums = np.bincount(own, shares[other] * values, n)
    present = np.bincount(own, shares[other], n) + shares
    absent = np.maximum(np.bincount(labels + 1, shares)[labels + 1] - present, 0)
    absent[np.bincount(own, minlength=n) + 1 == np.bincount(labels + 1)[labels + 1]] = 0
    if fill == math.inf:
        return np.where(_is_least(absent, labels), sums, math.inf)
    return np.asarray(sums + absent * fill)
