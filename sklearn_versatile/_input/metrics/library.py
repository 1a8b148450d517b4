"""Distances that SciPy or scikit-learn compute, and mending what they round."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import xlog1py
from sklearn.metrics.pairwise import haversine_distances, manhattan_distances

from ..._utils.typing import Features, Floats, Indices
from .blocks import OUT_OF_RANGE, UNDERFLOW, BlockMetric
from .names import BOOLEAN
from .preparation import drop_empty_columns

# The metrics that sum powers of differences, and so can underflow.
_POWER_SUMS = ("euclidean", "sqeuclidean", "seuclidean", "mahalanobis", "minkowski")
_NOISE = 1e-15


def library_metric(
    X: Features, name: str, params: dict[str, Any], first_new: int
) -> BlockMetric:
    kinds = {"jensenshannon": _JensenShannon, "mahalanobis": _Mahalanobis}
    return kinds.get(name, LibraryMetric)(X, name, params, first_new)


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
        # What a sum over the features may be off by.
        self.noise = max(_NOISE, X.shape[1] * np.finfo(np.float64).eps / 2)
        self.stays_sparse = sparse.issparse(X) and name == "cityblock" and not params
        if self.stays_sparse:
            self.X = drop_empty_columns(X)
        cost = X.nnz // X.shape[0] + 1 if self.stays_sparse else X.shape[1]
        cost *= cost if name == "mahalanobis" else 1
        self.tile_size = min(max(2**19 // cost, 1), 4096)
        self._check_params()

    def tile(self, rows: Indices, columns: Indices) -> Floats:
        tile = self._compute(rows, columns)
        if self.name in ("cosine", "correlation"):
            tile[np.abs(tile) < self.noise] = 0  # the noise of 1 - cos
        elif self.name in _POWER_SUMS:
            self._refuse_underflow(tile, rows, columns)
        return tile

    def _compute(self, rows: Indices, columns: Indices) -> Floats:
        if self.stays_sparse:
            return np.asarray(manhattan_distances(self.X[rows], self.X[columns]))
        A = self.dense(rows)
        B = self.dense(columns)
        if self.name in BOOLEAN:
            A = A.astype(bool)
            B = B.astype(bool)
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
            if "V" in self.params:
                gaps *= np.isfinite(self.params["V"])
            widest = gaps.max(axis=1)
            underflows = (widest > 0) & (widest < smallest)
            if underflows.any():
                j = underflows.argmax()
                self.refuse(rows[i], others[j], tile[i, suspect[i]][j], OUT_OF_RANGE)


class _Mahalanobis(LibraryMetric):
    """Rounding can put a square of 0 below zero, where SciPy's root is NaN."""

    def _compute(self, rows: Indices, columns: Indices) -> Floats:
        tile = super()._compute(rows, columns)
        undefined = np.isnan(tile)
        if undefined.any():
            place = np.nonzero(undefined)
            inverse = np.asarray(self.params["VI"])
            with np.errstate(all="ignore"):
                gaps = self.dense(rows[place[0]]) - self.dense(columns[place[1]])
                squares = np.sum(gaps @ inverse * gaps, axis=1)
                terms = np.sum(abs(gaps) @ abs(inverse) * abs(gaps), axis=1)
                tile[place] = np.where(
                    abs(squares) < 1e3 * self.noise * terms, 0, np.nan
                )
        return tile


class _JensenShannon(LibraryMetric):
    """SciPy's terms cancel for rows that are nearly proportional, down to NaN."""

    def _compute(self, rows: Indices, columns: Indices) -> Floats:
        tile = super()._compute(rows, columns)
        i, j = np.nonzero(~(tile > 0.05))
        with np.errstate(all="ignore"):
            p = self.dense(rows)
            q = self.dense(columns)
            p = p / p.sum(axis=1, keepdims=True)
            q = q / q.sum(axis=1, keepdims=True)
            for row in np.unique(i):
                close = j[i == row]
                tile[row, close] = self._without_cancelling(p[row], q[close])
        return tile

    @staticmethod
    def _without_cancelling(p: Floats, q: Floats) -> Floats:
        total = p + q
        gap = np.abs(p - q) / np.where(total == 0, 1, total)
        gap[gap < _NOISE] = 0
        # Both are (1 + gap) ln(1 + gap) + (1 - gap) ln(1 - gap).
        near = 2 * gap * np.arctanh(gap) + np.log1p(-gap * gap)
        far = xlog1py(1 + gap, gap) + xlog1py(1 - gap, -gap)
        terms = total * np.where(gap < 0.5, near, far)
        return np.asarray(np.sqrt(terms.sum(axis=1) / 4))
