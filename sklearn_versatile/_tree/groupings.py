"""Known groups of the leaves, such as classes or other models' labels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._input.labels import is_pandas_frame
from .._utils.typing import Indices
from .data import TreeData
from .names import by_leaf


class Grouping(NamedTuple):
    name: str
    groups: list[str]
    codes: Indices  # each leaf's place in groups, or -1 if it is missing


def read_groupings(tree: TreeData, given: Any) -> list[Grouping]:
    """Take one group a sample, or a table or dict with a column for each grouping."""
    if given is None:
        return []
    if is_pandas_frame(given):
        columns = given.items()
    elif hasattr(given, "columns"):
        columns = [(column.name, column) for column in given]
    elif isinstance(given, Mapping) and all(map(_is_column, given.values())):
        columns = given.items()
    elif not isinstance(given, Mapping) and np.ndim(given) == 2:
        columns = enumerate(np.array(given, dtype=object).T)
    else:
        columns = [(getattr(given, "name", None) or "", given)]
    return [
        _read_grouping(str(name), by_leaf(tree, column, "leaf_groups"))
        for name, column in columns
    ]


def _is_column(value: object) -> bool:
    return isinstance(value, Mapping) or np.ndim(value) == 1  # type: ignore[arg-type]


def _read_grouping(name: str, values: list[Any]) -> Grouping:
    known = dict.fromkeys(value for value in values if not is_missing(value))
    try:
        groups = sorted(known)
    except TypeError:
        groups = list(known)
    places = {group: k for k, group in enumerate(groups)}
    codes = [-1 if is_missing(value) else places[value] for value in values]
    return Grouping(
        name, [str(group) for group in groups], np.array(codes, dtype=np.intp)
    )


def is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ == "NAType" or bool(value != value)
