"""Lists of neighbours with their ties, but for the *wide* ones.

A row that is equally far from a large part of the data has no nearest neighbours
there. Linking it to all of them would make it a hub, and take quadratic memory.
"""

from collections.abc import Callable

import numpy as np

from .._core.rules import highest_tied, lowest_tied
from .._utils.memory import BLOCK_VALUES
from .._utils.typing import Floats, Indices, Mask
from .pairs import Allowance, Found, Pairs

# A tie is wide if it holds over so many times k points, and over 1 in so many of all.
WIDE = 10

# Searches from some queries, given the most ties of a list, and maybe ceilings.
SearchFrom = Callable[[Indices, int, Floats | None], Found]


def widest_tie(k: int, n_points: int) -> int:
    """Return the most points in a tie that is not wide."""
    return max(WIDE * k, n_points // WIDE)


def list_neighbors(
    search: SearchFrom,
    n_queries: int,
    n_points: int,
    allowance: Allowance,
    stop_at_zero: bool = False,
) -> Pairs:
    """Return each query's nearest points, with the ties that are not wide.

    A first search keeps few ties, since a list's k-th is provisional until its end.
    The lists that lack some are searched again, with the k-th as their ceiling. With
    ``stop_at_zero``, a pair at distance 0 ends the work after the first search.
    """
    k = allowance.n_neighbors
    everyone = np.arange(n_queries, dtype=np.intp)
    widest = widest_tie(k, n_points)
    first, lacks_from = search(everyone, WIDE * k, None)
    if stop_at_zero and not first.distances.all():
        return first
    kth = first.kth(k, n_queries)
    ceilings = highest_tied(kth)
    # Points at distance 0 are one point, and no tie.
    is_short = (lacks_from <= ceilings) & (kth > 0)
    if is_short.any():
        first = first.where(~is_short[first.queries])
    parts = [without_wide_ties(first, k, n_points)]
    n_tied = len(parts[0].queries) - k * n_queries
    for queries in batches(everyone[is_short], widest):
        allowance.check(n_tied)
        pairs, lacks_from = search(queries, widest, ceilings)
        is_wide = np.zeros(n_queries, dtype=bool)
        is_wide[queries] = lacks_from <= ceilings[queries]
        parts.append(without_wide_ties(pairs, k, n_points, is_wide))
        n_tied += len(parts[-1].queries)
    allowance.check(n_tied)
    if len(parts) == 1:
        return parts[0]
    pairs = Pairs.joined(parts)
    return pairs.where(np.argsort(pairs.queries, kind="stable"))


def batches(lists: Indices, max_ties: int) -> list[Indices]:
    """Split some lists into parts whose ties fit in a few blocks of memory."""
    size = max(2 * BLOCK_VALUES // max_ties, 1)
    return [lists[begin : begin + size] for begin in range(0, len(lists), size)]


def without_wide_ties(
    pairs: Pairs, k: int, n_points: int, is_wide: Mask | None = None
) -> Pairs:
    """``is_wide`` marks the queries whose ties are known to be, though not listed."""
    widest = widest_tie(k, n_points)
    if is_wide is None:
        counts = np.bincount(pairs.queries)
        if counts.max(initial=0) <= widest:
            return pairs
        is_wide = np.zeros(len(counts), dtype=bool)
    kth = pairs.kth(k, len(is_wide))
    is_tied = pairs.distances >= lowest_tied(kth)[pairs.queries]
    is_tied &= pairs.distances > 0
    widths = np.bincount(pairs.queries[is_tied], minlength=len(is_wide))
    return pairs.where(~(is_tied & (is_wide | (widths > widest))[pairs.queries]))
