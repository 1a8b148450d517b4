"""Checks of the entries of a precomputed matrix, a cache-sized piece at a time."""

import math
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._utils.condensed import condensed_row_starts
from ..._utils.typing import Features, Floats, Mask
from ..arrays import refuse_not_finite, stored_values
from .noise import Noise

FILL_IN = "Every pair needs a finite value: fill it in, or drop the sample."
_TILE = 256


class Form(Enum):
    CONDENSED = auto()
    UPPER = auto()
    LOWER = auto()
    SYMMETRIC = auto()
    NEARLY_SYMMETRIC = auto()


def require_rows(matrix: Any) -> None:
    if matrix.ndim != 2:
        raise ValueError(
            f"Expected a 2-D precomputed matrix; X has the shape {matrix.shape}. "
            "Reshape your data to one row a sample."
        )
    for size, unit in zip(matrix.shape, ("sample(s)", "feature(s)"), strict=True):
        if size == 0:
            raise ValueError(
                f"Found array with 0 {unit} (shape={matrix.shape}) while a minimum "
                "of 1 is required."
            )


def require_square(matrix: Any) -> None:
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"A precomputed matrix must be square or condensed; X has the shape "
            f"{matrix.shape}. If its rows are features, name a metric such as "
            "'euclidean'."
        )


def count_condensed(vector: NDArray[Any]) -> int:
    """Return the number of samples of a condensed matrix."""
    n = (1 + math.isqrt(1 + 8 * len(vector))) // 2
    if n * (n - 1) // 2 != len(vector):
        raise ValueError(
            f"X has the length {len(vector)}, which no condensed matrix has: {n} "
            f"samples give {n * (n - 1) // 2} and {n + 1} give {n * (n + 1) // 2}. "
            "Pass the result of scipy.spatial.distance.pdist, or a square matrix."
        )
    return n


def check_condensed(vector: NDArray[Any], similarity: bool) -> tuple[int, float]:
    """Return the number of samples and the largest entry."""
    n = count_condensed(vector)
    limits = Limits(vector, similarity)
    for begin in range(0, len(vector), _TILE**2):
        piece = vector[begin : begin + _TILE**2]
        if not limits.admit(piece):
            index = begin + int(limits.violated_by(piece).argmax())
            starts = condensed_row_starts(n)
            row = int(np.searchsorted(starts + np.arange(1, n + 1), index, "right")) - 1
            limits.refuse(row, int(index - starts[row]), vector[index], index)
    return n, limits.largest


def check_entries(matrix: NDArray[Any], similarity: bool) -> None:
    """Check that every entry of a rectangular matrix is in range."""
    limits = Limits(matrix, similarity)
    for row, values in enumerate(matrix):
        if not limits.admit(values):
            column = int(limits.violated_by(values).argmax())
            limits.refuse(row, column, values[column])


def check_square(
    matrix: NDArray[Any], similarity: bool, note: str = ""
) -> tuple[Form, float]:
    """Return the form of a square matrix and its largest entry.

    A ``note`` about the labels is the likelier remedy for any fault.
    """
    limits = Limits(matrix, similarity, note)
    form, blank = _find_form(matrix)
    agree = True
    for upper, lower in _mirrored_tiles(matrix):
        tiles = {Form.UPPER: [upper], Form.LOWER: [lower]}.get(form, [upper, lower])
        if not all(map(limits.admit, tiles)):
            row, column = _find_first(
                len(matrix), form, lambda i: limits.violated_by(matrix[i])
            )
            limits.refuse(row, column, matrix[row, column])
        if len(tiles) == 2 and agree and not np.array_equal(upper, lower):
            form = Form.NEARLY_SYMMETRIC
            agree = not limits.noise.differ(_floats(upper), _floats(lower)).any()
    if not (math.isnan(blank) and np.isnan(_floats(matrix.diagonal())).all()):
        _check_diagonal(_floats(matrix.diagonal()), limits)
    if not agree:
        i, j = _find_first(
            len(matrix),
            form,
            lambda i: limits.noise.differ(_floats(matrix[i]), _floats(matrix[:, i])),
        )
        raise ValueError(
            f"The precomputed matrix is not symmetric: X[{i}, {j}] is {matrix[i, j]} "
            f"but X[{j}, {i}] is {matrix[j, i]}. "
            + (note or "Correct it, pass one triangle only, or use (X + X.T) / 2.")
        )
    return form, limits.largest


def looks_like_distances(X: Features) -> bool:
    """Tell whether finite features are square, symmetric and zero on the diagonal."""
    if X.shape[0] != X.shape[1] or not stored_values(X).any():
        return False
    if sparse.issparse(X):
        limits = Limits(X.data, similarity=False)
        mirrored = abs(X - X.T)
        allowed = max(limits.noise.absolute, 1e-6 * limits.noise.scale)
        is_hollow = np.abs(X.diagonal()).max() <= limits.noise.near_zero
        return bool(is_hollow and limits.admit(X.data) and mirrored.max() <= allowed)
    try:
        return check_square(X, similarity=False)[0] not in (Form.UPPER, Form.LOWER)
    except ValueError:
        return False


