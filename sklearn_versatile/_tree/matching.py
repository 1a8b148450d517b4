"""Reads the data of a tree that has been built, and checks that they can be its own."""

import numpy as np

from .._input.dataset import Dataset, read_input
from .._utils.typing import Data, Floats, Metric, MetricParams
from .._utils.warnings import muted
from .data import TreeData


def read_for_tree(
    tree: TreeData,
    X: Data,
    metric: Metric,
    metric_params: MetricParams,
    weights: Floats | None = None,
    fill_value: float | None = None,
) -> Dataset:
    """Read X as the tree's fit did, and leave its isolated rows out."""
    for_graph = tree.leaf_links is not None
    data = read_input(X, metric, metric_params, None, fill_value, for_graph)
    _check_match(tree, data)
    if weights is not None:  # they bear on a metric's fitted parameters too
        with muted():
            data = read_input(X, metric, metric_params, weights, fill_value, for_graph)
    return data.isolating(tree.is_isolated[data.rows])


def _check_match(tree: TreeData, data: Dataset) -> None:
    if tree.n_leaves != data.n_rows:
        raise ValueError(
            f"The tree has {tree.n_leaves} leaves, but X has {data.n_rows} samples. "
            "Pass the data that the tree was built from."
        )
    if tree.similarity != data.proximities.similarity:
        kinds = ["distances", "similarities"]
        raise ValueError(
            f"The tree was built from {kinds[tree.similarity]}, but X is being read as "
            f"{kinds[data.proximities.similarity]}. Pass the tree's own data and "
            "metric; similarities take metric='precomputed_similarity'."
        )
    names = data.leaf_names
    if names is not None and tree.leaf_names is not None:
        own = tree.leaf_names.tolist()
        if names != own and sorted(names) == sorted(own):
            raise ValueError(
                "The rows of X are in another order than the tree's leaves. Put them "
                "in the order of tree.leaf_names."
            )
    rows = np.flatnonzero(data.is_isolated & ~tree.is_isolated)
    if len(rows):
        raise ValueError(
            f"The metric is undefined for row {rows[0]} of X, which has neighbours in "
            "the tree. Pass the tree's own data and metric."
        )
