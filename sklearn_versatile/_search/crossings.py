"""The nearest pairs that join groups of points, by Borůvka's method.

In each round, every group but the largest finds its nearest pairs to the others, and
joins along one of them. As it joins along one only, no pair is lost that is tied with
the longest link on the way between its ends.
"""

import math

import numpy as np

from .._core.passes.links import sort_links
from .._core.rules.ties import highest_tied, lowest_tied, rank_with_ties
from .._input.graph import find_components
from .._utils.typing import Floats, Indices
from .pairs import Allowance, Pairs
from .questions import Asker, Question
from .ties import WIDE, batches, widest_tie


def find_spanning_pairs(asker: Asker, groups: Indices, known: Pairs) -> Pairs:
    """Return pairs that hold a minimum spanning tree of the groups.

    The ``known`` nearest of each point spare most of them a search.
    """
    found = []
    # No point of another group is nearer to a point than its floor, unless it is known.
    floors = known.kth(len(groups))
    while groups.any():
        known = known.where(groups[known.queries] != groups[known.targets])
        ceilings = _open_ceilings(groups)
        np.minimum.at(ceilings, groups[known.queries], known.distances)
        pairs = known.where(known.distances <= ceilings[groups[known.queries]])
        if len(queries := np.flatnonzero(floors < ceilings[groups])):
            more = asker.ask(Question(1, 0, ceilings, groups), queries).pairs
            pairs = Pairs.joined([pairs, more])
        nearest, levels = _nearest_of_groups(pairs, groups)
        found.append(nearest)
        floors = np.maximum(floors, levels[groups])
        groups = _join(groups, nearest)
    return Pairs.joined(found)


def find_crossings(
    asker: Asker, groups: Indices, n_links: int, allowance: Allowance
) -> Pairs:
    """Return all pairs that can join the groups, up to the first wide tie."""
    k, n_points = allowance.n_neighbors, len(groups)
    found, end, n_found = [], math.inf, 0
    floors = np.zeros(n_points)
    while groups.any():
        ceilings = np.minimum(_open_ceilings(groups), end)
        if len(queries := np.flatnonzero(floors <= ceilings[groups])) == 0:
            break
        question = Question(1, WIDE * k, ceilings, groups)
        pairs, lacks_from = asker.ask(question, queries)
        nearest, levels = _nearest_of_groups(pairs, groups)
        ceilings = highest_tied(levels)
        short = np.unique(groups[queries[lacks_from <= ceilings[groups[queries]]]])
        is_tied = pairs.distances <= ceilings[groups[pairs.queries]]
        found.append(pairs.where(is_tied & ~np.isin(groups[pairs.queries], short)))

        # The groups that lack ties search again, the nearest first.
        question = Question(1, n_links, ceilings, groups)
        for batch in batches(short[np.argsort(levels[short])], n_links):
            queries = np.flatnonzero(np.isin(groups, batch[levels[batch] <= end]))
            if len(queries) == 0:
                break
            pairs, lacks_from = asker.ask(question, queries)
            wide = groups[queries[lacks_from <= ceilings[groups[queries]]]]
            end = min(end, _below(levels[wide].min(initial=math.inf)))
            ends, lengths, _ = sort_links(*pairs, n_points)
            end = min(end, longest_before_wide_tie(ends, lengths, n_links, k, n_points))
            found.append(pairs.where(pairs.distances <= end))
            n_found += len(found[-1].queries)
            allowance.check(n_found // 2)  # a pair may be found from both ends
        if len(nearest.queries) == 0:
            break
        floors = np.maximum(floors, levels[groups])
        groups = _join(groups, nearest)
    pairs = Pairs.joined(found)
    return pairs.where(pairs.distances <= end)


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
    """The largest group would take longest, and the others will find it."""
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