class Limits:
    """The range of valid entries, widened by noise."""

    def __init__(self, matrix: NDArray[Any], similarity: bool, note: str = "") -> None:
        self.similarity = similarity
        self.note = note
        self.noise = Noise(matrix, similarity)
        self.low = -self.noise.absolute
        self.high = 1 + self.noise.absolute if similarity else np.finfo(float).max
        self.largest = 0.0

    def admit(self, values: NDArray[Any]) -> bool:
        if values.size == 0:
            return True
        highest = float(values.max())
        self.largest = max(self.largest, highest)
        return bool(self.low <= float(values.min()) and highest <= self.high)

    def violated_by(self, values: NDArray[Any]) -> Mask:
        values = _floats(values)
        return ~((values >= self.low) & (values <= self.high))

    def refuse(
        self, row: int, column: int, value: float, index: int | None = None
    ) -> None:
        entry = f"X[{row}, {column}]"
        remedy = f"{FILL_IN} {self.note}".strip()
        if index is not None:
            entry = f"X[{index}], the pair ({row}, {column}),"
            remedy = f"It is entry {index} of the condensed matrix. {remedy}"
        if not math.isfinite(value):
            refuse_not_finite(row, column, value, remedy)
        # scikit-learn's checks look for these words.
        cause = "Negative values in data: " if value < 0 else ""
        if self.similarity:
            raise ValueError(
                f"{cause}{entry} is {value}, but similarities must lie in [0, 1]. "
                "Rescale them, or use metric='precomputed' if they are distances. "
                f"{self.note}".strip()
            )
        raise ValueError(
            f"{cause}{entry} is {value}, but a distance cannot be negative. Correct "
            f"it; correlations r become distances as 1 - r. {self.note}".strip()
        )


def _floats(values: NDArray[Any]) -> Floats:
    with np.errstate(over="ignore"):
        return values.astype(np.float64, copy=False)


def _find_form(matrix: NDArray[Any]) -> tuple[Form, float]:
    """Look for a triangle that is all 0 or all NaN; return the form and that value."""
    for blank in (math.nan, 0.0):
        is_filled = (lambda x: (x == x).any()) if blank else np.any
        for form, rows in ((Form.UPPER, matrix), (Form.LOWER, matrix.T)):
            if not any(is_filled(rows[i, :i]) for i in range(1, len(rows))):
                return form, blank if len(rows) > 1 else 0.0
    return Form.SYMMETRIC, 0.0


def _mirrored_tiles(
    matrix: NDArray[Any],
) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """Give each piece of the upper triangle with its mirror image in the lower."""
    for i in range(0, len(matrix), _TILE):
        corner = matrix[i : i + _TILE, i : i + _TILE]
        above = ~np.tri(len(corner), dtype=bool)
        yield corner[above], corner.T[above]
        for j in range(i + _TILE, len(matrix), _TILE):
            rows = slice(i, i + _TILE)
            columns = slice(j, j + _TILE)
            yield matrix[rows, columns], matrix[columns, rows].T


def _find_first(
    n: int, form: Form, faults_in: Callable[[int], Mask]
) -> tuple[int, int]:
    """Find the first fault, row by row, among the entries that the form reads."""
    for row in range(n):
        faults = faults_in(row)
        faults[0 if form is Form.UPPER else row : row + 1] = False
        if form is Form.LOWER:
            faults[row:] = False
        if faults.any():
            return row, int(faults.argmax())
    raise RuntimeError("X changed while it was being checked.")


def _check_diagonal(diagonal: Floats, limits: Limits) -> None:
    valid = np.abs(diagonal) <= limits.noise.near_zero
    if limits.similarity:
        valid |= np.abs(diagonal - 1) <= limits.noise.relative
    if valid.all():
        return
    i = int(valid.argmin())
    if limits.violated_by(diagonal)[i]:
        limits.refuse(i, i, diagonal[i])
    if limits.similarity:
        rule = "similarity matrix must be 1 or 0"
        remedy = "Normalise the matrix, or use numpy.fill_diagonal(X, 1)."
    else:
        rule = "distance matrix must be 0"
        remedy = (
            "If X holds similarities, use metric='precomputed_similarity'; otherwise "
            "use numpy.fill_diagonal(X, 0)."
        )
    raise ValueError(
        f"The diagonal of a {rule}, but X[{i}, {i}] is {diagonal[i]}. "
        f"{limits.note or remedy}"
    )
