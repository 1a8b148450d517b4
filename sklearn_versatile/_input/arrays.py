"""From lists, data frames and arrays of any type to numbers."""

import datetime
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._utils.typing import Data

_NOT_NUMBERS = (
    str,
    bytes,
    datetime.date,
    datetime.time,
    datetime.timedelta,
    np.datetime64,
    np.timedelta64,
)
_LARGEST_EXACT_INTEGER = 2**53


def row_labels(X: Data) -> list[str] | None:
    """Return the index of a pandas data frame as strings."""
    return [str(label) for label in X.index] if _is_pandas_frame(X) else None


def column_labels(X: Data) -> list[str] | None:
    """Return the columns of a pandas or polars data frame as strings."""
    return [str(label) for label in X.columns] if hasattr(X, "columns") else None


def to_numbers(X: Data) -> NDArray[Any]:
    """Return dense input as a real array, not copied if it is one already.

    Missing values become NaN. Floats keep their type, which tells their precision.
    """
    if np.ma.is_masked(X):
        X = np.ma.filled(X.astype(np.result_type(X.dtype, np.float32)), np.nan)
    array = _pandas_to_array(X) if _is_pandas_frame(X) else _to_array(X)
    if array.dtype.kind == "c":
        raise ValueError(
            "Complex data not supported. Give the real and imaginary parts as "
            "separate columns."
        )
    if array.dtype.kind not in "biuf":
        _refuse_text(array if array.dtype.kind in "OMm" else np.asarray(X, object), X)
        if array.dtype.kind != "O":
            raise ValueError(
                f"X has the dtype {array.dtype}, which is not numeric. Convert it to "
                "an array of floats."
            )
        try:
            array = array.astype(np.float64)
        except OverflowError as error:
            raise ValueError(
                "X holds a number too large for float64. Rescale the data."
            ) from error
    refuse_inexact_integers(array)
    return array


def refuse_inexact_integers(values: NDArray[Any]) -> None:
    if values.dtype.kind in "iu" and values.dtype.itemsize == 8 and values.size:
        for extreme in (int(values.min()), int(values.max())):
            if abs(extreme) > _LARGEST_EXACT_INTEGER:
                raise ValueError(
                    f"X holds the integer {extreme}, and float64 cannot tell such "
                    "large integers apart. Subtract an offset, or accept the "
                    "rounding with X.astype(float)."
                )


def refuse_not_finite(row: int, column: int, value: float, remedy: str) -> NoReturn:
    kind = "NaN" if np.isnan(value) else "infinity"
    raise ValueError(
        f"Input X contains {kind}, first at row {row}, column {column} "
        f"(X[{row}, {column}]). {remedy}"
    )


def require_finite(X: Any, remedy: str) -> None:
    """Refuse NaN and infinity in a 2-D array or a CSR array."""
    finite = np.isfinite(X.data if sparse.issparse(X) else X)
    if finite.all():
        return
    first = int(finite.argmin())
    if sparse.issparse(X):
        row, column = np.searchsorted(X.indptr, first, "right") - 1, X.indices[first]
    else:
        row, column = divmod(first, X.shape[1])
    refuse_not_finite(int(row), int(column), X[row, column], remedy)


def _is_pandas_frame(X: Data) -> bool:
    return hasattr(X, "iloc") and hasattr(X, "columns")


def _to_array(X: Data) -> NDArray[Any]:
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
    if hasattr(X, "schema"):
        # polars turns dates into numbers if they stand beside numbers.
        for column, dtype in enumerate(getattr(X, "dtypes", ())):
            if hasattr(dtype, "is_temporal") and dtype.is_temporal() and len(array):
                _refuse_value(X[0, column], (0, column), X)
    return array


def _pandas_to_array(X: Data) -> NDArray[Any]:
    dtypes = set(X.dtypes)
    if len(dtypes) == 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes):
        if (array := X.to_numpy()).dtype.kind != "O":
            return np.asarray(array)
    elif all(dtype.kind in "biuf" for dtype in dtypes):
        for column, dtype in enumerate(X.dtypes):
            if dtype.kind in "iu":
                refuse_inexact_integers(X.iloc[:, column].dropna().to_numpy(dtype.type))
        single = all(dtype.type is np.float32 for dtype in dtypes)
        return np.asarray(X.to_numpy(np.float32 if single else float, na_value=np.nan))
    return np.where(X.isna(), np.nan, X.to_numpy(object))


def _refuse_text(array: NDArray[Any], X: Data) -> None:
    # Even "12" is refused: it is as likely to be a code as a quantity.
    for index, value in np.ndenumerate(array):
        if isinstance(value, _NOT_NUMBERS):
            _refuse_value(value, index, X)


def _refuse_value(value: object, index: tuple[int, ...], X: Data) -> NoReturn:
    place = ""
    if len(index) == 2:
        labels = column_labels(X)
        column = repr(labels[index[1]]) if labels else index[1]
        place = f" at row {index[0]}, column {column}"
    kind = "text" if isinstance(value, str | bytes) else "a date or time"
    raise ValueError(
        f"X must be numeric, but holds {kind}{place}: {value!r}. Drop that column, "
        "or encode it as numbers, for example with OneHotEncoder."
    )
