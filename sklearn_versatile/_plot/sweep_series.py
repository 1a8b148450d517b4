"""Which candidates of a sweep form a line, and where each lies along the axis."""

import math
import pickle
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import joblib
import numpy as np

from .._agglomeration.method import PARAMETER_READ

Candidate: TypeAlias = Mapping[str, Any]

# These change the labels or the output, but not the tree that is described.
_IRRELEVANT = (
    *("n_clusters", "distance_threshold", "resolution", "min_cluster_size"),
    *("assign_outliers", "compute_descriptors", "n_jobs", "max_memory", "verbose"),
)
_SYMBOLS = {"beta": "β"}


class Series(NamedTuple):
    """The candidates of a sweep, arranged along one parameter."""

    parameter: str
    # The texts at the positions 0, 1, ..., or None if the values are numbers.
    categories: list[str] | None
    # For each line's label, its candidates from left to right.
    lines: dict[str, list[int]]
    # For each candidate that is drawn, its place, and what tells it from the others.
    positions: dict[int, float]
    captions: dict[int, str]


def power_position(p: float) -> float:
    """Map p to [-1, 1], so that the five named means are evenly spaced."""
    return math.copysign(1, p) if math.isinf(p) else p / (1 + abs(p))


def format_value(value: object) -> str:
    if _is_number(value):
        return f"{value:g}".replace("inf", "∞").replace("-", "\N{MINUS SIGN}", 1)
    return " ".join(str(getattr(value, "__name__", value)).split())


def arrange(grid: Sequence[Candidate], param_name: str | None) -> Series:
    short = _short_names(grid)
    candidates = [{short[name]: row[name] for name in row} for row in grid]
    shown = _tell_apart(candidates)
    varied = [
        name for name in short.values() if len({row.get(name) for row in shown}) > 1
    ]
    parameter = _choose_parameter(short, varied, param_name)
    on_axis = {parameter} | ({"p", "beta"} if parameter == "method" else set())
    others = [name for name in varied if name not in (*on_axis, *_IRRELEVANT)]

    drawn = {k: row for k, row in enumerate(candidates) if on_axis & row.keys()}
    numeric = all(_is_number(row.get(parameter)) for row in drawn.values())
    texts = {k: _axis_text(shown[k], parameter) for k in drawn}
    categories = list(dict.fromkeys(texts.values()))
    lines: dict[str, dict[object, int]] = {}
    positions = {}
    captions = {}
    for k, row in drawn.items():
        label = ", ".join(_setting(name, shown[k]) for name in others)
        position = float(row[parameter]) if numeric else categories.index(texts[k])
        if numeric and parameter == "p":
            position = power_position(position)
        if lines.setdefault(label, {}).setdefault(texts[k], k) != k:
            continue  # it has the same tree as an earlier one
        positions[k] = position
        place = _setting(parameter, shown[k]) if numeric else texts[k]
        captions[k] = f"{place}, {label}" if label else place
    ordered = {
        label: sorted(line.values(), key=positions.__getitem__)
        for label, line in lines.items()
    }
    symbol = _SYMBOLS.get(parameter, parameter)
    return Series(symbol, None if numeric else categories, ordered, positions, captions)


def _tell_apart(candidates: Sequence[Candidate]) -> list[dict[str, str]]:
    """Give each value a text, numbered where unlike values would share one."""
    seen: dict[tuple[str, str], list[object]] = {}

    def text_of(name: str, value: object) -> str:
        text = format_value(bool(value) if name == "weighted" else value)
        alike = seen.setdefault((name, text), [])
        identity = _identity(value)
        if identity not in alike:
            alike.append(identity)
        number = alike.index(identity) + 1
        return text if number == 1 else f"{text} ({number})"

    return [{name: text_of(name, row[name]) for name in row} for row in candidates]


def _identity(value: object) -> object:
    if isinstance(value, str | Real | np.bool_):
        return value
    try:
        return joblib.hash(value)
    except (AttributeError, TypeError, pickle.PicklingError):  # a lambda, say
        return id(value)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _short_names(grid: Sequence[Candidate]) -> dict[str, str]:
    """Drop the names of pipeline steps, except where two would then be alike."""
    ends = {name: name.rpartition("__")[2] for row in grid for name in row}
    counts = Counter(ends.values())
    return {name: end if counts[end] == 1 else name for name, end in ends.items()}


def _choose_parameter(
    short: dict[str, str], varied: list[str], given: str | None
) -> str:
    names = list(short.values())
    if not names:
        raise ValueError(
            "The sweep has no parameter to plot against. Give sweep a grid such as "
            "{'p': [-1, 0, 1]}."
        )
    if given is None:
        ranking = {"method": -3, "p": -2, "beta": -1, "weighted": 1}
        ranking |= dict.fromkeys(_IRRELEVANT, 2)
        return min(varied or names, key=lambda name: ranking.get(name, 0))
    if short.get(given, given) not in names:
        raise ValueError(
            f"param_name={given!r} is not in the sweep. Choose one of {list(short)}."
        )
    return short.get(given, given)


def _axis_text(row: Candidate, parameter: str) -> str:
    """Name a value or, for a method, also the parameter that it reads."""
    if parameter != "method":
        return str(row[parameter])
    method = row.get("method")
    read = PARAMETER_READ.values() if method is None else [PARAMETER_READ.get(method)]
    settings = [_setting(name, row) for name in read if name and name in row]
    return ", ".join(settings if method is None else [method, *settings])


def _setting(name: str, row: Candidate) -> str:
    if name not in row:
        return f"{name} not set"
    if name == "weighted":
        return "weighted" if row[name] == "True" else "unweighted"
    return f"{_SYMBOLS.get(name, name)} = {row[name]}"
