"""Sparse precomputed matrices, with the dense ones that they stand for."""

import numpy as np
from scipy import sparse

KINDS = ["continuous", "whole", "tenths", "zeros", "full", "empty"]


def draw_values(kind, rng, shape):
    """Return values in [0, 1], with NaN where a pair is absent."""
    values = rng.uniform(0.05, 0.95, shape)
    if kind in ("whole", "zeros"):
        values = rng.integers(kind == "whole", 5, shape) / 4
    elif kind == "tenths":
        values = values.round(1)
    density = {"full": 1, "empty": 0.02}.get(kind, rng.uniform(0.05, 0.7))
    return np.where(rng.random(shape) < density, values, np.nan)


def draw_square(kind, rng, n):
    values = draw_values(kind, rng, (n, n))
    values = np.where(np.tri(n, dtype=bool), values.T, values)
    np.fill_diagonal(values, np.nan)
    return values


def stored(values):
    present = np.nonzero(~np.isnan(values))
    return sparse.coo_array((values[present], present), values.shape)


def filled(values, fill, diagonal=None):
    matrix = np.where(np.isnan(values), fill, values)
    if diagonal is not None:
        np.fill_diagonal(matrix, diagonal)
    return matrix
