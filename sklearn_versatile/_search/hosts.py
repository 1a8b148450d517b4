"""The nearest sample of each row of weight 0, from which it hangs in the tree."""

from dataclasses import replace

import numpy as np

from .._core.rules import highest_tied
from .._core.search import Lists
from .._input.dataset import Dataset
from .._input.matrix.stored_pairs import StoredPairs
from .._input.metrics.features import FeatureProximities, is_spatial
from .._input.proximities import Proximities
from .._utils.memory import BLOCK_VALUES
from .._utils.threads import start_team
from .._utils.typing import Indices
from .pairs import Found
from .points import DistinctRows
from .search import choose_search

# A row with more tied samples than this is measured against all.
_MOST_TIES = 100
# With fewer pairs, measuring all takes less time than a search takes to start.
_FEWEST_PAIRS = 10**6


def with_hosts(data: Dataset, n_threads: int) -> Dataset:
    """Give each the first of its nearest samples."""
    whole = data.with_weightless
    if whole is None:
        return data
    assert data.hosts is not None
    assert data.leaf_weights is not None
    rows = np.flatnonzero(~data.is_isolated)
    has_weight = data.leaf_weights[rows] > 0
    kept = np.flatnonzero(has_weight)
    weightless = np.flatnonzero(~has_weight)
    nearest = np.full(len(weightless), -1, dtype=np.intp)
    if (
        isinstance(whole, FeatureProximities)
        and is_spatial(whole.metric, whole.metric_params)
        and len(kept) * len(weightless) >= _FEWEST_PAIRS
    ):
        nearest = _search(whole.rescaled()[0], kept, weightless, n_threads)
    is_left = nearest < 0
    if is_left.any():
        nearest[is_left] = _measure(whole, kept, weightless[is_left])
    hosts = data.hosts.copy()
    hosts[rows[weightless]] = nearest
    return replace(data, hosts=hosts, with_weightless=None)


def _search(
    whole: FeatureProximities, kept: Indices, weightless: Indices, n_threads: int
) -> Indices:
    """Return -1 where the search cannot tell."""
    samples = whole.subset(kept)
    n_samples = len(kept)
    queries = np.arange(len(weightless), dtype=np.intp)
    with start_team(n_threads) as team:
        search = choose_search(samples, DistinctRows(samples.X).points, 1, team)
        points = search.points
        lists = Lists(queries, np.full(points.n_points, -1), 1, _MOST_TIES)
        if not search.from_new(whole, weightless, lists, team):
            return np.full(len(queries), -1, dtype=np.intp)
    pairs, lacks_from = Found.of(lists, queries)
    first_samples = np.full(points.n_points, n_samples, dtype=np.intp)
    np.minimum.at(first_samples, points.of_sample, np.arange(n_samples))
    nearest = np.full(len(queries), n_samples, dtype=np.intp)
    np.minimum.at(nearest, pairs.queries, first_samples[pairs.targets])
    nearest[lacks_from <= highest_tied(pairs.kth(1, len(queries)))] = -1
    return nearest


def _measure(whole: Proximities, kept: Indices, weightless: Indices) -> Indices:
    if isinstance(whole, StoredPairs):
        return whole.entries(weightless).with_columns(kept).first_nearest(whole.sign)
    nearest = np.empty(len(weightless), dtype=np.intp)
    new_rows = whole.as_new_rows(kept)
    step = BLOCK_VALUES // len(kept) + 1
    for begin in range(0, len(weightless), step):
        part = slice(begin, begin + step)
        keys = whole.sign * new_rows.proximities(weightless[part], slice(0, len(kept)))
        is_nearest = keys <= highest_tied(keys.min(axis=1, keepdims=True))
        nearest[part] = is_nearest.argmax(axis=1)
    return nearest
