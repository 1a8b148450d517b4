"""Each point's nearest, from a search or from the stored pairs of a sparse matrix."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._agglomeration.job import Job
from .._core.passes import sort_links
from .._core.search import Lists
from .._core.team import Team
from .._input.arrays import stored_values
from .._input.graph import find_components
from .._input.matrix.stored_pairs import StoredPairs
from .._input.metrics.features import FeatureProximities
from .._search.crossings import find_crossings
from .._search.dispatch import Dispatcher, Request
from .._search.pairs import Allowance, Found, Pairs
from .._search.points import DistinctRows, PointSet
from .._search.search import choose_search
from .._search.ties import list_neighbors, without_wide_ties
from .._utils.typing import Floats, Indices, Mask

_BYTES_A_SAMPLE = 500


@dataclass(frozen=True)
class Listing(ABC):
    points: PointSet
    pairs: Pairs
    k: int
    # Which points are isolated if they list no other.
    needs_neighbors: Mask
    longest: float  # the largest stored distance, if there are any
    exponent: int  # the distances here are 2 to this power times the true ones

    @property
    def is_isolated(self) -> Mask:
        counts = np.bincount(self.pairs.queries, minlength=self.points.n_points)
        return np.asarray(self.needs_neighbors & (counts == 0) & (len(counts) > 1))

    def shortened(self, k: int) -> Self:
        if k >= self.k:
            return self
        pairs = without_wide_ties(self.pairs.nearest(k), k, self.points.n_points)
        return replace(self, pairs=pairs, k=k)

    @abstractmethod
    def crossings(self, groups: Indices, n_links: int) -> Pairs:
        """Return pairs between some groups of points, with all that can join them."""


@dataclass(frozen=True)
class _SearchedListing(Listing):
    dispatcher: Dispatcher
    allowance: Allowance

    def crossings(self, groups: Indices, n_links: int) -> Pairs:
        allowance = self.allowance._replace(n_neighbors=self.k)
        return find_crossings(self.dispatcher, groups, n_links, allowance)


@dataclass(frozen=True)
class _StoredListing(Listing):
    stored: Pairs

    def crossings(self, groups: Indices, n_links: int) -> Pairs:
        stored = self.stored
        return stored.where(groups[stored.queries] != groups[stored.targets])


def list_points(job: Job, k: int, team: Team) -> Listing:
    """Rows at distance 0 are one point."""
    if isinstance(job.data.proximities, StoredPairs):
        return _list_stored(job, job.data.proximities, k)
    return _search(job, k, team)


def _list_stored(job: Job, stored: StoredPairs, k: int) -> Listing:
    """A point's candidates are its stored pairs, in either direction."""
    points = PointSet.of_samples(stored.n_samples)
    ends = stored.ends
    lengths = stored.values
    if not lengths.all():
        of_sample = find_components(ends[:, lengths == 0], stored.n_samples)
        points = points.renumbered(of_sample)
        first, second = of_sample[ends]
        ends, lengths, _ = sort_links(first, second, lengths, points.n_points)
    n = points.n_points
    degrees = np.bincount(ends.ravel(), minlength=n)
    k = min(k, int(degrees.max(initial=1)))
    allowance = Allowance.of(n, k, job.resources.max_memory)

    everyone = np.arange(n, dtype=np.intp)
    lists = Lists(everyone, everyone, k, max_ties=n)
    lists.offer_pairs(ends[0], ends[1], lengths)
    lists.offer_pairs(ends[1], ends[0], lengths)
    pairs = without_wide_ties(Pairs(*lists.drain()), k, n)
    allowance.check(len(pairs.queries) - k * n)
    # A row with no stored distance is merely far from the others.
    needs_neighbors = (degrees > 0) | stored.are_affinities
    longest = float(stored.values.max(initial=0))
    candidates = Pairs(ends[0], ends[1], lengths)
    return _StoredListing(points, pairs, k, needs_neighbors, longest, 0, candidates)


def _search(job: Job, k: int, team: Team) -> Listing:
    """Search again as long as that shows distinct rows to be at distance 0."""
    proximities, exponent = job.data.proximities.rescaled()
    beside = _BYTES_A_SAMPLE * job.data.n_samples
    if isinstance(proximities, FeatureProximities):
        points = DistinctRows(proximities.X).points
        beside += 3 * stored_values(proximities.X).nbytes  # the index, and a copy
    else:
        points = PointSet.of_samples(proximities.n_samples)
    while True:
        n = points.n_points
        k = min(k, max(n - 1, 1))
        allowance = Allowance.of(n, k, job.resources.max_memory, beside)
        dispatcher = Dispatcher(choose_search(proximities, points, k, team), team)
        points = dispatcher.search.points
        pairs = _nearest_points(dispatcher, allowance)
        if pairs.distances.all():
            everyone = np.ones(n, dtype=bool)
            return _SearchedListing(
                points, pairs, k, everyone, 0.0, exponent, dispatcher, allowance
            )
        ends = np.array(pairs.where(pairs.distances == 0)[:2])
        points = points.renumbered(find_components(ends, n))


def _nearest_points(dispatcher: Dispatcher, allowance: Allowance) -> Pairs:
    def search(queries: Indices, max_ties: int, ceilings: Floats | None) -> Found:
        return dispatcher.run(
            Request(allowance.n_neighbors, max_ties, ceilings), queries
        )

    n = dispatcher.search.points.n_points
    return list_neighbors(search, n, n, allowance, stop_at_zero=True)
