"""The edges of a connectivity graph."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._core.passes import sort_links
from .._utils.indices import number_by_first
from .._utils.typing import Data, Floats, Indices
from .arrays import first_place, stored_values, to_numbers
from .labels import align_graph, align_square
from .proximities import Proximities


def read_edges(
    connectivity: Any, X: Data, proximities: Proximities, names: list[str] | None
) -> Indices:
    """Return the two ends of each edge, once and in order, the lower end first."""
    n_samples = proximities.n_samples
    if callable(connectivity):
        connectivity = connectivity(X)
    remedy = (
        f"Give a matrix of the shape {(n_samples, n_samples)}, or a function of X that "
        "returns one, which also suits subsamples and folds."
    )
    try:
        is_sparse = sparse.issparse(connectivity)
        matrix: Any = connectivity if is_sparse else to_numbers(connectivity)
    except ValueError as error:
        raise ValueError(
            f"connectivity is not a matrix of numbers. {remedy}"
        ) from error
    if matrix.shape != (n_samples, n_samples):
        raise ValueError(f"connectivity has the shape {matrix.shape}. {remedy}")
    if is_sparse:
        # A boolean's 0 means no, and these formats pad their blocks with zeros.
        keeps_zeros = matrix.dtype != bool and matrix.format not in ("bsr", "dia")
        matrix = sparse.csr_array(matrix, copy=True)
        matrix.sum_duplicates()
    else:
        order = align_square(connectivity).order
        if order is not None:
            matrix = matrix[:, order]
        order = align_graph(connectivity, names)
        if order is not None:
            matrix = matrix[np.ix_(order, order)]
    faults = np.isnan(stored_values(matrix))
    if faults.any():
        raise ValueError(
            f"connectivity holds NaN, first at {first_place(matrix, faults)}. Put 0 "
            "where there is no edge, and any other number where there is one."
        )
    ends = np.array(matrix.nonzero(), dtype=np.intp)
    if is_sparse and keeps_zeros and not matrix.data.all():
        ends = np.hstack([ends, _zeros_that_are_lengths(matrix.tocoo(), proximities)])
    return distinct_edges(ends, n_samples)


def _zeros_that_are_lengths(matrix: Any, proximities: Proximities) -> Indices:
    """Between equal samples a stored 0 is a length. Elsewhere it clears an edge."""
    is_zero = (matrix.data == 0) & (matrix.row != matrix.col)
    ends = np.array([matrix.row[is_zero], matrix.col[is_zero]], dtype=np.intp)
    return ends[:, proximities.source().paired(*ends) == float(proximities.similarity)]


def name_pairs(ends: Indices, n_samples: int) -> Indices:
    """Number pairs whose lower ends come first, so that they keep their order."""
    return np.asarray(ends[0] * n_samples + ends[1])


def distinct_edges(ends: Indices, n_samples: int) -> Indices:
    first, second = ends.astype(np.intp, copy=False)
    return sort_links(first, second, np.zeros(len(first)), n_samples)[0]


def to_matrix(ends: Indices, n_samples: int, values: Floats | None = None) -> Any:
    """Return edges as a sparse matrix, each in one direction."""
    entries = np.ones(ends.shape[1], dtype=bool) if values is None else values
    # The graph routines of SciPy 1.11 take 32-bit indices only.
    rows, columns = ends.astype(np.int32)
    return sparse.csr_array((entries, (rows, columns)), shape=(n_samples, n_samples))


def find_components(ends: Indices, n_samples: int) -> Indices:
    """Number each sample's component, in the order of their first rows."""
    groups = connected_components(to_matrix(ends, n_samples), directed=False)[1]
    return np.asarray(number_by_first(groups)[groups])
