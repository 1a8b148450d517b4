"""The tolerance of ties, for arrays."""

import numpy as np

from .._core.rules.scale import TIE_TOLERANCE
from .typing import Floats, Indices


def highest_tied(keys: float | Floats) -> Floats:
    """Return the highest key that is tied with each of these."""
    with np.errstate(over="ignore"):
        return np.asarray(keys + TIE_TOLERANCE * np.abs(keys))


def lowest_tied(keys: float | Floats) -> Floats:
    """Return the lowest key that is tied with each of these."""
    return np.asarray(-highest_tied(-keys))


def rank_with_ties(keys: Floats) -> Indices:
    """Number keys from the lowest, with one number for those that are tied."""
    order, ranks = np.argsort(keys), np.zeros(len(keys), dtype=np.intp)
    ranks[order[1:]] = np.cumsum(lowest_tied(keys[order[1:]]) > keys[order[:-1]])
    return ranks
