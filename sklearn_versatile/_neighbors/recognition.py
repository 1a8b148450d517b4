"""Knows rows of the fit again where a search cannot, by their fingerprints.

An isolated row is no point, and no row of a graph of weights is at 0 from itself.
"""

from typing import TypeAlias

import numpy as np

from .._input.fingerprints import Prints, prints_of_input
from .._tree.data import TreeData
from .._utils.typing import Data, Indices
from .isolation import ISOLATED

# The fingerprints of some rows, and their labels.
KnownRows: TypeAlias = tuple[Prints, Indices]


def remember_rows(
    X: Data, tree: TreeData, labels: Indices, all_rows: bool
) -> KnownRows | None:
    """Keep the isolated rows, or all."""
    if not (all_rows or tree.isolated is not None):
        return None
    prints = prints_of_input(X)
    if len(prints) != tree.n_leaves:
        return None
    labels = np.where(tree.is_isolated, ISOLATED, labels)
    kept = tree.is_isolated | all_rows
    return prints[kept], labels[kept]


def label_known_rows(X: Data, known: KnownRows | None, labels: Indices) -> None:
    """Overwrite the labels of those rows that the fit had."""
    if known is None:
        return
    prints, (known_prints, known_labels) = prints_of_input(X), known
    order = np.lexsort((known_labels, known_prints))
    places = known_prints[order].searchsorted(prints)
    places = order[np.minimum(places, len(order) - 1)]
    is_known = (known_prints[places] == prints) & (prints != 0)
    labels[is_known] = known_labels[places[is_known]]
