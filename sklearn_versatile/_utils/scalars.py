"""Checks of single values. Unlike ``check_scalar``, they refuse NaN and booleans."""

import math
from numbers import Integral, Real

import numpy as np


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_integer(name: str, value: object, low: int, high: float = math.inf) -> int:
    if not (is_integer(value) and low <= value <= high):  # type: ignore[operator]
        bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be an integer {bounds}; got {value!r}.")
    return int(value)  # type: ignore[call-overload, no-any-return]


def check_real(
    name: str, value: object, low: float = -math.inf, high: float = math.inf
) -> float:
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = -math.inf if value < 0 else math.inf
    if not low <= number <= high:
        raise ValueError(
            f"{name} must be a number in [{low:g}, {high:g}]; got {value!r}."
        )
    return number


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    if not (isinstance(value, str) and value in choices):
        known = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {known}; got {value!r}.")
    return str(value)
