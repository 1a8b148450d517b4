"""Arrays of places and of group numbers."""

import numpy as np

from .typing import Indices


def places_in(chosen: Indices, count: int) -> Indices:
    """Return the place of each of so many numbers among some chosen ones, or -1."""
    places = np.full(count, -1, dtype=np.intp)
    places[chosen] = np.arange(len(chosen))
    return places


def run_starts(*keys: Indices) -> Indices:
    """Return the places at which any of some sorted keys changes, and the first."""
    is_new = np.arange(len(keys[0])) == 0
    for key in keys:
        is_new[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(is_new)


def number_by_first(groups: Indices) -> Indices:
    """Return each group's place in the order of their first members."""
    firsts = np.full(groups.max() + 1, len(groups), dtype=np.intp)
    np.minimum.at(firsts, groups, np.arange(len(groups), dtype=np.intp))
    is_first = np.zeros(len(groups), dtype=bool)
    is_first[firsts] = True
    return np.asarray(is_first.cumsum(dtype=np.intp)[firsts] - 1)
