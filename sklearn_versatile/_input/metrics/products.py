"""Euclidean and cosine distances from matrix products, for wide or sparse rows."""

import copy
import math
from typing import Self

import numpy as np
from scipy import sparse

from ..._core.sources import COSINE_FLOOR, squared_gaps
from ..._utils.products import product
from ..._utils.typing import Features, Floats, Indices
from ..arrays import stored_values
from .blocks import OUT_OF_RANGE, UNDERFLOW, BlockMetric
from .preparation import drop_empty_columns

# |a|² + |b|² - 2 a·b is off by at most (terms + 2) * eps * (|a|² + |b|²), in any order
# of the terms. Pairs for which that may pass this relative error are computed directly.
_MOST_ERROR = 2e-11
_LEAST_TRUSTED_SHARE = 2.0**-8
# Brings any difference whose square leaves the float range back into it.
_RESCUE = 2.0**600


class ProductMetric(BlockMetric):
    """``euclidean``, ``sqeuclidean``, or ``cosine`` of unit rows, at any scale."""

    remedy = OUT_OF_RANGE
    suits_threads = False  # BLAS has its own, and ours would queue for them

    def __init__(self, X: Features, name: str, first_new: int) -> None:
        if sparse.issparse(X):
            X = drop_empty_columns(X)
        super().__init__(X, name, first_new)
        values = stored_values(X)
        largest = max(-values.min(initial=0), values.max(initial=0))
        self.unit = 2.0 ** min(max(math.frexp(largest)[1], -1000), 1000)
        self.scaled = X * (1 / self.unit)
        if sparse.issparse(X):
            self.norms = np.asarray(self.scaled.power(2).sum(axis=1)).ravel()
        else:
            self.scaled -= self.scaled.mean(axis=0)
            self.norms = np.einsum("ij,ij->i", self.scaled, self.scaled)
        n_terms = np.diff(X.indptr).max() if sparse.issparse(X) else X.shape[1]
        error = (n_terms + 2) * np.finfo(np.float64).eps
        self.trusted_share = max(error / _MOST_ERROR, _LEAST_TRUSTED_SHARE)
        self.row_size = values.size // X.shape[0] + 1
        self.batch_size = min(max(self.row_size // 2, 64), 256)
        self.tile_size = min(max(2**19 // self.row_size, 16), 2**17 // self.batch_size)

    def without_cancelling(self) -> Self:
        """Return one whose errors are within a few times those of a direct sum."""
        careful = copy.copy(self)
        careful.trusted_share = max(self.trusted_share, 1 / 4)
        return careful

    def tile(self, rows: Indices, columns: Indices) -> Floats:
        products = product(self.scaled[rows], self.scaled[columns].T)
        squares = products.toarray() if sparse.issparse(products) else products
        sizes = np.add.outer(self.norms[rows], self.norms[columns])
        squares *= -2
        squares += sizes
        sizes *= self.trusted_share
        sizes += UNDERFLOW
        i, j = np.divmod(np.flatnonzero(squares <= sizes), len(columns))
        squares[i, j] = 0
        tile = self._to_distances(squares, self.unit)
        tile[i, j] = self.paired(rows[i], columns[j])
        return tile

    def paired(self, first: Indices, second: Indices) -> Floats:
        squares = self._squared_gaps(first, second, 1.0)
        units = np.ones(len(squares))
        units[squares < UNDERFLOW] = 1 / _RESCUE
        units[squares == np.inf] = _RESCUE
        for unit in (1 / _RESCUE, _RESCUE):
            redo = units == unit
            squares[redo] = self._squared_gaps(first[redo], second[redo], 1 / unit)
        return self._to_distances(squares, units)

    def _to_distances(self, squares: Floats, unit: float | Floats) -> Floats:
        """Convert squared distances, in units; NaN stands for an underflow."""
        with np.errstate(over="ignore", under="ignore"):
            distances = np.sqrt(squares) if self.name == "euclidean" else squares * unit
            distances *= unit
        if self.name == "cosine":
            distances /= 2
            distances[distances < COSINE_FLOOR] = 0
        else:
            tiny = distances < np.finfo(np.float64).tiny
            distances[tiny] = np.where(squares[tiny] > 0, np.nan, 0)
        return distances

    def _squared_gaps(self, first: Indices, second: Indices, factor: float) -> Floats:
        if not sparse.issparse(self.X):
            return squared_gaps(self.X, first, second, factor)
        squares = np.empty(len(first))
        step = 2**20 // self.row_size + 1
        for begin in range(0, len(first), step):
            part = slice(begin, begin + step)
            gaps = self.X[first[part]] - self.X[second[part]]
            with np.errstate(over="ignore", under="ignore"):
                gaps.data = np.square(gaps.data * factor)
                squares[part] = np.asarray(gaps.sum(axis=1)).ravel()
        return squares
