"""New rows after a fit on one triangle of a matrix.

A block that is cut from a triangle lacks the pairs that are stored the other way round.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..._utils.typing import Data
from ..._utils.warnings import warn_caller
from ..arrays import to_numbers
from ..labels import align_square
from .sparse import list_entries


def mirrored(X: Data, diagonal: float) -> Any:
    """Return the whole matrix, with its columns in the order of its rows."""
    if sparse.issparse(X):
        rows, columns, values = list_entries(X)
        is_off = rows != columns
        ends = np.append(rows, columns[is_off]), np.append(columns, rows[is_off])
        return sparse.coo_array((np.append(values, values[is_off]), ends), X.shape)
    matrix = to_numbers(X)
    order = align_square(X).order
    if order is not None:
        matrix = matrix[:, order]
    whole = np.fmax(matrix, matrix.T)
    unknown = np.flatnonzero(np.isnan(whole.diagonal()))
    whole[unknown, unknown] = diagonal
    return whole


def warn_of_lacking_pairs(X: Data, triangle: str) -> None:
    if sparse.issparse(X):
        mend = "X = X.maximum(X.T)"
    elif triangle != "pairs" and _has_blank_run(to_numbers(X), triangle == "upper"):
        mend = "X = numpy.fmax(X, X.T)"
    else:
        return
    warn_caller(
        "The fit was on a matrix that holds each pair one way round only. Rows that "
        "are cut from such a matrix, as in cross-validation, lack some of their pairs "
        f"and are misread. Make the matrix whole before the fit, with {mend}."
    )


def _has_blank_run(rows: Any, at_start: bool) -> bool:
    """One zero alone may be a duplicate's distance."""
    if rows.ndim != 2:
        return False
    ends = rows[:, :2] if at_start else rows[:, -2:]
    return bool(((ends == 0) | np.isnan(ends)).all(axis=1).any())
