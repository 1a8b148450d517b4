"""Sparse precomputed matrices: how they are read, in any of SciPy's formats."""

import copy
import math
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from ..._core.passes import sort_links
from ..._utils.scalars import check_real
from ..._utils.typing import Floats, Indices, Mask
from ..._utils.warnings import warn_caller
from ..arrays import check_exact_integer
from ..entries import Entries
from .checks import Limits, require_rows, require_square
from .stored_pairs import StoredPairs

_GIVE_A_FILL = (
    "Set fill_value to the distance of an absent pair, such as 1 or the cut-off of "
    "the search, or to numpy.inf. If absent means zero, pass X.toarray()."
)


def check_fill(fill_value: float | None, similarity: bool) -> float | None:
    """Return the proximity of an absent pair, if it is known."""
    if fill_value is None:
        return 0.0 if similarity else None
    return check_real("fill_value", fill_value, 0, 1 if similarity else math.inf)


def read_sparse(X: Any, similarity: bool, fill: float | None) -> StoredPairs:
    """Check a square matrix. A pair may be stored in either direction, or in both."""
    require_rows(X)
    listed = list_entries(X)
    n = X.shape[0]
    if X.shape[1] != n:
        _check_range(listed, similarity, math.inf)
        require_square(X)
    is_off_diagonal = listed.rows != listed.columns
    if not is_off_diagonal.all():
        if not similarity:
            _refuse_unit_diagonal(listed.where(~is_off_diagonal), n)
        listed = listed.where(is_off_diagonal)
    limits = _check_range(listed, similarity, fill)
    if fill is None:
        _refuse_no_fill(listed, n)
    ends, values = merge_repeats(listed, n, limits)
    triangle = find_triangle(X, listed, len(values))
    if not similarity and len(values) and (values == 1).all():
        warn_caller(
            "Every stored value of X is 1, as in an adjacency matrix, but they are "
            "read as distances. Store the distances (mode='distance' in scikit-learn), "
            "or use metric='precomputed_similarity' if 1 means linked."
        )
    kept = values > fill if similarity else values < fill
    if not kept.all():
        ends = ends[:, kept]
        values = values[kept]
    return StoredPairs(ends, values, fill, n, n, similarity, triangle=triangle)


def read_sparse_rows(X: Any, similarity: bool, fill: float | None) -> Entries:
    """Check the proximities of new samples, one a row, to the training samples."""
    require_rows(X)
    listed = list_entries(X)
    n_rows = X.shape[0]
    limits = _check_range(listed, similarity, fill)
    if fill is None:
        raise ValueError(
            "X is sparse, and the estimator was fitted without a fill_value. "
            + _GIVE_A_FILL
        )
    (rows, columns), values = merge_repeats(listed, sum(X.shape), limits, n_rows)
    kept = values > fill if similarity else values < fill
    return Entries(rows[kept], columns[kept] - n_rows, values[kept], X.shape, fill)


class Listed(NamedTuple):
    """Entries as the caller has them. The arrays may be the caller's own."""

    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]

    def where(self, kept: Mask | Indices) -> "Listed":
        return Listed(*(part[kept] for part in self))

    def first(self, faults: Mask) -> tuple[int, int, Any]:
        """Return the row, column and value of the first fault, row by row."""
        rows, columns, values = self.where(faults)
        k = np.lexsort((columns, rows))[0]
        return int(rows[k]), int(columns[k]), values[k]


def list_entries(X: Any) -> Listed:
    if X.dtype.kind not in "biuf":
        kind = "Complex data not supported. " if X.dtype.kind == "c" else ""
        raise ValueError(f"{kind}X has the dtype {X.dtype}. Convert it to floats.")
    # Unlike the other conversions, this neither sorts X nor adds up repeats. It
    # does note flags on the object.
    coo = copy.copy(X).tocoo(copy=False)
    listed = Listed(coo.row, coo.col, coo.data)
    if X.format in ("bsr", "dia"):  # they pad their blocks with zeros
        listed = listed.where(listed.values != 0)
    if X.dtype.kind in "iu" and len(listed.values):
        row, column, largest = listed.first(listed.values == listed.values.max())
        check_exact_integer(largest, (row, column), None)
    return listed


