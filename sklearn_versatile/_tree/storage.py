"""The stored form of a tree, which ``to_dict`` and pickles share."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from .._utils.scalars import (
    check_choice,
    check_flag,
    check_integer,
    check_real,
    is_integer,
)
from .._utils.typing import Floats, Indices
from .data import TreeData
from .isolated import active_part

# The keys that each format adds, with the values that earlier ones imply. A tree is
# written in the lowest format that holds it.
_ADDED: dict[int, dict[str, Any]] = {
    2: {"leaf_weights": None, "n_bridges": 0},
    3: {"leaf_links": None, "merge_links": None},
    4: {"isolated": None},
}
FORMATS = 1, *_ADDED
_KEYS = (
    *("n_leaves", "children", "heights", "band_tops", "leaf_names", "similarity"),
    *("ties", *_ADDED[2], *_ADDED[3], *_ADDED[4]),
)


def check_format(version: object, what: str) -> None:
    if not (is_integer(version) and version in FORMATS):
        raise ValueError(
            f"This {what} has the unknown format {version!r}; this version of "
            f"sklearn_versatile reads the formats up to {FORMATS[-1]}. If a newer "
            "version stored it, upgrade the package."
        )


def format_of(tree: TreeData) -> int:
    if tree.isolated is not None:
        return 4
    if tree.leaf_links is not None:
        return 3
    return 1 if tree.leaf_weights is None and tree.n_bridges == 0 else 2


def to_dict(tree: TreeData) -> dict[str, Any]:
    children = tree.children.tolist()
    version = format_of(tree)
    added = {
        key: np.asarray(getattr(tree, key)).tolist()
        for since in range(2, version + 1)
        for key in _ADDED[since]
    }
    return {
        "format": version,
        "n_leaves": tree.n_leaves,
        "children": [children[a:b] for a, b in pairwise(tree.offsets.tolist())],
        "heights": tree.heights.tolist(),
        "band_tops": tree.band_tops.tolist(),
        "leaf_names": None if tree.leaf_names is None else tree.leaf_names.tolist(),
        "similarity": tree.similarity,
        "ties": "break" if tree.ties_broken else "merge",
    } | added


def from_dict(data: Mapping[str, Any]) -> TreeData:
    if not (isinstance(data, Mapping) and "format" in data):
        raise ValueError(
            "Expected a dict with a 'format' key, as Multidendrogram.to_dict returns; "
            f"got a {type(data).__name__} without one. Parse JSON text with json.loads."
        )
    check_format(data["format"], "tree")
    try:
        return _read_fields(data)
    except ValueError as error:
        raise ValueError(
            f"The stored tree is damaged: {str(error).rstrip('.')}. Pass the "
            "unchanged result of Multidendrogram.to_dict."
        ) from error


def check_children(merges: object, n_leaves: int) -> tuple[Indices, Indices]:
    """Check that lists of children form one tree; return them flat, and their sizes."""
    merges = _check_list("children", merges)
    used: set[int] = set()
    for node, children in enumerate(merges, start=n_leaves):
        name = f"merge {node - n_leaves}"
        if len(_check_list(name, children)) < 2:
            raise ValueError(f"{name} has fewer than two children")
        for child in children:
            if not (is_integer(child) and 0 <= child < node):
                raise ValueError(f"{name} has the child {child!r}, not an earlier node")
            if child in used:
                raise ValueError(f"node {child} is a child twice")
            used.add(child)
    if len(used) != n_leaves + len(merges) - 1:
        raise ValueError(f"the merges do not join {n_leaves} leaves into one tree")
    return (
        np.array([child for children in merges for child in children], dtype=np.intp),
        np.array([len(children) for children in merges], dtype=np.intp),
    )


def _read_fields(data: Mapping[str, Any]) -> TreeData:
    for later in FORMATS[data["format"] :]:
        data = {**data, **_ADDED[later]}
    for key in _KEYS:
        if key not in data:
            raise ValueError(f"it has no {key!r}")
    n_leaves = check_integer("n_leaves", data["n_leaves"], low=1)
    children, n_children = check_children(data["children"], n_leaves)
    heights = _check_numbers("heights", data["heights"], len(n_children))
    band_tops = _check_numbers("band_tops", data["band_tops"], len(n_children))
    similarity = check_flag("similarity", data["similarity"])
    if (band_tops > heights if similarity else band_tops < heights).any():
        raise ValueError("one of band_tops lies on the wrong side of its height")
    ties_broken = check_choice("ties", data["ties"], ("merge", "break")) == "break"
    if ties_broken and (n_children > 2).any():
        raise ValueError("its ties are broken, but a merge has more than two children")
    names = data["leaf_names"]
    if names is not None:
        names = _check_list("leaf_names", names, n_leaves)
        if not all(isinstance(name, str) for name in names):
            raise ValueError("leaf_names must be strings")
    weights = data["leaf_weights"]
    if weights is not None:
        weights = _check_numbers("leaf_weights", weights, n_leaves)
        if weights.min() < 0 or not weights.any():
            raise ValueError("leaf_weights must be at least 0, and not all 0")
    tree = TreeData(
        children,
        n_children,
        heights,
        band_tops,
        leaf_names=names,
        similarity=similarity,
        ties_broken=ties_broken,
        leaf_weights=weights,
        n_bridges=check_integer("n_bridges", data["n_bridges"], 0, len(n_children)),
    )
    if data["format"] >= 3:
        tree = tree.annotated(**_read_links(data, tree))
    if data["format"] >= 4:
        tree = tree.annotated(isolated=_read_isolated(data["isolated"], tree))
    active_part(tree)  # checks where the other leaves hang
    return tree


def _read_isolated(given: object, tree: TreeData) -> Indices:
    leaves = [
        check_integer("each of isolated", leaf, 0, tree.n_leaves - 1)
        for leaf in _check_list("isolated", given)
    ]
    if not leaves or leaves != sorted(set(leaves)):
        raise ValueError("isolated must hold some leaves, in ascending order")
    if not np.delete(tree.masses[: tree.n_leaves], leaves).any():
        raise ValueError("all leaves of positive weight are isolated")
    return np.array(leaves, dtype=np.intp)


def _read_links(data: Mapping[str, Any], tree: TreeData) -> dict[str, Floats]:
    of_leaves = _check_numbers("leaf_links", data["leaf_links"], tree.n_leaves)
    of_merges = _check_numbers("merge_links", data["merge_links"], tree.n_merges)
    if (of_leaves < 0).any() or (of_merges < 0).any():
        raise ValueError("leaf_links and merge_links must be at least 0")
    if not math.isclose(of_leaves.sum(), 2 * of_merges.sum(), rel_tol=1e-6):
        raise ValueError("leaf_links do not add up to twice the merge_links")
    return {"leaf_links": of_leaves, "merge_links": of_merges}


def _check_list(name: str, values: object, length: int | None = None) -> list[Any]:
    if not isinstance(values, list | tuple):
        raise ValueError(f"{name} must be a list, not a {type(values).__name__}")
    if length is not None and len(values) != length:
        raise ValueError(f"{name} has {len(values)} entries, not {length}")
    return list(values)


def _check_numbers(name: str, values: object, length: int) -> Floats:
    entry = f"each of {name}"
    heights = [check_real(entry, value) for value in _check_list(name, values, length)]
    if not all(map(math.isfinite, heights)):
        raise ValueError(f"{entry} must be finite")
    return np.array(heights, dtype=np.float64)
