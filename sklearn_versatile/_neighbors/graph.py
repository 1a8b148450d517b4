"""The neighbour graph: each point's nearest, and the links that connect them all."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from .._agglomeration.merging import Job
from .._core.mergers.kruskal import merge_in_order
from .._core.rules.ties import highest_tied
from .._core.search.lists import Lists
from .._core.team import Team
from .._input.graph import find_components, name_pairs
from .._input.metrics.features import FeatureProximities
from .._utils.memory import freed_on_error
from .._utils.typing import Floats, Indices
from .pairs import Allowance, Pairs
from .points import DistinctRows, PointSet
from .search import Search, choose_search


class Links(NamedTuple):
    """Each once and in order, with its lower end first."""

    ends: Indices
    lengths: Floats

    @classmethod
    def of(cls, pairs: Pairs, n_points: int) -> "Links":
        names = name_pairs(pairs.queries, pairs.targets, n_points)
        names = names[order := np.argsort(names)]
        firsts = np.flatnonzero(np.diff(names, prepend=-1))
        return cls(
            np.array(np.divmod(names[firsts], n_points)),
            np.minimum.reduceat(pairs.distances[order], firsts),
        )


class Graph(NamedTuple):
    points: PointSet
    weights: Floats  # of the points
    radii: Floats  # the distance of each to its k-th neighbour
    links: Links


@freed_on_error()
def find_graphs(job: Job, counts: Collection[int]) -> dict[int, Graph]:
    """Return the graph for each of some numbers of neighbours, from one search."""
    with job.start_team() as team:
        search, listed, allowance = _list_neighbors(job, max(counts), team)
        points, n = search.points, search.points.n_points
        weights = np.bincount(points.of_sample, job.data.sizes)
        graphs, crossings = {}, None
        for k in sorted(counts):
            pairs = listed.nearest(k) if k < max(counts) else listed
            links = Links.of(pairs, n)
            groups = find_components(links.ends, n)
            if groups.any():
                # Those of the fewest neighbours include the ones that more would need.
                crossings = crossings or _find_crossings(
                    search, groups, allowance, team
                )
                links = _connect(links, groups, crossings)
            radii = pairs.kth(k) if n > 1 else np.zeros(1)
            graphs[k] = Graph(points, weights, radii, links)
    return graphs


def _list_neighbors(job: Job, k: int, team: Team) -> tuple[Search, Pairs, Allowance]:
    """Search again as long as that shows distinct rows to be at distance 0."""
    proximities = job.data.proximities
    if isinstance(proximities, FeatureProximities):
        points = DistinctRows(proximities.X).points
    else:
        points = PointSet.of_samples(proximities.n_samples)
    while True:
        search, n = choose_search(proximities, points, team), points.n_points
        k, everyone = min(k, max(n - 1, 1)), np.arange(n, dtype=np.intp)
        allowance = Allowance.of(n, k, job.resources.max_memory)
        lists = Lists(everyone, everyone, k, allowance.n_pairs, zeros_spill=False)
        search.from_points(everyone, lists, team)
        pairs = Pairs(*lists.drain())
        if not (zeros := pairs.distances == 0).any():
            if lists.overflow:
                raise allowance.refusal()
            return search, pairs, allowance
        ends = np.array(pairs.where(zeros)[:2])
        points = search.points.renumbered(find_components(ends, n))


def _find_crossings(
    search: Search, groups: Indices, allowance: Allowance, team: Team
) -> Links:
    """Find every pair that can connect the components, by Borůvka's method.

    A group takes all of its nearest pairs to others, but joins along one only. So no
    pair is lost that is tied with the longest link on the way between its ends.
    """
    found = []
    while n_groups := int(groups.max()):
        asking = np.flatnonzero(groups != np.bincount(groups).argmax())
        lists = Lists(groups[asking], groups, 1, allowance.n_pairs, team.n_threads)
        search.from_points(asking, lists, team)
        pairs = allowance.drain(lists)
        pairs = pairs._replace(queries=asking[pairs.queries])
        pairs = pairs.where(np.lexsort((*pairs, groups[pairs.queries])))
        _, firsts, owners = np.unique(groups[pairs.queries], True, True)
        limits = highest_tied(pairs.distances[firsts])
        found.append(pairs.where(pairs.distances <= limits[owners]))
        joins = groups[np.array(pairs.where(firsts)[:2])]
        groups = find_components(joins, n_groups + 1)[groups]
    return Links.of(Pairs(*map(np.concatenate, zip(*found, strict=True))), len(groups))


def _connect(links: Links, groups: Indices, crossings: Links) -> Links:
    """Add, again and again, the nearest pairs between components."""
    order, n = np.argsort(crossings.lengths), len(groups)
    ends, lengths = groups[crossings.ends[:, order]], crossings.lengths[order]
    taken = np.sort(order[merge_in_order(ends, lengths, groups.max() + 1, False)[-1]])
    ends = crossings.ends[:, taken]
    places = name_pairs(*links.ends, n).searchsorted(name_pairs(*ends, n))
    return Links(
        np.insert(links.ends, places, ends, axis=1),
        np.insert(links.lengths, places, crossings.lengths[taken]),
    )
