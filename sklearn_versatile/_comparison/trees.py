"""Trees in any form in which users hold them, and which of their leaves are one."""

from collections import Counter
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from .._selection.pipelines import fitted_clusterer
from .._tree.data import TreeData
from .._tree.exchange import from_linkage
from .._tree.multidendrogram import Multidendrogram, data_of
from .._utils.typing import Indices


def read_tree(given: Any) -> TreeData:
    if isinstance(given, Multidendrogram):
        return data_of(given)
    if isinstance(given, BaseEstimator):
        return data_of(fitted_clusterer(given).tree_)
    if isinstance(given, list) or hasattr(given, "shape"):
        return from_linkage(given)
    raise TypeError(
        "Expected a Multidendrogram, a fitted estimator of this package, a Pipeline "
        f"that ends in one, or SciPy's linkage matrix; got {type(given).__name__}."
    )


def pair_leaves(a: TreeData, b: TreeData) -> Indices:
    """Return the leaf of a for each leaf of b: by name if both have names."""
    if a.leaf_names is None or b.leaf_names is None:
        if a.n_leaves != b.n_leaves:
            raise ValueError(
                f"The first tree has {a.n_leaves} leaves and the second {b.n_leaves}, "
                f"so leaf {min(a.n_leaves, b.n_leaves)} is in only one. Build both "
                "from the same rows."
            )
        return np.arange(a.n_leaves, dtype=np.intp)

    in_a = _leaves_by_name(a.leaf_names.tolist(), "first")
    in_b = _leaves_by_name(b.leaf_names.tolist(), "second")
    _require_all(in_a, in_b, "first")
    _require_all(in_b, in_a, "second")
    return np.array([in_a[name] for name in in_b], dtype=np.intp)


def _leaves_by_name(names: list[str], which: str) -> dict[str, int]:
    leaves = {name: leaf for leaf, name in enumerate(names)}
    if len(leaves) < len(names):
        counts = Counter(names)
        repeated = next(name for name in names if counts[name] > 1)
        raise ValueError(
            f"The {which} tree has {counts[repeated]} leaves named {repeated!r}, so "
            "they cannot be matched by name. Give the rows distinct names, or fit one "
            "tree on X.to_numpy() to match them by position."
        )
    return leaves


def _require_all(own: dict[str, int], others: dict[str, int], which: str) -> None:
    for name in own:
        if name not in others:
            raise ValueError(
                f"Only the {which} tree has the leaf {name!r}. Build both from the "
                "same rows. If only their names differ, fit one tree on X.to_numpy() "
                "to match them by position."
            )
