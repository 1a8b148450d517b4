"""Knows rows of the fit again where a search cannot, by their fingerprints.

An isolated row is no point, and no row of a graph of weights is at 0 from itself.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._input.arrays import to_numbers
from .._input.containers import stack_vectors
from .._search.points import fingerprints
from .._tree.data import TreeData
from .._utils.typing import Data, Indices
from .isolation import ISOLATED

# The fingerprints of some rows, and their labels.
KnownRows: TypeAlias = tuple[NDArray[np.uint64], Indices]


def remember_rows(
    X: Data, tree: TreeData, labels: Indices, all_rows: bool
) -> KnownRows | None:
    """Keep the isolated rows, or all."""
    if not (all_rows or tree.isolated is not None):
        return None
    prints = _prints_of(X)
    if len(prints) != tree.n_leaves:
        return None
    labels = np.where(tree.is_isolated, ISOLATED, labels)
    kept = tree.is_isolated | all_rows
    return prints[kept], labels[kept]


def label_known_rows(X: Data, known: KnownRows | None, labels: Indices) -> None:
    """Overwrite the labels of those rows that the fit had."""
    if known is None:
        return
    prints, (known_prints, known_labels) = _prints_of(X), known
    if np.array_equal(prints, known_prints):  # equal rows can be distinct points
        labels[:] = known_labels
        return
    order = np.lexsort((known_labels, known_prints))
    places = known_prints[order].searchsorted(prints)
    places = order[np.minimum(places, len(order) - 1)]
    is_known = (known_prints[places] == prints) & (prints != 0)
    labels[is_known] = known_labels[places[is_known]]


def _prints_of(X: Data) -> NDArray[np.uint64]:
    """X has been checked. Dense and sparse rows agree, and an empty row has 0."""
    if sparse.issparse(X):
        return fingerprints(sparse.csr_array(X, copy=True))
    rows = to_numbers(stack_vectors(X))
    if rows.ndim == 1:  # a condensed matrix has no rows to know again
        return np.zeros(0, dtype=np.uint64)
    prints = np.empty(len(rows), dtype=np.uint64)
    for begin in range(0, len(rows), 256):
        part = slice(begin, begin + 256)
        prints[part] = fingerprints(np.ascontiguousarray(rows[part], dtype=np.float64))
    return prints