def find_triangle(X: Any, listed: Listed, n_pairs: int) -> str | None:
    """Return "pairs" if none is listed both ways round, as some are in a k-NN graph."""
    is_one_way = len(listed.values) == n_pairs
    if not is_one_way and getattr(X, "format", None) == "coo":  # it may repeat a pair
        rows = listed.rows.astype(np.intp)
        columns = listed.columns.astype(np.intp)
        is_upper = (rows < columns).astype(np.float64)
        _, low, high = sort_links(rows, columns, is_upper, X.shape[0])
        is_one_way = np.array_equal(low, high)
    return "pairs" if is_one_way and n_pairs else None


def _refuse_unit_diagonal(diagonal: Listed, n: int) -> None:
    """Any other is ignored. An empty row's similarity to itself is often absent."""
    ones = np.abs(diagonal.values.astype(np.float64) - 1) < 1e-3
    if (ones | (diagonal.values == 0)).all() and 2 * np.count_nonzero(ones) > n:
        i, _, value = diagonal.first(ones)
        raise ValueError(
            f"The diagonal of a distance matrix must be 0, but X[{i}, {i}] is {value}. "
            "If X holds similarities, use metric='precomputed_similarity'; otherwise "
            "use X.setdiag(0)."
        )


def _check_range(listed: Listed, similarity: bool, fill: float | None) -> Limits:
    limits = Limits(as_measured(listed.values), similarity)
    values = listed.values
    if not limits.admit(values):
        faults = limits.violated_by(values)
        if fill == math.inf and not similarity:
            faults &= values != fill
        if faults.any():
            limits.refuse(*listed.first(faults))
    if fill is not None:
        # As float32, 0.3 lies beyond a fill of 0.3.
        bound = fill * (1 + (-1 if similarity else 1) * limits.noise.relative)
        values = np.maximum(values, 0, dtype=np.float64)
        faults = values < bound if similarity else values > bound
        if faults.any():
            row, column, value = listed.first(faults)
            side, remedy = ("below", "Lower") if similarity else ("above", "Raise")
            raise ValueError(
                f"X[{row}, {column}] is {value}, which is {side} fill_value={fill:g}. "
                f"An absent pair cannot be nearer than a stored one. {remedy} "
                "fill_value, or drop the entries beyond it."
            )
    return limits


def as_measured(values: NDArray[Any]) -> NDArray[Any]:
    """Searches work in float32, and their results are often widened afterwards."""
    if values.dtype == np.float64:
        with np.errstate(over="ignore"):
            narrow = values.astype(np.float32)
        if np.array_equal(narrow, values) and (narrow != np.floor(narrow)).any():
            return narrow
    return values


def merge_repeats(
    listed: Listed, n: int, limits: Limits, first_column: int = 0
) -> tuple[Indices, Floats]:
    """Return each pair once. Its values may differ by noise, and then their mean."""
    values = np.clip(listed.values, 0, 1 if limits.similarity else None, dtype=float)
    columns = np.add(listed.columns, first_column, dtype=np.intp)
    ends, lowest, highest = sort_links(listed.rows.astype(np.intp), columns, values, n)
    del values, columns
    noisy = np.flatnonzero(lowest != highest)
    low, high = lowest[noisy], highest[noisy]
    differ = limits.noise.differ(low, high) | np.isinf(high)
    if differ.any():
        k = noisy[differ.argmax()]
        i = ends[0, k]
        j = ends[1, k] - first_column
        raise ValueError(
            f"X has two different values for the pair ({i}, {j}), at X[{i}, {j}] or "
            f"X[{j}, {i}]: {lowest[k]} and {highest[k]}. Store one value for each "
            "pair, such as the nearer or the mean. X.maximum(X.T) keeps the larger."
        )
    lowest[noisy] += (high - low) / 2
    return ends, lowest


def _refuse_no_fill(listed: Listed, n: int) -> NoReturn:
    rows = listed.rows.astype(np.intp)
    columns = listed.columns.astype(np.intp)
    ends = sort_links(rows, columns, np.zeros(len(rows)), n)[0]
    is_short = np.bincount(ends[0], minlength=n) < np.arange(n)[::-1]
    absent = ""
    if is_short.any():
        i = is_short.argmax()
        j = np.setdiff1d(np.arange(i + 1, n), ends[1, ends[0] == i])[0]
        absent = f", first X[{i}, {j}],"
    raise ValueError(
        f"A sparse precomputed matrix of distances needs fill_value, since an absent "
        f"entry{absent} could mean zero or far. {_GIVE_A_FILL}"
    )
