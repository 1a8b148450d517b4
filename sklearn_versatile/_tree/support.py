"""Numbers that a user gives for the merges of a tree, to show or to write."""

from typing import Any

import numpy as np

from .._input.arrays import to_numbers
from .._utils.typing import Floats
from .data import TreeData


def read_support(tree: TreeData, given: Any) -> Floats | None:
    if given is None:
        return None
    remedy = (
        f"Give one number or NaN for each of the tree's {tree.n_merges} merges, such "
        "as the jaccard, frequency or au of node_support, and use that result's tree."
    )
    if hasattr(given, "_fields"):
        raise ValueError(f"support is a whole {type(given).__name__}. {remedy}")
    try:
        values = to_numbers(given).astype(np.float64)
    except ValueError as error:
        raise ValueError(f"support is not an array of numbers. {remedy}") from error
    if values.shape != (tree.n_merges,):
        raise ValueError(f"support has the shape {values.shape}. {remedy}")
    if np.isinf(values).any():
        raise ValueError(f"support holds an infinite value. {remedy}")
    return values
