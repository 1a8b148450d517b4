"""From the core's keys to steps and reported heights."""

import numpy as np

from .._core.mergers.chain import AmbiguousTies
from .._core.rules.scale import NOISE_TOLERANCE
from .._utils.ties import highest_tied
from .._utils.typing import Floats, Indices, Mask

# A height this near, relatively, to a decimal of so few digits is that decimal.
_DECIMAL_DIGITS = 9
_DECIMAL_TOLERANCE = 1e-14


def find_steps(keys: Floats, reaches: Floats) -> Indices:
    """Give merges, sorted by key, the number of the first merge of their step.

    A chain judges ties by the lowest key nearby, and the procedure by the lowest
    anywhere. ``AmbiguousTies`` says that a merge went beyond the latter's reach.
    """
    limits, steps = highest_tied(keys), np.arange(len(keys))
    for merge in np.flatnonzero(keys[1:] <= limits[:-1]) + 1:
        if keys[merge] <= limits[steps[merge - 1]]:
            steps[merge] = steps[merge - 1]
    if (reaches > limits[steps]).any():
        raise AmbiguousTies
    return steps


def same_number(a: Floats, b: Floats, tolerance: float = NOISE_TOLERANCE) -> Mask:
    with np.errstate(over="ignore"):
        return np.abs(a - b) <= tolerance * np.abs(a)


def snap_to_decimals(keys: Floats) -> Floats:
    """Turn 6.999999999999999 into 7, as users expect to read it."""
    with np.errstate(all="ignore"):
        places = _DECIMAL_DIGITS - np.ceil(np.log10(np.abs(keys)))
        # Powers of ten are exact up to 1e22.
        factor = 10 ** np.minimum(np.abs(places), 22)
        decimals = np.where(
            places > 0, np.rint(keys * factor) / factor, np.rint(keys / factor) * factor
        )
    return np.where(same_number(keys, decimals, _DECIMAL_TOLERANCE), decimals, keys)


def level_steps(keys: Floats, steps: Indices) -> Floats:
    """Give the merges of each step, and of steps equal but for noise, one key."""
    is_first = np.ones(len(steps), dtype=bool)
    is_first[1:] = steps[1:] != steps[:-1]
    lowest = np.minimum.reduceat(keys, np.flatnonzero(is_first))
    for step in np.flatnonzero(same_number(lowest[1:], lowest[:-1])):
        lowest[step + 1] = lowest[step]
    return np.asarray(lowest[is_first.cumsum() - 1])
