"""Arrays of places and of group numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .typing import Floats, Indices


def places_in(chosen: Indices, count: int) -> Indices:
    """Return the place of each of so many numbers among some chosen ones, or -1."""
    places = np.full(count, -1, dtype=np.intp)
    places[chosen] = np.arange(len(chosen))
    return places


def take_or(values: NDArray[Any], places: Indices, default: Any) -> NDArray[Any]:
    """Return the value at each place, or a default for the place -1."""
    return np.append(values, np.array(default, dtype=values.dtype))[places]


def sums_by(groups: Indices, values: NDArray[Any], count: int) -> Floats:
    """Return the sum of the values in each of so many groups."""
    return np.asarray(np.bincount(groups, values, count), dtype=np.float64)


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
