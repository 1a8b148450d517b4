"""What counts as rounding noise in a precomputed matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.typing import Floats, Mask

_SAMPLE_SIZE = 4096


class Noise:
    """Tolerances that follow the type of a matrix and the size of its entries."""

    def __init__(self, matrix: NDArray[Any], similarity: bool) -> None:
        epsilon = 0.0
        if matrix.dtype.kind == "f":
            epsilon = float(max(np.finfo(matrix.dtype).eps, np.finfo(float).eps))
        self.relative = min(max(100 * epsilon, 1e-9), 4e-3) if epsilon else 0.0
        self.scale = 1.0 if similarity else _typical_entry(matrix)
        self.absolute = self.relative * self.scale
        # A distance from inner products is the root of a noisy square, so one that
        # should be zero keeps only half of its digits.
        self.near_zero = self.absolute
        if not similarity:
            self.near_zero = max(self.absolute, epsilon**0.375 * self.scale)

    def differ(self, a: Floats, b: Floats) -> Mask:
        """Tell where two non-negative arrays differ by more than noise."""
        larger = np.maximum(a, b)
        allowed = self.relative * np.maximum(larger, self.scale)
        return (np.abs(a - b) > allowed) & (larger > self.near_zero)


def _typical_entry(matrix: NDArray[Any]) -> float:
    """Estimate the size of an entry, so that a few huge ones excuse no fault."""
    if matrix.size <= _SAMPLE_SIZE:
        sample = matrix.ravel()
    else:
        picks = np.random.default_rng(0).integers(matrix.size, size=_SAMPLE_SIZE)
        sample = matrix[np.unravel_index(picks, matrix.shape)]
    sizes = np.abs(sample.astype(np.float64))
    sizes = np.sort(sizes[np.isfinite(sizes) & (sizes > 0)])
    # The upper quartile, since many entries may be noise around zero.
    return float(sizes[3 * len(sizes) // 4]) if len(sizes) else 0.0
