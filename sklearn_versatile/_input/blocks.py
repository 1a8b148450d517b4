"""Distances that are computed outside the core, a block at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances, manhattan_distances

from .._utils.typing import Features, Floats, Indices

# The metrics that sum powers of differences, and so can underflow.
_POWER_SUMS = ("euclidean", "sqeuclidean", "seuclidean", "mahalanobis", "minkowski")
UNDERFLOW = 1e-280
OUT_OF_RANGE = "Its terms overflow or underflow float64; rescale the features."


class BlockMetric(ABC):
    """Checked distances between the rows of ``X``, in tiles that Ctrl-C can end."""

    # The rows worth computing at once, and the other rows to take at a time.
    batch_size: int
    tile_size: int
    # What to do about a distance that is negative or not finite.
    remedy: str

    def __init__(self, X: Features, name: str, first_new: int) -> None:
        self.X, self.name, self.first_new = X, name, first_new

    @abstractmethod
    def tile(self, rows: Indices, columns: Indices) -> Floats:
        """Return unchecked distances."""

    def block(self, rows: Indices, columns: Indices) -> Floats:
        """Return the distance of each of ``rows`` to each of ``columns``."""
        block = np.empty((len(rows), len(columns)))
        for i in range(0, len(rows), self.batch_size):
            for j in range(0, len(columns), self.tile_size):
                place = slice(i, i + self.batch_size), slice(j, j + self.tile_size)
                block[place] = self._checked_tile(rows[place[0]], columns[place[1]])
        return block

    def paired(self, first: Indices, second: Indices) -> Floats:
        """Return the distance of each ``first[k]`` to ``second[k]``."""
        # A call costs more than a small tile does, even if only its diagonal is used.
        distances, step = np.empty(len(first)), min(self.batch_size, self.tile_size)
        for begin in range(0, len(first), step):
            part = slice(begin, begin + step)
            distances[part] = self.tile(first[part], second[part]).diagonal()
        return distances

    def refuse(self, row: int, other: int, value: float, remedy: str) -> NoReturn:
        i, j = sorted((row, other))
        pair = f"rows {i} and {j}"
        if self.first_new:
            pair = f"row {j - self.first_new} and training row {i}"
        kind = (
            "NaN" if np.isnan(value) else f"negative, {value}" if value < 0 else value
        )
        raise ValueError(
            f"The {self.name} distance between {pair} comes out as {kind}. {remedy}"
        )

    def dense(self, rows: Indices) -> Floats:
        """Return a copy of some rows."""
        X = self.X
        return np.asarray(X[rows].toarray() if sparse.issparse(X) else X.take(rows, 0))

    def _checked_tile(self, rows: Indices, columns: Indices) -> Floats:
        tile = self.tile(rows, columns)
        if not (tile.min() >= 0 and tile.max() < np.inf):
            tile[rows[:, np.newaxis] == columns] = 0  # never read, and may be 0 / 0
            for i, j in np.argwhere(~((tile >= 0) & (tile < np.inf)))[:1]:
                self.refuse(rows[i], columns[j], tile[i, j], self.remedy)
        return tile


class CallableMetric(BlockMetric):
    """The user's function of two rows."""

    batch_size = 1
    tile_size = 64
    remedy = "Make the metric return a finite number that is not negative."

    def __init__(
        self,
        X: Features,
        function: Callable[..., float],
        params: dict[str, Any],
        first_new: int,
    ) -> None:
        super().__init__(X, "callable metric's", first_new)
        self.function, self.params = function, params

    def tile(self, rows: Indices, columns: Indices) -> Floats:
        (row,), (point,) = rows.tolist(), self.dense(rows)
        values = []
        for column, other in zip(columns.tolist(), self.dense(columns), strict=True):
            # The earlier row comes first, as in pdist.
            pair = (point, other) if row < column else (other, point)
            values.append(0 if row == column else self.function(*pair, **self.params))
        try:
            return np.array(values, dtype=np.float64).reshape(1, len(columns))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"A callable metric must return one number; it returned {values[-1]!r}."
            ) from error


class LibraryMetric(BlockMetric):
    """A metric of SciPy's or scikit-learn's, by name."""

    batch_size = 16
    remedy = (
        "The metric is undefined there, or overflows: drop or rescale these rows, "
        "check metric_params, or choose another metric."
    )

    def __init__(
        self, X: Features, name: str, params: dict[str, Any], first_new: int
    ) -> None:
        super().__init__(X, name, first_new)
        self.params = params
        self.stays_sparse = sparse.issparse(X) and name == "cityblock" and not params
        cost = X.nnz // X.shape[0] + 1 if self.stays_sparse else X.shape[1]
        cost *= cost if name == "mahalanobis" else 1
        self.tile_size = min(max(2**19 // cost, 1), 4096)
        self._check_params()

    def tile(self, rows: Indices, columns: Indices) -> Floats:
        tile = self._compute(rows, columns)
        if self.name in ("cosine", "correlation"):
            tile[np.abs(tile) < 1e-15] = 0  # the noise of 1 - cos
        elif self.name in _POWER_SUMS:
            self._refuse_underflow(tile, rows, columns)
        return tile

    def _compute(self, rows: Indices, columns: Indices) -> Floats:
        if self.stays_sparse:
            return np.asarray(manhattan_distances(self.X[rows], self.X[columns]))
        A, B = self.dense(rows), self.dense(columns)
        with np.errstate(all="ignore"):
            if self.name == "haversine":
                return np.asarray(haversine_distances(A, B, **self.params))
            return np.asarray(cdist(A, B, self.name, **self.params))

    def _check_params(self) -> None:
        first = np.zeros(1, dtype=np.intp)
        try:
            if "out" in self.params:
                raise TypeError("'out' is not a parameter of a metric")
            self._compute(first, first)
        except (TypeError, ValueError) as error:
            reason = str(error).splitlines()[0].partition(". ")[0].rstrip(".:")
            raise ValueError(
                f"metric={self.name!r} with the metric_params {sorted(self.params)} "
                f"cannot be computed: {reason}. Use a name and parameters that "
                "scipy.spatial.distance.pdist takes, such as 'euclidean', 'cityblock' "
                "or 'cosine'; 'precomputed'; 'precomputed_similarity'; or a callable."
            ) from error

    def _refuse_underflow(self, tile: Floats, rows: Indices, columns: Indices) -> None:
        """Refuse a pair whose rows differ, but by too little to raise to the power."""
        power = self.params.get("p", 2)
        if not 1 < power < np.inf:
            return
        smallest = UNDERFLOW ** (1 / power)
        suspect = tile < (UNDERFLOW if self.name == "sqeuclidean" else smallest)
        if suspect.any():
            suspect &= rows[:, np.newaxis] != columns
        for i in np.flatnonzero(suspect.any(axis=1)):
            others = columns[suspect[i]]
            gaps = np.abs(self.dense(others) - self.dense(rows[i : i + 1]))
            if "w" in self.params:
                gaps *= np.asarray(self.params["w"]) > 0
            widest = gaps.max(axis=1)
            for j in np.flatnonzero((widest > 0) & (widest < smallest))[:1]:
                self.refuse(rows[i], others[j], tile[i, suspect[i]][j], OUT_OF_RANGE)
