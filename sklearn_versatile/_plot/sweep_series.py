"""Which candidates of a sweep form a line, and where each lies along the axis."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from .._agglomeration.method import PARAMETER_READ

Candidate: TypeAlias = Mapping[str, Any]

# These change the labels or the output, but not the tree that is described.
_IRRELEVANT = (
    *("n_clusters", "distance_threshold", "min_cluster_size", "assign_outliers"),
    *("compute_descriptors", "verbose"),
)
_SYMBOLS = {"beta": "β"}


class Series(NamedTuple):
    """The candidates of a sweep, arranged along one parameter."""

    parameter: str
    # The texts at the positions 0, 1, ..., or None if the values are numbers.
    categories: list[str] | None
    # For each line's label, the candidate at each position, in ascending order.
    lines: dict[str, dict[float, int]]
    # For each candidate that is drawn, what tells it from the others.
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
    varied = [
        name
        for name in short.values()
        if len({repr(row.get(name)) for row in candidates}) > 1
    ]
    parameter = _choose_parameter(short, varied, param_name)
    on_axis = {parameter} | ({"p", "beta"} if parameter == "method" else set())
    others = [name for name in varied if name not in (*on_axis, *_IRRELEVANT)]

    drawn = {k: row for k, row in enumerate(candidates) if on_axis & row.keys()}
    numeric = all(_is_number(row.get(parameter)) for row in drawn.values())
    texts = {k: _axis_text(row, parameter) for k, row in drawn.items()}
    categories = list(dict.fromkeys(texts.values()))
    lines: dict[str, dict[float, int]] = {}
    captions = {}
    for k, row in drawn.items():
        label = ", ".join(_setting(name, row) for name in others)
        position = float(row[parameter]) if numeric else categories.index(texts[k])
        if numeric and parameter == "p":
            position = power_position(position)
        lines.setdefault(label, {}).setdefault(position, k)
        place = _setting(parameter, row) if numeric else texts[k]
        captions[k] = f"{place}, {label}" if label else place
    lines = {label: dict(sorted(line.items())) for label, line in lines.items()}
    symbol = _SYMBOLS.get(parameter, parameter)
    return Series(symbol, None if numeric else categories, lines, captions)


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
        return format_value(row[parameter])
    method = row.get("method")
    read = PARAMETER_READ.values() if method is None else [PARAMETER_READ.get(method)]
    settings = [_setting(name, row) for name in read if name and name in row]
    return ", ".join(settings if method is None else [method, *settings])


def _setting(name: str, row: Candidate) -> str:
    if name not in row:
        return f"{name} not set"
    if name == "weighted":
        return "weighted" if row[name] else "unweighted"
    return f"{_SYMBOLS.get(name, name)} = {format_value(row[name])}"
