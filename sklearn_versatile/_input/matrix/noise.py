"""What counts as rounding noise in a precomputed matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._utils.typing import Floats, Mask

_SAMPLE_SIZE = 4096
# The most roundings, each of the size of epsilon, that an inner product adds up to.
_ROUNDINGS = 32


class Noise:
    """Tolerances that follow the type of a matrix and the size of its entries."""

    def __init__(self, matrix: NDArray[Any], similarity: bool) -> None:
        epsilon = 0.0
        if matrix.dtype.kind == "f":
            epsilon = float(max(np.finfo(matrix.dtype).eps, np.finfo(float).eps))
        self.relative = min(max(100 * epsilon, 1e-9), 4e-3) if epsilon else 0.0
        self.scale = 1.0
        self.absolute = self.relative
        if not similarity:
            sizes = _sample_sizes(matrix)
            # The upper quartile, since many entries may be noise around zero.
            self.scale = float(sizes[3 * len(sizes) // 4]) if len(sizes) else 0.0
            inherited = min(_noise_of_one_minus(sizes, self.scale, epsilon), 4e-3)
            self.absolute = max(self.relative * self.scale, inherited)
        # A distance from inner products is the root of a noisy square, so one that
        # should be zero keeps only half of its digits.
        self.near_zero = self.absolute
        if not similarity:
            self.near_zero = max(self.absolute, epsilon**0.375 * self.scale)

    def differ(self, a: Floats, b: Floats) -> Mask:
        """Tell where two non-negative arrays differ by more than noise."""
        larger = np.maximum(a, b)
        allowed = np.maximum(self.relative * larger, self.absolute)
        return (np.abs(a - b) > allowed) & (larger > self.near_zero)


def _noise_of_one_minus(sizes: Floats, typical: float, epsilon: float) -> float:
    """Return the noise that the entries have if they were computed as 1 - x.

    It is relative to 1, however small they are. It is allowed if it is small beside
    them, or if all lie on the grid of the numbers near 1, in float32 or their type.
    """
    if epsilon and len(sizes) and sizes[-1] <= 2:
        for step in (max(float(np.finfo(np.float32).eps), epsilon), epsilon):
            if not (sizes % (step / 4)).any():
                return _ROUNDINGS * step
    return _ROUNDINGS * epsilon if typical > _ROUNDINGS**2 * epsilon else 0.0


def _sample_sizes(matrix: NDArray[Any]) -> Floats:
    """Sort the sizes of some entries, so that a few huge ones excuse no fault."""
    if matrix.size <= _SAMPLE_SIZE:
        sample = matrix.ravel()
    else:
        picks = np.random.default_rng(0).integers(matrix.size, size=_SAMPLE_SIZE)
        sample = matrix[np.unravel_index(picks, matrix.shape)]
    sizes = np.abs(sample.astype(np.float64))
    return np.sort(sizes[np.isfinite(sizes) & (sizes > 0)])
