"""How far two labellings agree. scikit-learn's measures take no weights."""

import math

import numpy as np

from .._tree.labels import OUTLIER
from .._utils.indices import run_starts
from .._utils.typing import Floats, Indices


def adjusted_rand(a: Indices, b: Indices, weights: Floats) -> float:
    """A pair counts by the product of its weights.

    It is NaN if both labellings are one cluster, or both single samples.
    """

    def together(*labellings: Indices) -> float:
        groups = np.unique(labellings, axis=1, return_inverse=True)[1].ravel()
        # Each group's heaviest is kept out of its sum, in which it would cancel.
        order = np.lexsort((-weights, groups))
        heaviest = order[run_starts(groups[order])]
        light = weights.copy()
        light[heaviest] = 0
        others = np.bincount(groups, light)[groups] - light
        return float(np.sum((2 * weights - light) * others))

    both = together(a, b)
    in_a = together(a)
    in_b = together(b)
    pairs = together(0 * a)
    if in_a == in_b and in_a in (0, pairs):
        return math.nan
    if both == in_a == in_b:
        return 1.0
    by_chance = in_a * in_b / pairs
    return (both - by_chance) / ((in_a + in_b) / 2 - by_chance)


def best_jaccard(a: Indices, b: Indices, weights: Floats, n_clusters: int) -> Floats:
    """For each cluster of a, its best index with one of b; NaN if it is absent."""
    in_a = a != OUTLIER
    in_b = b != OUTLIER
    of_a = np.bincount(a[in_a], weights[in_a], n_clusters)
    of_b = np.bincount(b[in_b], weights[in_b])
    both = in_a & in_b
    (i, j), cells = np.unique([a[both], b[both]], axis=1, return_inverse=True)
    shared = np.bincount(cells.ravel(), weights[both])
    best = np.zeros(n_clusters)
    np.maximum.at(best, i, shared / (of_a[i] + of_b[j] - shared))
    return np.where(of_a > 0, best, np.nan)
