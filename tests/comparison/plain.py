"""The definitions, by sets of leaves."""

import json
from itertools import combinations

import numpy as np
from sklearn.datasets import load_wine
from sklearn.preprocessing import scale

from sklearn_versatile import VersatileNeighborsClustering, build_tree

from ..helpers import DATA, KINDS, SOME_METHODS, make_features

REFERENCE = json.loads((DATA / "comparison.json").read_text())
WINE = scale(load_wine().data)
R_METHODS = {
    "average": {"p": 1},
    "complete": {"method": "complete"},
    "single": {"method": "single"},
    "ward.D2": {"method": "ward"},
    "mcquitty": {"p": 1, "weighted": True},
}


def reference_trees(case):
    X = WINE[: case["rows"]]
    return [build_tree(X, **R_METHODS[method]) for method in case["methods"]]


def random_tree(rng, n):
    """One with ties, inversions, similarities, weights or bridges."""
    X = make_features(rng.choice(KINDS), rng, n)
    kind = rng.integers(5)
    if kind == 0:
        upper = np.triu(rng.integers(0, 6, (n, n)) / 6, 1)
        return build_tree(upper + upper.T + np.eye(n), metric="precomputed_similarity")
    if kind == 1:
        X = rng.normal(size=(n, 2)).round(1) + 50 * rng.integers(3, size=(n, 1))
        return VersatileNeighborsClustering(1, n_neighbors=2).fit(X).tree_
    method = SOME_METHODS[rng.integers(len(SOME_METHODS))]
    if kind == 2:
        weights = np.append(1, rng.integers(3, size=n - 1))
        return build_tree(X, sample_weight=weights, **method)
    return build_tree(X, **method)


def clusters(tree, rows=None):
    rows = np.arange(tree.n_leaves) if rows is None else np.asarray(rows)
    nodes = range(tree.n_leaves, tree.n_leaves + tree.n_merges)
    return [frozenset(rows[tree.leaves(node)].tolist()) for node in nodes]


def best_jaccard(cluster, others):
    nodes = [*others, *({leaf} for leaf in cluster)]
    return max(len(cluster & node) / len(cluster | node) for node in nodes)


def purity(tree, classes):
    nodes, shares = sorted(clusters(tree), key=len), []
    for i, j in combinations(np.flatnonzero(classes >= 0), 2):
        if classes[i] == classes[j]:
            members = classes[list(next(node for node in nodes if {i, j} <= node))]
            shares.append(np.mean(members[members >= 0] == classes[i]))
    return np.mean(shares)


def crossings(left_order, right_order):
    places = {leaf: place for place, leaf in enumerate(right_order)}
    return sum(places[i] > places[j] for i, j in combinations(left_order, 2))
