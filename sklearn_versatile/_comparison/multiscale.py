"""Shimodaira's approximately unbiased value, from bootstraps of several sizes."""

import numpy as np
from scipy.special import ndtr, ndtri

from .._utils.typing import Floats

_LEAST_FREQUENCY = 0.001
_FEWEST_RATIOS = 3


def bootstrap_sizes(m: int) -> list[int]:
    """Return the distinct sizes at the ratios 0.5, 0.6, ..., 1.4."""
    return sorted({m * tenths // 10 for tenths in range(5, 15)} - {0})


def approximately_unbiased(frequencies: Floats, ratios: Floats) -> Floats:
    """``frequencies`` has a row for each ratio, and a column for each cluster."""
    is_usable = (frequencies > _LEAST_FREQUENCY) & (frequencies < 1 - _LEAST_FREQUENCY)
    is_fitted = is_usable.sum(axis=0) >= _FEWEST_RATIOS
    au = (frequencies.mean(axis=0) >= 0.5).astype(np.float64)

    f = np.where(is_usable, frequencies, 0.5)[:, is_fitted]
    z = -ndtri(f)
    # The squared normal density, but for a constant, over the variance of f.
    weights = is_usable[:, is_fitted] * np.exp(-(z**2)) / (f * (1 - f))
    terms = np.column_stack([np.sqrt(ratios), 1 / np.sqrt(ratios)])
    normal_matrices = np.einsum("rk,ri,rj->kij", weights, terms, terms)
    right_sides = np.einsum("rk,ri->ki", weights * z, terms)
    solutions = np.linalg.solve(normal_matrices, right_sides[..., np.newaxis])
    distance, curvature = solutions[..., 0].T
    au[is_fitted] = ndtr(curvature - distance)
    return np.asarray(au)
