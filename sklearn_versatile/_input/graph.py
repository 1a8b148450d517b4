"""The edges of a connectivity graph."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._utils.typing import Data, Indices
from .arrays import first_place, stored_values, to_numbers
from .labels import align_square


def read_edges(connectivity: Any, X: Data, n_samples: int) -> Indices:
    """Return the two ends of each edge, once and in order, the lower end first."""
    if callable(connectivity):
        connectivity = connectivity(X)
    remedy = (
        f"Give a matrix of the shape {(n_samples, n_samples)}, or a function of X that "
        "returns one, which also suits subsamples and folds."
    )
    try:
        is_sparse = sparse.issparse(connectivity)
        matrix = connectivity if is_sparse else to_numbers(connectivity)
    except ValueError as error:
        raise ValueError(
            f"connectivity is not a matrix of numbers. {remedy}"
        ) from error
    if matrix.shape != (n_samples, n_samples):
        raise ValueError(f"connectivity has the shape {matrix.shape}. {remedy}")
    if is_sparse:
        matrix = sparse.csr_array(matrix, copy=True)
        matrix.sum_duplicates()
    elif (order := align_square(connectivity).order) is not None:
        matrix = matrix[:, order]
    if (faults := np.isnan(stored_values(matrix))).any():
        raise ValueError(
            f"connectivity holds NaN, first at {first_place(matrix, faults)}. Put 0 "
            "where there is no edge, and any other number where there is one."
        )
    i, j = (ends.astype(np.int64) for ends in matrix.nonzero())
    pairs = np.sort((np.minimum(i, j) * n_samples + np.maximum(i, j))[i != j])
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return np.array(np.divmod(pairs, n_samples), dtype=np.intp)


def to_matrix(ends: Indices, n_samples: int) -> Any:
    """Return edges as a sparse matrix, each in one direction."""
    entries = np.ones(ends.shape[1], dtype=bool)
    # The graph routines of SciPy 1.11 take 32-bit indices only.
    rows, columns = ends.astype(np.int32)
    return sparse.csr_array((entries, (rows, columns)), shape=(n_samples, n_samples))


def find_components(ends: Indices, n_samples: int) -> Indices:
    """Number each sample's component, in the order of their first rows."""
    groups = connected_components(to_matrix(ends, n_samples), directed=False)[1]
    first_rows = np.unique(groups, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(first_rows))[groups])
