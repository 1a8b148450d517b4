"""The nearest pairs that join groups of points, by Borůvka's method."""

import math

import numpy as np

from .._core.rules.ties import highest_tied
from .._input.graph import find_components
from .._utils.typing import Indices
from .pairs import Allowance, Pairs
from .questions import Asker, Question


def find_crossings(
    asker: Asker,
    groups: Indices,
    allowance: Allowance | None,
    known: Pairs | None = None,
) -> Pairs:
    """With an allowance for ties, find all that can join them.

    A group takes all of its nearest pairs to others, but joins along one only. So no
    pair is lost that is tied with the longest link on the way between its ends.

    Without one, the pairs hold a minimum spanning tree. Then the ``known`` nearest of
    each point spare most of them a search.
    """
    found = []
    # No stranger that is not known is nearer to a point than its floor.
    floors = known.kth(len(groups)) if known else np.zeros(len(groups))
    known = known or Pairs(groups[:0], groups[:0], floors[:0])
    ties = (allowance.n_pairs, 0.0) if allowance else (0, math.inf)
    while (n_groups := int(groups.max()) + 1) > 1:
        known = known.where(groups[known.queries] != groups[known.targets])
        ceilings = np.full(n_groups, np.inf)
        np.minimum.at(ceilings, groups[known.queries], known.distances)
        # The largest group would take longest, and the others will find it.
        ceilings[np.bincount(groups).argmax()] = -1
        asking = np.flatnonzero(floors < ceilings[groups])
        pairs = known.where(known.distances <= ceilings[groups[known.queries]])
        if len(asking):
            more, overflow = asker.ask(Question(1, *ties, groups, ceilings), asking)
            if allowance and overflow:
                raise allowance.refusal()
            pairs = Pairs.joined([pairs, more])
        pairs = pairs.where(np.lexsort((pairs.distances, groups[pairs.queries])))
        askers, firsts, owners = np.unique(
            groups[pairs.queries], return_index=True, return_inverse=True
        )
        ceilings[askers] = lowest = pairs.distances[firsts]
        floors = np.maximum(floors, ceilings[groups])
        is_tied = pairs.distances <= highest_tied(lowest)[owners]
        found.append(pairs.where(is_tied if allowance else firsts))
        joins = groups[np.array(pairs.where(firsts)[:2])]
        groups = find_components(joins, n_groups)[groups]
    return Pairs.joined(found)
