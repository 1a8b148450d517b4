"""The classes of some rows, in any form in which users hold them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._utils.typing import Indices
from .groupings import is_missing
from .names import Leaves, has_labels, leaf_labels

UNKNOWN = -1
_FORMS = (
    "Give one class a row, with -1, None or NaN for the unknown, or a dict or a Series "
    "for some rows."
)


def read_known_labels(leaves: Leaves, given: Any) -> Indices:
    """Return a number for the class of each row, or ``UNKNOWN``."""
    if isinstance(given, Mapping):
        return _by_label(leaves, list(given), _number(list(given.values())))
    is_flat = getattr(given, "ndim", 1) == 1 and not hasattr(given, "columns")
    if not (is_flat and hasattr(given, "__len__")) or isinstance(given, str | set):
        raise ValueError(
            f"known_labels is a {type(given).__name__} that is not one column. {_FORMS}"
        )
    is_whole = len(given) == leaves.n_leaves
    if hasattr(given, "iloc") and (
        not is_whole or has_labels(leaves, given, "known_labels")
    ):
        return _by_label(leaves, list(given.index), _number(given))
    if not is_whole:
        raise ValueError(
            f"known_labels has {len(given)} entries for {leaves.n_leaves} rows. "
            + _FORMS
        )
    return _number(given)


def require_pairs(classes: Indices) -> None:
    """Refuse classes with no pair of rows that belong together."""
    counts = np.bincount(classes[classes != UNKNOWN])
    if counts.sum() == 0:
        raise ValueError(
            "known_labels gives the class of no row that takes part in the tree. "
            f"{_FORMS} Their keys are the tree's leaf_names, or else the row numbers."
        )
    if counts.max() < 2:
        raise ValueError(
            "known_labels has no two rows of one class, so it cannot tell what belongs "
            "together. Label more rows, or use broader classes."
        )


def _number(values: Any) -> Indices:
    if type(values) is np.ndarray and values.dtype.kind in "biufU":
        distinct, codes = np.unique(values, return_inverse=True)
        # NumPy makes texts of the numbers in an array of texts.
        texts = ("-1", "nan") if values.dtype.kind == "U" else ()
        is_unknown = [_is_unknown(v) or v in texts for v in distinct.tolist()]
        return np.where(np.array(is_unknown)[codes], UNKNOWN, codes).astype(np.intp)
    numbers: dict[Any, int] = {}
    try:
        listed = [
            UNKNOWN if _is_unknown(value) else numbers.setdefault(value, len(numbers))
            for value in (values.tolist() if hasattr(values, "tolist") else values)
        ]
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"known_labels holds something that is no class ({error}). {_FORMS}"
        ) from error
    return np.array(listed, dtype=np.intp)


def _is_unknown(value: Any) -> bool:
    return is_missing(value) or bool(value == UNKNOWN)


def _by_label(leaves: Leaves, keys: list[Any], codes: Indices) -> Indices:
    classes: dict[str, int] = {}
    for key, code in zip(keys, codes.tolist(), strict=True):
        if classes.setdefault(str(key), code) != code:
            raise ValueError(
                f"known_labels has two classes for the row {key!r}. Give one, or a "
                "list in the order of the rows."
            )
    labels = leaf_labels(leaves)
    strays = classes.keys() - set(labels)
    # Named rows may be a fold of those that were labelled. Numbered ones cannot be.
    if leaves.leaf_names is None and strays:
        raise ValueError(
            f"known_labels has the key {min(strays)!r}, which is not the number of a "
            "row, and the rows have no names. Give row numbers as keys, or one class a "
            'row. In a pipeline, set_output(transform="pandas") keeps the names.'
        )
    return np.array([classes.get(label, UNKNOWN) for label in labels], dtype=np.intp)
