"""The labels of a data frame, and how a matrix's columns follow its samples."""

from collections import Counter
from typing import NamedTuple

from .._utils.typing import Data
from .._utils.warnings import warn_caller

_MAKE_SQUARE = (
    "If X is a pivot of pairs, make it square with labels = X.index.union(X.columns); "
    "X = X.reindex(index=labels, columns=labels); X = X.combine_first(X.T); "
    "X = X.mask(numpy.eye(len(X), dtype=bool), 0). "
    "If its columns are in the order of its rows, pass X.to_numpy()."
)


class Alignment(NamedTuple):
    """How to read a square matrix."""

    names: list[str] | None
    order: list[int] | None = None  # the column of each sample, if not its own
    note: str = ""  # what an error about the entries must add


def is_pandas_frame(X: Data) -> bool:
    return hasattr(X, "iloc") and hasattr(X, "columns")


def is_default_index(index: Data) -> bool:
    """Tell whether pandas or polars made up these labels, for want of any."""
    if isinstance(index, list):
        return index == [f"column_{k}" for k in range(len(index))]
    numbering = getattr(index, "start", None), getattr(index, "step", None)
    return numbering == (0, 1) and index.name is None


def row_labels(X: Data) -> list[str] | None:
    """Return the index of a pandas data frame or Series as strings."""
    return [str(label) for label in X.index] if hasattr(X, "iloc") else None


def column_labels(X: Data) -> list[str] | None:
    """Return the columns of a pandas or polars data frame as strings."""
    return [str(label) for label in X.columns] if hasattr(X, "columns") else None


def align_square(X: Data) -> Alignment:
    rows = row_labels(X)
    columns = column_labels(X)
    if columns is None:
        return Alignment(None)
    header = None if is_default_index(X.columns) else columns
    if rows is None or rows == columns:
        return Alignment(rows or header)
    if Counter(rows) == Counter(columns):
        return Alignment(
            rows,
            _column_order(columns, rows),
            "The columns of X were reordered to match the labels of its rows; if they "
            "were in order already, pass X.to_numpy() or set X.columns = X.index.",
        )
    names = (header or rows) if is_default_index(X.index) else rows
    if set(rows).isdisjoint(columns):
        return Alignment(names)
    mismatch = f"{_mismatch(columns, rows, 'rows')} {_MAKE_SQUARE}"
    if header and not is_default_index(X.index):
        raise ValueError(mismatch)
    return Alignment(names, None, mismatch)


def align_new_rows(X: Data, names: list[str] | None) -> list[int] | None:
    """Return the column of each training sample, or None if labels do not tell."""
    if names is None:
        return None
    columns = column_labels(X)
    if columns is None:
        return None
    unlabelled = is_default_index(X.columns)
    if Counter(columns) == Counter(names):
        if unlabelled and columns != names:
            warn_caller(
                "X has default column labels, which are also those of the training "
                "samples in another order, so its columns were reordered by label. If "
                "they were in the order of the training rows, pass X.to_numpy(); if "
                "not, name them, as with X.rename_axis(columns='sample')."
            )
        return _column_order(columns, names)
    unlabelled |= _are_numbers(names)
    if not (unlabelled or set(names).isdisjoint(columns)):
        raise ValueError(
            f"{_mismatch(columns, names, 'training samples')} Give one column for each "
            "training sample, or pass X.to_numpy() if they are in that order."
        )
    return None


def align_graph(graph: Data, names: list[str] | None) -> list[int] | None:
    """Return each sample's row in a square frame, or None if labels do not tell."""
    if names is None:
        return None
    labels = align_square(graph).names
    if labels is None or labels == names:
        return None
    is_unlabelled = is_pandas_frame(graph) and is_default_index(graph.index)
    is_unlabelled = is_unlabelled and is_default_index(graph.columns)
    if Counter(labels) == Counter(names):
        if not is_unlabelled:
            return _column_order(labels, names, "rows of connectivity")
        warn_caller(
            "connectivity has default labels, which are also those of the samples in "
            "another order. It was read by position. If that is right, pass "
            "connectivity.to_numpy(); if not, name its labels, as with "
            "connectivity.rename_axis('sample')."
        )
    elif not (is_unlabelled or _are_numbers(names) or set(names).isdisjoint(labels)):
        raise ValueError(
            f"{_mismatch(labels, names, 'samples', 'connectivity')} Give it the labels "
            "of the samples, or pass connectivity.to_numpy() if it is in their order."
        )
    return None


def _are_numbers(names: list[str]) -> bool:
    return names == [str(k) for k in range(len(names))]


def _mismatch(columns: list[str], names: list[str], what: str, of: str = "X") -> str:
    missing = Counter(names) - Counter(columns)
    extra = Counter(columns) - Counter(names)
    faults = [f"{label!r} has no column" for label in list(missing)[:1]]
    faults += [f"the column {label!r} has no match" for label in list(extra)[:1]]
    cause = " and ".join(faults)
    return f"The column labels of {of} only partly agree with its {what}: {cause}."


def _column_order(
    columns: list[str], names: list[str], what: str = "columns of X"
) -> list[int]:
    if columns == names:
        return list(range(len(names)))
    label, count = Counter(columns).most_common(1)[0]
    if count > 1:
        raise ValueError(
            f"The {what} are in another order than the samples, and cannot be "
            f"aligned because the label {label!r} is repeated. Make the labels "
            "unique, or put them in order."
        )
    positions = {label: position for position, label in enumerate(columns)}
    return [positions[name] for name in names]
