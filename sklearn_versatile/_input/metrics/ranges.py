"""Whether the core can square the differences of some rows, as they are or rescaled."""

import math

import numpy as np

from ..._core.sources import SAFE_RANGE, in_safe_range
from ..._utils.memory import BLOCK_VALUES
from ..._utils.typing import Features
from ..arrays import stored_values
from ..fingerprints import fingerprints

LOWEST, HIGHEST = SAFE_RANGE
# The search's filter loses its edge on typical values below this.
_SMALL = 2.0**-100
# Heights that are scaled back must have room in float64.
_RESCALED_RANGE = (1e-290, 1e250)
_WIDEST_SHIFT = 900


def are_safe(X: Features) -> bool:
    """A tiny entry does no harm, unless two rows differ by nothing else."""
    values = np.atleast_2d(stored_values(X))
    if values.dtype == np.float32 or in_safe_range(values):
        return True
    if not largest_size(X) <= HIGHEST:
        return False
    step = BLOCK_VALUES // (values.size // X.shape[0] + 1) + 1
    parts = range(0, X.shape[0], step)
    rounded = [fingerprints(without_tiny(X[begin : begin + step])) for begin in parts]
    return len(np.unique(np.concatenate(rounded))) == len(np.unique(fingerprints(X)))


def without_tiny(X: Features) -> Features:
    X = X.copy()
    values = stored_values(X)
    values[np.abs(values) < LOWEST] = 0
    return X


def largest_size(X: Features) -> float:
    values = stored_values(X)
    return float(max(-values.min(initial=0), values.max(initial=0)))


def rescale(X: Features) -> tuple[Features, int]:
    """Return X times a power of two that makes it safe, and that power's exponent.

    It is 0 if none is needed, or if none helps.
    """
    values = stored_values(X)
    sizes = np.abs(values[:: len(values) // 256 + 1])
    sizes = np.sort(sizes[sizes > 0])
    typical = float(sizes[len(sizes) // 2]) if len(sizes) else 1.0
    if typical > _SMALL and are_safe(X):
        return X, 0
    smallest = np.abs(values[values != 0]).min()
    largest = largest_size(X)
    if float(smallest) < _RESCALED_RANGE[0] or largest > _RESCALED_RANGE[1]:
        return X, 0
    highest = math.frexp(HIGHEST)[1] - math.frexp(largest)[1] - 1
    for exponent in min(-math.frexp(typical)[1], highest), highest:
        exponent = min(exponent, _WIDEST_SHIFT)
        scaled = times_power_of_two(X, exponent)
        is_exact = np.array_equal(np.ldexp(stored_values(scaled), -exponent), values)
        if is_exact and are_safe(scaled):
            return scaled, exponent
    return X, 0


def times_power_of_two(X: Features, exponent: int) -> Features:
    X = X.astype(np.float64)
    values = stored_values(X)
    with np.errstate(over="ignore", under="ignore"):
        np.ldexp(values, exponent, out=values)
    return X
