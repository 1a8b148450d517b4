"""The nearest pairs that join groups of points, by Borůvka's method.

In each round, every group finds its nearest pair to the others, and joins along it. The
largest group sits out, since it would take longest and the others will find it. A
group's *level* is the length of that pair.

- A point's *floor* is a lower bound on its distance to the other groups. Groups only
  grow, so floors only rise, and a point whose floor is too high need not search.
- A group's *ceiling* is the longest pair that it still wants.
- A group joins along one pair only, so no pair is lost that is tied with the longest
  link on the way between its ends.

``find_spanning_pairs`` serves single linkage, which needs any one spanning tree.
``find_crossings`` serves the neighbour graph, which needs the ties too.
"""

import math

import numpy as np

from .._core.passes import sort_links
from .._core.rules import highest_tied, lowest_tied, rank_with_ties
from .._input.graph import find_components
from .._utils.typing import Floats, Indices
from .dispatch import Dispatcher, Request
from .pairs import Allowance, Pairs
from .ties import WIDE, batches, widest_tie


def find_spanning_pairs(dispatcher: Dispatcher, groups: Indices, known: Pairs) -> Pairs:
    """Return pairs that hold a minimum spanning tree of the groups.

    The ``known`` nearest of each point spare most of them a search.
    """
    found = []
    floors = known.kth(len(groups))  # which hold for all pairs but the known
    while groups.any():
        known = known.where(groups[known.queries] != groups[known.targets])
        ceilings = _open_ceilings(groups)
        np.minimum.at(ceilings, groups[known.queries], known.distances)
        pairs = known.where(known.distances <= ceilings[groups[known.queries]])
        queries = np.flatnonzero(floors < ceilings[groups])
        if len(queries):
            more = dispatcher.run(Request(1, 0, ceilings, groups), queries).pairs
            pairs = Pairs.joined([pairs, more])
        nearest, levels = _nearest_of_groups(pairs, groups)
        found.append(nearest)
        floors = np.maximum(floors, levels[groups])
        groups = _join(groups, nearest)
    return Pairs.joined(found)


def find_crossings(
    dispatcher: Dispatcher, groups: Indices, n_links: int, allowance: Allowance
) -> Pairs:
    """Return all pairs that can join the groups, up to the first wide tie."""
    crossings = _Crossings(dispatcher, n_links, allowance)
    floors = np.zeros(len(groups))
    while groups.any():
        ceilings = np.minimum(_open_ceilings(groups), crossings.longest)
        queries = np.flatnonzero(floors <= ceilings[groups])
        if len(queries) == 0:
            break
        nearest, levels, incomplete = crossings.search(groups, queries, ceilings)
        crossings.complete_ties(groups, incomplete, levels)
        if len(nearest.queries) == 0:
            break
        floors = np.maximum(floors, levels[groups])
        groups = _join(groups, nearest)
    pairs = Pairs.joined(crossings.found)
    return pairs.where(pairs.distances <= crossings.longest)


class _Crossings:
    """The pairs found so far. Only those up to ``longest`` count, which can fall."""

    def __init__(
        self, dispatcher: Dispatcher, n_links: int, allowance: Allowance
    ) -> None:
        self.dispatcher = dispatcher
        self.n_links = n_links
        self.allowance = allowance
        self.found: list[Pairs] = []
        self.longest = math.inf
        self.n_tied = 0

    def search(
        self, groups: Indices, queries: Indices, ceilings: Floats
    ) -> tuple[Pairs, Floats, Indices]:
        """Search with room for a few ties, and keep those that are complete.

        Return each group's nearest pair and level, and the groups that lack ties.
        """
        request = Request(1, WIDE * self.allowance.n_neighbors, ceilings, groups)
        pairs, lacks_from = self.dispatcher.run(request, queries)
        nearest, levels = _nearest_of_groups(pairs, groups)
        tied_up_to = highest_tied(levels)
        lacks_ties = lacks_from <= tied_up_to[groups[queries]]
        incomplete = np.unique(groups[queries[lacks_ties]])
        owners = groups[pairs.queries]
        is_tied = pairs.distances <= tied_up_to[owners]
        self.found.append(pairs.where(is_tied & ~np.isin(owners, incomplete)))
        return nearest, levels, incomplete

    def complete_ties(self, groups: Indices, chosen: Indices, levels: Floats) -> None:
        """Search again from some groups, with room for any tie that is not wide.

        The lowest go first, since a wide tie among them spares the others.
        """
        k = self.allowance.n_neighbors
        n_points = len(groups)
        tied_up_to = highest_tied(levels)
        request = Request(1, self.n_links, tied_up_to, groups)
        for batch in batches(chosen[np.argsort(levels[chosen])], self.n_links):
            wanted = batch[levels[batch] <= self.longest]
            if len(wanted) == 0:
                break
            queries = np.flatnonzero(np.isin(groups, wanted))
            pairs, lacks_from = self.dispatcher.run(request, queries)
            too_wide = groups[queries[lacks_from <= tied_up_to[groups[queries]]]]
            ends, lengths, _ = sort_links(*pairs, n_points)
            self.longest = min(
                self.longest,
                _below(levels[too_wide].min(initial=math.inf)),
                longest_before_wide_tie(ends, lengths, self.n_links, k, n_points),
            )
            kept = pairs.where(pairs.distances <= self.longest)
            self.found.append(kept)
            self.n_tied += len(kept.queries)
            self.allowance.check(self.n_tied // 2)  # a pair may be found from both ends


def longest_before_wide_tie(
    ends: Indices, lengths: Floats, n_links: int, k: int, n_points: int
) -> float:
    """Return a length below the first wide tie among some distinct crossings, or inf.

    Such a tie outnumbers the links within the groups, or would make a point a hub.
    """
    ranks = rank_with_ties(lengths)
    is_wide = np.bincount(ranks) > n_links
    keys, degrees = np.unique(ranks * n_points + ends, return_counts=True)
    is_wide[keys[degrees > widest_tie(k, n_points)] // n_points] = True
    return _below(lengths[is_wide[ranks]].min(initial=math.inf))


def _below(length: float) -> float:
    return float(lowest_tied(length))


def _open_ceilings(groups: Indices) -> Floats:
    sizes = np.bincount(groups)
    ceilings = np.full(len(sizes), np.inf)
    ceilings[sizes.argmax()] = -1
    return ceilings


def _nearest_of_groups(pairs: Pairs, groups: Indices) -> tuple[Pairs, Floats]:
    """Return one nearest pair for each group that has any, and its distance or -1."""
    pairs = pairs.where(np.lexsort((pairs.distances, groups[pairs.queries])))
    owners, firsts = np.unique(groups[pairs.queries], return_index=True)
    levels = np.full(groups.max() + 1, -1.0)
    levels[owners] = pairs.distances[firsts]
    return pairs.where(firsts), levels


def _join(groups: Indices, pairs: Pairs) -> Indices:
    ends = groups[np.array([pairs.queries, pairs.targets])]
    return find_components(ends, groups.max() + 1)[groups]
