"""From lists, data frames and arrays of any type to numbers."""

import datetime
from numbers import Complex, Integral, Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._utils.typing import Data
from .containers import from_tensors, refuse_anndata
from .labels import column_labels, is_pandas_frame

_TIMES = datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64
_LARGEST_EXACT_INTEGER = 2**53
_ENCODE = "Drop that column, or encode it as numbers, for example with OneHotEncoder."


class _NotANumberError(ValueError, TypeError):
    """A ``TypeError`` too, as scikit-learn expects for an object of another type."""


def to_numbers(X: Data) -> NDArray[Any]:
    """Return dense input as a real array, not copied if it is one already.

    Missing values become NaN. Floats keep their type, which tells their precision.
    """
    refuse_anndata(X)
    X = from_tensors(X)
    if isinstance(X, list | tuple) and any(map(_has_masked, X)):
        X = [_unmask(row) for row in X]
    if np.ma.is_masked(X):
        return _fill_masked(X)
    array = _pandas_to_array(X) if is_pandas_frame(X) else _to_array(X)
    if array.dtype.kind in "biuf":
        refuse_inexact_integers(array, X)
        return array
    if array.dtype.kind == "V" or (array.dtype.kind != "O" and array.size == 0):
        raise ValueError(
            f"X has the dtype {array.dtype}, which is not numeric. Convert it to an "
            "array of floats."
        )
    # One text or complex number in a list turns all of its numbers into such.
    objects = array if array.dtype.kind in "OMm" else np.asarray(X, object)
    return _objects_to_floats(objects, X)


def refuse_inexact_integers(values: Any, X: Data = None) -> None:
    """Refuse an array, dense or sparse, whose integers float64 would round."""
    if values.dtype.kind in "iu" and values.dtype.itemsize == 8 and values.size:
        for find in (values.argmin, values.argmax):
            index = tuple(map(int, np.unravel_index(find(), values.shape)))
            check_exact_integer(values[index], index, X)


def stored_values(X: Any) -> NDArray[Any]:
    return np.asarray(X.data if sparse.issparse(X) else X)


def first_place(X: Any, faults: NDArray[np.bool_]) -> tuple[int, int]:
    """Return the row and column of the first fault among the stored values."""
    first = int(faults.argmax())
    if sparse.issparse(X):
        return int(np.searchsorted(X.indptr, first, "right")) - 1, int(X.indices[first])
    return divmod(first, int(X.shape[1]))


def refuse_not_finite(row: int, column: int, value: float, remedy: str) -> NoReturn:
    kind = "NaN" if np.isnan(value) else "infinity"
    raise ValueError(
        f"Input X contains {kind}, first at row {row}, column {column} "
        f"(X[{row}, {column}]). {remedy}"
    )


def require_finite(X: Any, remedy: str, allow_nan: bool = False) -> None:
    """Refuse NaN and infinity in a 2-D array or a CSR array."""
    values = stored_values(X)
    faults = np.isinf(values) if allow_nan else ~np.isfinite(values)
    if faults.any():
        row, column = first_place(X, faults)
        refuse_not_finite(row, column, X[row, column], remedy)


def _has_masked(row: object) -> bool:
    if isinstance(row, list | tuple):
        return type(np.ma.masked) in map(type, row)
    return isinstance(row, np.ma.MaskedArray) and bool(np.ma.is_masked(row))


def _unmask(row: Any) -> Any:
    if isinstance(row, list | tuple):
        return [_unmask(value) for value in row]
    return row.tolist() if isinstance(row, np.ma.MaskedArray) else row


def _fill_masked(X: Any) -> NDArray[Any]:
    values = to_numbers(np.where(X.mask, np.zeros((), X.dtype), X.data))
    filled = values.astype(np.result_type(values.dtype, np.float32), copy=False)
    filled[X.mask] = np.nan
    return filled


def _to_array(X: Data) -> NDArray[Any]:
    if hasattr(X, "get_columns"):
        _check_polars_columns(X)
    try:
        array = np.asarray(X)
    except ValueError as error:
        raise ValueError(
            "X is not a rectangular array. Give every row the same length."
        ) from error
    if array.ndim == 0:
        raise ValueError(
            f"X is a {type(X).__name__}, not a table of numbers. Pass an array, a list "
            "of rows, or a data frame."
        )
    if isinstance(X, list | tuple) and array.dtype.kind == "f":
        # A float beside them has rounded any large integers already.
        large = np.abs(array) >= np.float64(_LARGEST_EXACT_INTEGER)
        if large.any():
            return np.asarray(X, dtype=object)
    return array


