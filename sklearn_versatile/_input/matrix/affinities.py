"""Graphs of weights: a similarity s > 0, on any scale, is a distance of 1 / s."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import squareform

from ..._utils.memory import require_memory
from ..._utils.typing import Data
from ..arrays import refuse_not_finite, to_numbers
from ..entries import Entries
from ..labels import align_square
from .checks import Limits, count_condensed, require_rows, require_square
from .sparse import Listed, as_measured, find_triangle, list_entries, merge_repeats
from .stored_pairs import StoredPairs

# The reciprocal of a lower one would leave the heights no room in float64.
_LOWEST = 1e-290
_BYTES_AN_ENTRY = 70


def read_affinities(X: Data) -> StoredPairs:
    """Check a square or condensed matrix. A pair may be given in either direction."""
    names = None
    if not sparse.issparse(X):
        names, order, _ = align_square(X)
        X = to_numbers(X)
        if X.ndim == 1:
            count_condensed(X)
            X = squareform(X)
        elif order is not None:
            X = X[:, order]
    require_rows(X)
    listed = _list_nonzero(X)
    n = X.shape[0]
    listed = _positive(listed.where(listed.rows != listed.columns))
    require_square(X)
    ends, values = merge_repeats(listed, n, _limits(listed))
    triangle = find_triangle(X, listed, len(values))
    if triangle and not sparse.issparse(X):
        triangle = "upper" if listed.rows[0] < listed.columns[0] else "lower"
    return StoredPairs(ends, 1 / values, math.inf, n, n, False, names, True, triangle)


def read_affinity_rows(X: Data) -> Entries:
    """Check the similarities of new samples, one a row, to the training samples."""
    X = X if sparse.issparse(X) else to_numbers(X)
    require_rows(X)
    listed = _positive(_list_nonzero(X))
    n_rows = X.shape[0]
    ends, values = merge_repeats(listed, sum(X.shape), _limits(listed), n_rows)
    return Entries(ends[0], ends[1] - n_rows, 1 / values, X.shape, math.inf)


def _list_nonzero(X: Any) -> Listed:
    if sparse.issparse(X):
        return list_entries(X)
    count = int(np.count_nonzero(X))
    require_memory(
        _BYTES_AN_ENTRY * count,
        f"Reading {count:,} similarities",
        "Keep the largest of each row, in a sparse matrix.",
    )
    rows, columns = X.nonzero()
    return Listed(rows, columns, X[rows, columns])


def _positive(listed: Listed) -> Listed:
    faults = ~np.isfinite(listed.values)
    if faults.any():
        remedy = "Put 0 where two samples have no link, and a finite weight elsewhere."
        refuse_not_finite(*listed.first(faults), remedy)
    return listed.where(listed.values > np.float64(_LOWEST))


def _limits(listed: Listed) -> Limits:
    """Their noise follows their scale, as that of distances does."""
    return Limits(as_measured(listed.values), similarity=False)
