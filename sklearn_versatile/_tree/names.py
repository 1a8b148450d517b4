"""The names of the leaves, in the order of the rows."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from .._input.containers import from_tensors
from .._input.labels import is_default_index
from .data import TreeData


class Rows(NamedTuple):
    """The leaves of a tree that is still to be built."""

    n_leaves: int
    leaf_names: list[str] | None


Leaves: TypeAlias = TreeData | Rows


def names_of_leaves(tree: TreeData, given: Iterable[object] | None) -> list[str]:
    """Return the names given, or else the tree's own, or else the row numbers."""
    if given is None:
        return leaf_labels(tree)
    return [str(name) for name in by_leaf(tree, given, "leaf_names")]


def by_leaf(tree: TreeData, given: Any, what: str) -> list[Any]:
    """Return one value a leaf: by label from a dict or a Series, else by position."""
    if isinstance(given, Mapping):
        return _by_label(tree, list(given), list(given.values()), what)
    if hasattr(given, "iloc") and given.ndim == 1 and has_labels(tree, given, what):
        return _by_label(tree, list(given.index), list(given), what)
    if isinstance(given, set | frozenset):
        raise ValueError(f"{what} is a set, which has no order. Give a list.")
    values = [given] if isinstance(given, str) else list(from_tensors(given))
    if len(values) != tree.n_leaves:
        raise ValueError(
            f"{what} holds {len(values)} names for {tree.n_leaves} leaves. Give one "
            "a sample, in the order of the rows."
        )
    return values


def leaf_labels(tree: Leaves) -> list[str]:
    labels = range(tree.n_leaves) if tree.leaf_names is None else tree.leaf_names
    return [str(label) for label in labels]


def has_labels(tree: Leaves, series: Any, what: str) -> bool:
    """Tell whether a Series must be aligned, or can only be meant by position."""
    labels = leaf_labels(tree)
    keys = [str(key) for key in series.index]
    if keys == labels:
        return False
    covered = set(keys).issuperset(labels)
    if tree.leaf_names is not None:
        return covered or not is_default_index(series.index)
    if covered and len(keys) == len(labels):
        raise ValueError(
            f"The index of {what} holds the row numbers in another order, so it could "
            f"be meant by label or by position. Pass {what}.sort_index() for the "
            f"first, or {what}.to_numpy() for the second."
        )
    return covered


def _by_label(
    tree: TreeData, keys: list[Any], values: list[Any], what: str
) -> list[Any]:
    places: dict[str, list[int]] = {}
    for place, key in enumerate(keys):
        places.setdefault(str(key), []).append(place)
    labels = leaf_labels(tree)
    for label in labels:
        count = len(places.get(label, ()))
        if count != 1:
            raise ValueError(
                f"{what} is aligned by label, and has {count} entries for the leaf "
                f"{label!r}. Give one for each label, or a list in the rows' order."
            )
    return [values[places[label][0]] for label in labels]
