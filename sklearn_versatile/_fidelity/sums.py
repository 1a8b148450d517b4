"""How well heights u stand for proximities d, from sums over rows of pairs."""

import math
from typing import NamedTuple, Self

import numpy as np

from .._core.rules import NOISE_TOLERANCE
from .._utils.typing import Floats


class Frame(NamedTuple):
    """Units that keep the squares of d and u in range, and shifts that keep digits."""

    per_d: float
    per_u: float
    d_shift: float
    u_shift: float

    @classmethod
    def of_row(
        cls, d: Floats, u: Floats, weights: Floats, seen: tuple[float, float] = (0, 0)
    ) -> Self:
        """``seen`` has the largest d and u that are known from other rows."""
        largest_u = max(np.abs(u).max(), seen[1])
        per_d = _per_unit(max(d.max(), seen[0]) or largest_u)
        per_u = _per_unit(largest_u)
        shares = weights / weights.sum()
        return cls(per_d, per_u, np.sum(d * per_d * shares), np.sum(u * per_u * shares))


def _per_unit(size: float) -> float:
    return 2.0 ** -min(max(math.frexp(size)[1] if size else -1000, -1000), 1000)


def compare(
    sums: Floats, frames: Floats, totals: Floats, weights: Floats, u_ends: Floats
) -> dict[str, float]:
    """Pool rows of the core's sums, by the law of total covariance.

    A row has a frame, the total weight within it, and a weight of its own.
    """
    d, u, dd, uu, du, error, squared_error = sums.T[:7] / totals
    per_d, per_u, d_shift, u_shift = frames.T
    to_d = per_d.min() / per_d
    to_u = per_u.min() / per_u
    shares = weights * totals / np.sum(weights * totals)

    def mean(values: Floats) -> np.float64:
        return np.sum(shares * values)

    def centred(means: Floats, shifts: Floats, factors: Floats) -> Floats:
        # The shifts go first, since they are often all the same.
        shifts = shifts * factors
        means = (shifts - shifts[shares.argmax() % len(shifts)]) + means * factors
        return np.asarray(means - mean(means))

    x, y = centred(d, d_shift, to_d), centred(u, u_shift, to_u)
    d_mean = mean((d + d_shift) * to_d)
    d_variance = mean((dd - d * d) * to_d**2 + x * x)
    u_variance = mean((uu - u * u) * to_u**2 + y * y)
    covariance = mean((du - d * u) * to_d * to_u + x * y)
    ccc = np.clip(covariance / np.sqrt(d_variance) / np.sqrt(u_variance), -1, 1)

    d_range = _range(sums[:, 7:])
    u_range = _range(u_ends)
    # Complete linkage has exactly 1, though a product may round d differently.
    is_same = d_range and abs(u_range - d_range) < 1e-11 * d_range
    return {
        "ccc": float(ccc) if u_range and d_range else math.nan,
        "mae": float(mean(error * to_d) / d_mean),
        "mse": float(mean(squared_error * to_d**2) / (d_variance + d_mean**2)),
        "sdr": 1.0 if is_same else float(u_range / d_range),
    }


def _range(values: Floats) -> np.float64:
    span = values.max() - values.min()
    return np.float64(span if span > NOISE_TOLERANCE * np.abs(values).max() else 0)
