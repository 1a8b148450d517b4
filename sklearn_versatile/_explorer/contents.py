"""Checks what the user says of the leaves, and keeps it for the members of a page."""

from typing import Any

import numpy as np

from .._input.arrays import to_numbers
from .._input.containers import stack_vectors
from .._input.dataset import read_input
from .._input.labels import column_labels, is_default_index, is_pandas_frame
from .._input.metrics.features import check_features
from .._input.metrics.names import is_precomputed
from .._input.proximities import Proximities
from .._tree.data import TreeData
from .._tree.groupings import is_missing, read_groupings
from .._tree.names import by_leaf, names_of_leaves
from .._tree.support import read_support
from .._utils.typing import Data, Floats, Indices, Metric, MetricParams
from .._utils.warnings import muted
from .outline import Outline
from .portraits import telling_features

_STEPS_OF_A_MAP = 2**12 - 1


def read_names(outline: Outline, given: Any) -> list[str] | None:
    if given is None and outline.whole.leaf_names is None:
        return None
    names = names_of_leaves(outline.whole, given)
    return [names[row] for row in outline.members]


def read_texts(outline: Outline, given: Any) -> list[str] | None:
    if given is None:
        return None
    if getattr(given, "ndim", 1) != 1:
        raise ValueError("leaf_text is a table. Give one of its columns.")
    texts = by_leaf(outline.whole, given, "leaf_text")
    chosen = (texts[row] for row in outline.members)
    return [
        "" if np.ndim(text) == 0 and is_missing(text) else str(text) for text in chosen
    ]


def read_groups(outline: Outline, given: Any) -> list[dict[str, Any]]:
    return [
        {"name": name, "groups": groups, "codes": codes[outline.members] + 1}
        for name, groups, codes in read_groupings(outline.whole, given)
    ]


def read_embedding(outline: Outline, given: Data) -> dict[str, Any] | None:
    """Return whole coordinates, with the longer side at full length, or -1 for NaN."""
    if given is None:
        return None
    remedy = (
        f"Give two finite coordinates for each of the {outline.whole.n_leaves} leaves."
    )
    given = _in_order(outline.whole, given, "embedding")
    try:
        points = to_numbers(given).astype(np.float64) / 2  # so that no span overflows
    except ValueError as error:
        raise ValueError(f"embedding is not an array of numbers. {remedy}") from error
    if points.shape != (outline.whole.n_leaves, 2):
        raise ValueError(f"embedding has the shape {points.shape}. {remedy}")
    rows = np.flatnonzero(np.isinf(points).any(axis=1))
    if len(rows):
        raise ValueError(f"Row {rows[0]} of embedding is infinite. {remedy}")
    points = points[outline.members]
    is_known = ~np.isnan(points).any(axis=1)
    if not is_known.any():
        raise ValueError(f"Every row of embedding holds NaN. {remedy}")
    points -= points[is_known].min(axis=0)
    steps = np.rint(points / (points[is_known].max() or 1) * _STEPS_OF_A_MAP)
    x, y = np.where(is_known, steps.T, -1).astype(np.intp)
    return {"x": x, "y": y}


def read_node_support(outline: Outline, given: Data) -> Floats | None:
    """Return a number for each node of the page, or NaN."""
    values = read_support(outline.whole, given)
    if values is None:
        return None
    # The page lacks only the first merges, from which the rows of weight 0 hang.
    by_node = np.full(outline.tree.n_nodes, np.nan)
    by_node[outline.tree.n_leaves :] = values[len(values) - outline.tree.n_merges :]
    return by_node[outline.nodes]


def read_proximities(
    tree: TreeData, X: Data, metric: Metric, params: MetricParams, fill: float | None
) -> tuple[Proximities, Indices]:
    """Return them with each row's sample in them, or -1."""
    X = _in_order(tree, X, "X", is_precomputed(metric))
    data = read_input(X, metric, params, None, fill, tree.leaf_links is not None)
    _check_length(tree, data.n_rows)
    return data.proximities, data.for_all_rows(np.arange(data.n_samples), -1)


def read_features(outline: Outline, X: Data, names: Any) -> dict[str, Any] | None:
    """Describe the nodes by their features, if these have names."""
    if X is None:
        return None
    X = stack_vectors(_in_order(outline.whole, X, "X"))
    with muted():
        features = check_features(X, "nan_euclidean")
    _check_length(outline.whole, features.shape[0])
    if names is None and hasattr(X, "columns") and not is_default_index(X.columns):
        names = column_labels(X)
    if names is None:
        return None
    names = [names] if isinstance(names, str) else [str(name) for name in names]
    if len(names) != features.shape[1]:
        raise ValueError(
            f"feature_names holds {len(names)} names for the {features.shape[1]} "
            "columns of X. Give one a column."
        )
    return telling_features(outline, features, names)


def _check_length(tree: TreeData, n_samples: int) -> None:
    if n_samples != tree.n_leaves:
        raise ValueError(
            f"The tree has {tree.n_leaves} leaves, but X has {n_samples} samples. Give "
            "one row a leaf."
        )


def _in_order(tree: TreeData, table: Data, what: str, is_square: bool = False) -> Data:
    """Align the rows of a data frame with the leaves, as a Series would be."""
    if not hasattr(table, "iloc"):
        return table
    import pandas as pd

    order = by_leaf(tree, pd.Series(np.arange(len(table)), table.index), what)
    is_square = is_square and is_pandas_frame(table) and len(set(table.shape)) == 1
    return table.iloc[order, order] if is_square else table.iloc[order]
