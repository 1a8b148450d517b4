"""SciPy's condensed form: the upper triangle of a matrix, row by row."""

import numpy as np

from .typing import Indices


def condensed_row_starts(n_samples: int) -> Indices:
    """Return ``starts`` such that the pair i < j is at ``starts[i] + j``."""
    i = np.arange(n_samples, dtype=np.intp)
    return i * (2 * n_samples - i - 3) // 2 - 1
