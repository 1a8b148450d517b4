"""Precomputed distances and similarities: their forms, and how they are read."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._core.sources import MatrixSource, Source
from ..._utils.condensed import condensed_row_starts
from ..._utils.typing import Data, Floats, Indices
from ..arrays import require_finite, to_numbers
from ..entries import Entries
from ..labels import align_square
from ..proximities import NewRows, Proximities
from .checks import (
    FILL_IN,
    Form,
    check_condensed,
    check_entries,
    check_square,
    require_rows,
    require_square,
)
from .sparse import read_sparse, read_sparse_rows
from .stored_pairs import StoredPairs

# The types that the core reads in place.
_NATIVE_TYPES = "dfbB?hHiIlLqQ"


@dataclass(eq=False)
class MatrixProximities(Proximities):
    matrix: NDArray[Any]
    rows: Indices  # the row of each sample, in order
    form: Form
    n_samples: int
    n_features: int
    leaf_names: list[str] | None
    similarity: bool
    largest_seen: float
    triangle: str | None

    def source(self) -> Source:
        if self.form is Form.CONDENSED:
            (step,) = self.matrix.strides
            starts = condensed_row_starts(self.n_features)[self.rows]
            layouts = [(starts * step, self.rows * step)]
        else:
            row_step, column_step = self.matrix.strides
            upper = self.rows * row_step, self.rows * column_step
            lower = self.rows * column_step, self.rows * row_step
            contiguous = upper if abs(column_step) <= abs(row_step) else lower
            layouts = {
                Form.UPPER: [upper],
                Form.LOWER: [lower],
                Form.SYMMETRIC: [contiguous],
                Form.NEARLY_SYMMETRIC: [upper, lower],
            }[self.form]
        ceiling = 1 if self.similarity else math.inf
        return MatrixSource(self.matrix, layouts, ceiling, self.form is Form.SYMMETRIC)

    def __getstate__(self) -> dict[str, Any]:
        # joblib maps a view of a memory map anew, and gets only flat ones right.
        order = "F" if self.matrix.flags.f_contiguous else "C"
        flat = self.matrix.ravel(order)  # type: ignore[arg-type]
        return vars(self) | {"matrix": (flat, self.matrix.shape, order)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        flat, shape, order = state["matrix"]
        vars(self).update(state, matrix=flat.reshape(shape, order=order))

    def subset(self, samples: Indices) -> "MatrixProximities":
        rows = self.rows[samples]
        return replace(self, rows=rows, n_samples=len(rows), leaf_names=None)

    def submatrix(self, samples: Indices) -> NDArray[Any]:
        """Return a copy of the matrix among some samples, which must be in order."""
        samples = self.rows[samples]
        if self.form is not Form.CONDENSED:
            return self.matrix[np.ix_(samples, samples)]
        starts = condensed_row_starts(self.n_features)[samples]
        return np.concatenate(
            [self.matrix[start + samples[k:]] for k, start in enumerate(starts, 1)]
        )


def read_matrix(
    X: Data, similarity: bool, fill: float | None
) -> MatrixProximities | StoredPairs:
    """Check a square, triangular, condensed or sparse matrix."""
    if sparse.issparse(X):
        return read_sparse(X, similarity, fill)
    matrix, (names, order, note) = to_numbers(X), align_square(X)
    if matrix.ndim == 1:
        form = Form.CONDENSED
        n_samples, largest = check_condensed(matrix, similarity)
    else:
        require_rows(matrix)
        if matrix.shape[0] != matrix.shape[1]:
            require_finite(matrix, FILL_IN)
            require_square(matrix)
        if order is not None:
            matrix = matrix[:, order]
        n_samples = len(matrix)
        form, largest = check_square(matrix, similarity, note)
    if not (matrix.dtype.char in _NATIVE_TYPES and matrix.dtype.isnative):
        single = matrix.dtype.kind == "f" and matrix.dtype.itemsize <= 4
        matrix = matrix.astype(np.float32 if single else np.float64)
    triangle = {Form.UPPER: "upper", Form.LOWER: "lower"}.get(form) if largest else None
    rows = np.arange(n_samples, dtype=np.intp)
    return MatrixProximities(
        matrix, rows, form, n_samples, n_samples, names, similarity, largest, triangle
    )


def read_new_rows(
    X: Data, similarity: bool, fill: float | None
) -> NDArray[Any] | Entries:
    """Check the proximities of new samples, one a row, to the training samples."""
    if sparse.issparse(X):
        return read_sparse_rows(X, similarity, fill)
    matrix = to_numbers(X)
    require_rows(matrix)
    check_entries(matrix, similarity)
    return matrix


def new_proximities(
    matrix: NDArray[Any] | Entries, columns: Indices, similarity: bool
) -> NewRows:
    """Return the rows of a checked matrix as new rows to some of its columns."""
    if isinstance(matrix, Entries):
        return NewRows.of_entries(matrix.with_columns(columns))

    def without_noise(leaves: Indices, part: slice) -> Floats:
        values = np.ascontiguousarray(matrix[part].T[columns[leaves]], dtype=np.float64)
        return np.clip(values, 0, 1 if similarity else None, out=values)

    return NewRows(len(matrix), without_noise)
