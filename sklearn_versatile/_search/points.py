"""Samples at distance 0 from each other, which form one point."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from .._input.fingerprints import fingerprints
from .._utils.indices import run_starts
from .._utils.memory import BLOCK_VALUES
from .._utils.typing import Features, Floats, Indices, Mask


class PointSet(NamedTuple):
    """A point is as near to anything as the nearest of its rows."""

    of_sample: Indices
    rows: Indices  # a sample for each distinct row, point by point

    @classmethod
    def of_samples(cls, n_samples: int) -> Self:
        return cls(*np.tile(np.arange(n_samples, dtype=np.intp), (2, 1)))

    @property
    def n_points(self) -> int:
        return int(self.of_sample[self.rows[-1]]) + 1

    @property
    def firsts(self) -> Indices:
        """One sample for each point."""
        return self.rows[run_starts(self.of_sample[self.rows])]

    def weigh(self, sizes: Floats) -> Floats:
        """Return the sum of the sizes of each point's samples."""
        return np.asarray(np.bincount(self.of_sample, sizes), dtype=np.float64)

    def renumbered(self, numbers: Indices) -> Self:
        """Give each point a new number. Those that get the same become one."""
        of_sample = numbers.astype(np.intp, copy=False)[self.of_sample]
        order = np.argsort(of_sample[self.rows], kind="stable")
        return type(self)(of_sample, self.rows[order])

    def in_order(self, order: Indices) -> Self:
        """Make point ``order[k]`` the k-th."""
        numbers = np.empty_like(order)
        numbers[order] = np.arange(len(order))
        if len(order) < len(self.rows):
            return self.renumbered(numbers)
        return type(self)(numbers[self.of_sample], self.rows[order])


class DistinctRows:
    """Numbers the rows by their contents, so that their order cannot matter."""

    def __init__(self, X: Features) -> None:
        prints = fingerprints(X)
        order = np.argsort(prints)
        prints = prints[order]
        is_new = np.append(True, prints[1:] != prints[:-1])
        repeats = np.flatnonzero(~is_new)
        is_new[repeats] = ~_are_equal(X, order[repeats], X, order[repeats - 1])
        of_sample = np.empty_like(order)
        of_sample[order] = is_new.cumsum(dtype=np.intp) - 1
        self.X = X
        self.prints = prints[is_new]
        self.points = PointSet(of_sample, order[is_new])

    def find(self, X: Features) -> Indices:
        """Return for each row of X a sample that equals it, or -1."""
        prints = fingerprints(X)
        places = np.minimum(self.prints.searchsorted(prints), len(self.prints) - 1)
        found = np.where(self.prints[places] == prints, self.points.rows[places], -1)
        likely = np.flatnonzero(found >= 0)
        found[likely[~_are_equal(X, likely, self.X, found[likely])]] = -1
        return found


def _are_equal(A: Features, of_a: Indices, B: Features, of_b: Indices) -> Mask:
    """Compare some rows pair by pair. NaN equals NaN."""
    is_sparse = sparse.issparse(A) or sparse.issparse(B)
    row_size = max(X.size // X.shape[0] for X in (A, B))
    step = BLOCK_VALUES // (row_size + 1) + 1
    equal = np.empty(len(of_a), dtype=bool)
    for begin in range(0, len(of_a), step):
        part = slice(begin, begin + step)
        a, b = A[of_a[part]], B[of_b[part]]
        if is_sparse:
            a, b = sparse.csr_array(a), sparse.csr_array(b)
        differ: Any = (a != b) > (a != a).astype(bool) * (b != b)
        equal[part] = np.asarray(differ.sum(axis=1)).ravel() == 0
    return equal