def _check_polars_columns(X: Data) -> None:
    """polars turns dates and integers into floats if they stand beside floats."""
    for k, column in enumerate(X.get_columns()):
        if column.null_count() == len(column):
            continue
        if column.dtype.is_temporal():
            row = column.is_not_null().arg_max()
            _refuse_value(column[row], (row, k), X)
        if column.dtype.is_integer():
            for row in (column.arg_min(), column.arg_max()):
                check_exact_integer(column[row], (row, k), X)


def _pandas_to_array(X: Data) -> NDArray[Any]:
    dtypes = set(X.dtypes)
    if all(dtype.kind in "biuf" for dtype in dtypes):
        if len(dtypes) == 1 and isinstance(next(iter(dtypes)), np.dtype):
            return np.asarray(X.to_numpy())
        for k, dtype in enumerate(X.dtypes):
            if dtype.kind not in "iu":
                continue
            column = X.iloc[:, k]
            if column.notna().any():
                for row in (column.argmin(), column.argmax()):
                    check_exact_integer(column.iloc[row], (int(row), k), X)
        if all(dtype.kind == "b" for dtype in dtypes) and X.notna().all(axis=None):
            return np.asarray(X.to_numpy(bool))
        single = all(dtype.type is np.float32 for dtype in dtypes)
        return np.asarray(X.to_numpy(np.float32 if single else float, na_value=np.nan))
    return np.where(X.isna(), np.nan, X.astype(object).to_numpy())


def _objects_to_floats(array: NDArray[Any], X: Data) -> NDArray[Any]:
    floats = np.empty(array.shape)
    for index, value in np.ndenumerate(array):
        floats[index] = value if type(value) is float else _to_float(value, index, X)
    return floats


def _to_float(value: Any, index: tuple[int, ...], X: Data) -> float:
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return np.nan
    # Even "12" is refused: it is as likely to be a code as a quantity.
    if isinstance(value, (str, bytes, *_TIMES)) or _is_complex(value):
        _refuse_value(value, index, X)
    if isinstance(value, Integral):
        check_exact_integer(value, index, X)
    try:
        return float(value)
    except OverflowError as error:
        raise ValueError(
            f"X holds a number too large for float64{_place(index, X)}. Rescale it."
        ) from error
    except (TypeError, ValueError) as error:
        raise _NotANumberError(
            f"X must be numeric, but holds a {type(value).__name__}{_place(index, X)} "
            f"({error}). {_ENCODE}"
        ) from error


def _is_complex(value: object) -> bool:
    return isinstance(value, Complex) and not isinstance(value, Real)


def check_exact_integer(value: Any, index: tuple[int, ...], X: Data) -> None:
    if abs(int(value)) > _LARGEST_EXACT_INTEGER:
        raise ValueError(
            f"X holds the integer {value}{_place(index, X)}, and float64 cannot tell "
            "such large integers apart. Subtract an offset, or accept the rounding by "
            "converting X to floats."
        )


def _place(index: tuple[int, ...], X: Data) -> str:
    if len(index) != 2:
        return f" at entry {index[0]}" if len(index) == 1 else ""
    (row, column), labels = index, column_labels(X)
    return f" at row {row}, column {repr(labels[column]) if labels else column}"


def _refuse_value(value: object, index: tuple[int, ...], X: Data) -> NoReturn:
    found = f"{_place(index, X)}: {value!r}"
    if _is_complex(value):
        raise ValueError(
            f"Complex data not supported, and X holds some{found}. Give the real and "
            "imaginary parts as separate columns."
        )
    if isinstance(value, str | bytes):
        raise ValueError(
            f"X must be numeric, but holds text{found}. {_ENCODE} To cluster texts by "
            "a distance of their own, compute it and use metric='precomputed'."
        )
    raise ValueError(f"X must be numeric, but holds a date or time{found}. {_ENCODE}")
