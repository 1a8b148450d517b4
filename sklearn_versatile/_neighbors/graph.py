"""The neighbour graph: each point's nearest, and the links that connect them all."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from .._agglomeration.job import Job
from .._core.mergers.kruskal import merge_in_order
from .._core.passes.links import sort_links
from .._core.search.lists import Lists
from .._core.team import Team
from .._input.arrays import stored_values
from .._input.graph import find_components, name_pairs
from .._input.matrix.stored_pairs import StoredPairs
from .._input.metrics.features import FeatureProximities
from .._search.crossings import find_crossings
from .._search.pairs import Allowance, Pairs
from .._search.points import DistinctRows, PointSet
from .._search.questions import Asker, Question
from .._search.search import choose_search
from .._utils.memory import freed_on_error
from .._utils.typing import Floats, Indices

_BYTES_A_SAMPLE = 500


class Links(NamedTuple):
    """Each once and in order, with its lower end first."""

    ends: Indices
    lengths: Floats

    @classmethod
    def of(cls, pairs: Pairs, n_points: int) -> "Links":
        return cls(*sort_links(*pairs, n_points)[:2])


class Graph(NamedTuple):
    points: PointSet
    weights: Floats  # of the points
    radii: Floats  # the distance of each to its k-th neighbour
    links: Links
    # Only a sparse matrix can leave several components, to be bridged above its values.
    n_parts: int = 1
    longest: float = 0.0


@freed_on_error()
def find_graphs(job: Job, counts: Collection[int]) -> dict[int, Graph]:
    """Return the graph for each of some numbers of neighbours, from one search."""
    if isinstance(job.data.proximities, StoredPairs):
        return _among_stored_pairs(job, job.data.proximities, counts)
    with job.start_team() as team:
        asker, listed, allowance = _list_neighbors(job, max(counts), team)
        points, n = asker.search.points, asker.search.points.n_points
        weights = points.weigh(job.data.sizes)
        graphs, crossings = {}, None
        for k in sorted(counts):
            pairs = listed.nearest(k) if k < max(counts) else listed
            links = Links.of(pairs, n)
            groups = find_components(links.ends, n)
            if groups.any():
                # Those of the fewest neighbours include the ones that more would need.
                if crossings is None:
                    found = find_crossings(asker, groups, allowance)
                    crossings = Links.of(found, n)
                links = _connect(links, groups, crossings)
            radii = pairs.kth(k, n)
            graphs[k] = Graph(points, weights, radii, links)
    return graphs


def _among_stored_pairs(
    job: Job, stored: StoredPairs, counts: Collection[int]
) -> dict[int, Graph]:
    """A point's candidates are its stored pairs, in either direction."""
    of_sample = find_components(stored.ends[:, stored.values == 0], stored.n_samples)
    points = PointSet.of_samples(stored.n_samples).renumbered(of_sample)
    n, weights = points.n_points, points.weigh(job.data.sizes)
    first, second = of_sample[stored.ends]
    known = Links.of(Pairs(first, second, stored.values), n)
    n_parts = find_components(known.ends, n).max() + 1
    tags, graphs = np.arange(n, dtype=np.intp), {}
    for count in counts:
        k = min(count, np.bincount(known.ends.ravel()).max(initial=1))
        allowance = Allowance.of(n, k, job.resources.max_memory)
        lists = Lists(tags, tags, k, allowance.n_pairs)
        for ends in known.ends, known.ends[::-1]:
            lists.offer_pairs(ends[0], ends[1], known.lengths)
        links = Links.of(pairs := allowance.drain(lists), n)
        groups = find_components(links.ends, n)
        cross = np.not_equal(*groups[known.ends])
        crossings = Links(known.ends[:, cross], known.lengths[cross])
        links, radii = _connect(links, groups, crossings), pairs.kth(k, n)
        longest = stored.values.max(initial=0)
        graphs[count] = Graph(points, weights, radii, links, n_parts, longest)
    return graphs


def _list_neighbors(job: Job, k: int, team: Team) -> tuple[Asker, Pairs, Allowance]:
    """Search again as long as that shows distinct rows to be at distance 0."""
    proximities, beside = job.data.proximities, _BYTES_A_SAMPLE * job.data.n_samples
    if isinstance(proximities, FeatureProximities):
        points = DistinctRows(proximities.X).points
        beside += 3 * stored_values(proximities.X).nbytes  # the index, and a copy
    else:
        points = PointSet.of_samples(proximities.n_samples)
    while True:
        k = min(k, max((n := points.n_points) - 1, 1))
        allowance = Allowance.of(n, k, job.resources.max_memory, beside)
        asker = Asker(choose_search(proximities, points, k, team), team)
        question = Question(k, allowance.n_pairs, ties_from=math.ulp(0))
        pairs, overflow = asker.ask(question, np.arange(n, dtype=np.intp))
        if not (zeros := pairs.distances == 0).any():
            if overflow:
                raise allowance.refusal()
            return asker, pairs, allowance
        ends = np.array(pairs.where(zeros)[:2])
        points = asker.search.points.renumbered(find_components(ends, n))


def _connect(links: Links, groups: Indices, crossings: Links) -> Links:
    """Add, again and again, the nearest pairs between components."""
    order, n = np.argsort(crossings.lengths), len(groups)
    ends, lengths = groups[crossings.ends[:, order]], crossings.lengths[order]
    taken = np.sort(order[merge_in_order(ends, lengths, groups.max() + 1, False)[-1]])
    ends = crossings.ends[:, taken]
    places = name_pairs(links.ends, n).searchsorted(name_pairs(ends, n))
    return Links(
        np.insert(links.ends, places, ends, axis=1),
        np.insert(links.lengths, places, crossings.lengths[taken]),
    )
