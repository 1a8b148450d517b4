"""The rows that some metrics are defined on."""

import math

import numpy as np

from ..._utils.typing import Features, Metric
from ..._utils.warnings import warn_caller
from ..arrays import first_place, stored_values

# In float32, a pole lies a little beyond a right angle.
_ROUNDING = 1 + 1e-6


def check_domain(X: Features, metric: Metric) -> None:
    if metric == "haversine" and X.shape[1] == 2:
        _check_radians(X)
    elif metric == "jensenshannon":
        _check_distributions(X)


def _check_radians(X: Features) -> None:
    remedy = (
        "metric='haversine' takes latitude and then longitude, in radians; convert "
        "degrees with numpy.radians(X)."
    )
    latitudes, longitudes = np.abs(X).T / _ROUNDING
    beyond = latitudes > math.pi / 2
    if beyond.any():
        row = beyond.argmax()
        raise ValueError(
            f"The latitude in row {row} is {X[row, 0]}, beyond π/2. {remedy}"
        )
    beyond = longitudes > 2 * math.pi
    if beyond.any():
        row = beyond.argmax()
        warn_caller(f"The longitude in row {row} is {X[row, 1]}, beyond 2π. {remedy}")


def _check_distributions(X: Features) -> None:
    negative = stored_values(X) < 0
    if negative.any():
        row, column = first_place(X, negative)
        raise ValueError(
            f"metric='jensenshannon' takes counts or shares, but X[{row}, {column}] is "
            f"{X[row, column]}. Correct it, or choose another metric."
        )
