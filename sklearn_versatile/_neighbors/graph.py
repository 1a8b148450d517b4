"""The neighbour graph: each point's nearest, and the links that connect them all."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from .._agglomeration.job import Job
from .._core.mergers import merge_in_order
from .._core.passes import sort_links
from .._core.team import Team
from .._input.dataset import Dataset
from .._input.graph import find_components, name_pairs
from .._search.crossings import longest_before_wide_tie
from .._search.pairs import Pairs
from .._search.points import PointSet
from .._utils.memory import freed_on_error
from .._utils.typing import Floats, Indices, Mask
from .isolation import refuse_if_most
from .listing import Listing, list_points

# A point's links count as for at most so many of the median point.
_HEAVIEST = 10


class Links(NamedTuple):
    """Each once and in order, with its lower end first."""

    ends: Indices
    lengths: Floats

    @classmethod
    def of(cls, pairs: Pairs, n_points: int) -> "Links":
        return cls(*sort_links(*pairs, n_points)[:2])

    def where(self, kept: Mask) -> "Links":
        return self if kept.all() else Links(self.ends[:, kept], self.lengths[kept])


class Graph(NamedTuple):
    data: Dataset  # without the isolated rows
    points: PointSet
    weights: Floats  # of the points
    nearest: Floats  # each point's distances to its k nearest; NaN where it has fewer
    links: Links
    # The components that are left, and a length that their bridge must lie above.
    n_parts: int
    longest: float

    @property
    def radii(self) -> Floats:
        """The distance of each point to its last neighbour, or 0 if it has none."""
        return np.asarray(np.fmax.reduce(self.nearest, axis=1, initial=0))

    @property
    def capped_weights(self) -> Floats:
        """So that a row which is repeated in bulk does not outweigh the rest."""
        return np.minimum(self.weights, _HEAVIEST * np.median(self.weights))


@freed_on_error()
def find_graphs(job: Job, counts: Collection[int]) -> dict[int, Graph]:
    """Return the graph for each of some numbers of neighbours, from one search."""
    refuse_if_most(job.data, np.zeros(job.data.n_samples, dtype=bool))
    with job.start_team() as team:
        longest = list_points(job, max(counts), team)
        return {k: _graph_of(job, longest.shortened(k), k, team) for k in counts}


def _graph_of(job: Job, listing: Listing, k: int, team: Team) -> Graph:
    # The others are linked as if the isolated points were not there.
    while listing.is_isolated.any():
        is_isolated = listing.is_isolated[listing.points.of_sample]
        refuse_if_most(job.data, is_isolated)
        job = job._replace(data=job.data.isolating(is_isolated))
        listing = list_points(job, k, team)
    points = listing.points
    n = listing.points.n_points
    links = Links.of(listing.pairs, n)
    groups = find_components(links.ends, n)
    n_parts = 1
    if groups.any():
        crossings = Links.of(listing.crossings(groups, len(links.lengths)), n)
        links = _connect(links, groups, crossings, listing.k)
        n_parts = find_components(links.ends, n).max() + 1
    weights = points.weigh(job.data.sizes)
    nearest = listing.pairs.table(listing.k, n)
    if listing.exponent:
        nearest = np.ldexp(nearest, -listing.exponent)
        links = Links(links.ends, np.ldexp(links.lengths, -listing.exponent))
    return Graph(job.data, points, weights, nearest, links, n_parts, listing.longest)


def _connect(links: Links, groups: Indices, crossings: Links, k: int) -> Links:
    """Add, again and again, the nearest pairs between components, up to a wide tie."""
    order = np.argsort(crossings.lengths)
    n = len(groups)
    ends = groups[crossings.ends[:, order]]
    lengths = crossings.lengths[order]
    taken = np.sort(order[merge_in_order(ends, lengths, groups.max() + 1, False)[-1]])
    ends = crossings.ends[:, taken]
    lengths = crossings.lengths[taken]
    kept = lengths <= longest_before_wide_tie(ends, lengths, len(links.lengths), k, n)
    ends = ends[:, kept]
    lengths = lengths[kept]
    places = name_pairs(links.ends, n).searchsorted(name_pairs(ends, n))
    return Links(
        np.insert(links.ends, places, ends, axis=1),
        np.insert(links.lengths, places, lengths),
    )
