"""Sparse matrices of similarities, with about ten entries an item, each pair once."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

ENTRIES_AN_ITEM = 10


def _matrix(first, second, n, similarities=None):
    rng, apart = np.random.default_rng(1), first != second
    names = (np.minimum(first, second) * n + np.maximum(first, second))[apart]
    names, places = np.unique(names, return_index=True)
    values = (
        rng.random(len(names)) if similarities is None else similarities[apart][places]
    )
    return sparse.csr_array((values, np.divmod(names, n)), (n, n))


def neighbours(n):
    """Of uniform points in three dimensions."""
    points = np.random.default_rng(0).random((n, 3)) * n ** (1 / 3)
    distances, near = KDTree(points).query(points, 19)
    return _matrix(
        np.arange(n).repeat(19), near.ravel(), n, 1 / (1 + distances.ravel())
    )


def near_duplicates(n):
    """Groups of about 40 items in no order, in which half of the pairs are known."""
    rng = np.random.default_rng(0)
    groups = np.sort(rng.integers(n // 40, size=n))
    first = np.arange(n).repeat(14)
    begins, ends = groups.searchsorted([groups[first], groups[first] + 1])
    names = rng.permutation(n)
    return _matrix(names[first], names[rng.integers(begins, ends)], n)


def random(n):
    return _matrix(
        *np.random.default_rng(0).integers(n, size=(2, ENTRIES_AN_ITEM * n)), n
    )


def hubs(n):
    """One end of each pair follows Zipf's law."""
    rng, count = np.random.default_rng(0), 11 * n
    odds = 1 / np.arange(1, n + 1)
    popular = rng.permutation(n)[rng.choice(n, count, p=odds / odds.sum())]
    return _matrix(popular, rng.integers(n, size=count), n)
