"""Numbers by which to know rows again, without keeping them."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._core.search import fingerprint_entries, fingerprint_rows
from .._utils.typing import Data, Features
from .arrays import to_numbers
from .containers import stack_vectors

Prints: TypeAlias = NDArray[np.uint64]
_ROWS_A_BLOCK = 256


def fingerprints(X: Features) -> Prints:
    """Return a number for each row, which equal rows share, whether dense or CSR."""
    if not sparse.issparse(X):
        return fingerprint_rows(X if X.dtype.kind == "f" else X.astype(np.float32))
    terms = fingerprint_entries(X.data.astype(np.float64, copy=False), X.indices)
    sums = np.append(np.uint64(0), terms.cumsum(dtype=np.uint64))
    return np.asarray(np.diff(sums[X.indptr]))


def prints_of_input(X: Data) -> Prints:
    """The same, for X as the user gives it. An empty row has 0."""
    if sparse.issparse(X):
        return fingerprints(sparse.csr_array(X.copy()))
    rows = to_numbers(stack_vectors(X))
    if rows.ndim != 2:  # a condensed matrix has no rows to know again
        return np.zeros(0, dtype=np.uint64)
    prints = np.empty(len(rows), dtype=np.uint64)
    for begin in range(0, len(rows), _ROWS_A_BLOCK):
        part = slice(begin, begin + _ROWS_A_BLOCK)
        prints[part] = fingerprints(np.ascontiguousarray(rows[part], dtype=np.float64))
    return prints
