"""Graphs with hubs, whose long lists are not read anew for each merge."""

import numpy as np
import pytest

from sklearn_versatile import build_tree

from ..helpers import INF, ON_SQUARES, assert_same_nodes, distances, name_of
from ..plain import assert_merges_closest_pairs, plain_tree


def spider(n_legs):
    X = np.r_[0, np.ones(n_legs), np.full(n_legs, 1.5)][:, np.newaxis]
    graph = np.eye(len(X), k=n_legs)
    graph[0, 1 : n_legs + 1] = 1
    return X, graph


@pytest.mark.parametrize("method", [{"p": -INF}, {"p": 1}, *ON_SQUARES], ids=name_of)
def test_tied_legs(method):
    X, graph = spider(9)
    params = method | {"connectivity": graph}
    assert_same_nodes(build_tree(X, **params), plain_tree(distances(X), **params))
    tree = build_tree(X, ties="break", **params)
    assert_merges_closest_pairs(tree, distances(X), **params)


def replay_centres(tree, X, graph, weights, is_ward):
    """Check that each step merges the closest adjacent pairs, or one of them."""
    n, is_binary = len(X), tree.to_dict()["ties"] == "break"
    cluster_of, ends, node = np.arange(n), np.array(graph.nonzero()), n
    while node < n + tree.n_merges:
        sizes = np.bincount(cluster_of, weights).clip(1e-99)
        centres = np.array([np.bincount(cluster_of, weights * x) for x in X.T]) / sizes
        a, b = cluster_of[ends[:, np.not_equal(*cluster_of[ends])]]
        values = np.linalg.norm(centres[:, a] - centres[:, b], axis=0)
        values *= np.sqrt(2 / (1 / sizes[a] + 1 / sizes[b])) if is_ward else 1
        tied = values <= values.min() * (1 + 1e-10) + 1e-13
        left = set(a[tied]) | set(b[tied])
        while left:
            assert tree.heights[node - n] == pytest.approx(values.min(), 1e-10, 1e-13)
            assert set(tree.children(node)) <= left
            left = set() if is_binary else left - set(tree.children(node))
            cluster_of[tree.leaves(node)], node = node, node + 1


@pytest.mark.parametrize("ties", ["merge", "break"])
@pytest.mark.parametrize("method", ["ward", "centroid"])
@pytest.mark.parametrize("decimals", [0, 1, 9])
def test_shelves_hide_no_neighbour(decimals, method, ties):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X = (3 * rng.normal(size=(500, 1 + seed))).round(decimals)
        graph = np.triu(rng.random((500, 500)) < 0.001, 1)
        graph[
            rng.integers(1 + seed, size=499).clip(0, np.arange(499)), range(1, 500)
        ] = 1
        weights = rng.integers(1, 2 + seed % 2 * 5, size=500).astype(float)
        options = {"connectivity": graph, "sample_weight": weights, "ties": ties}
        tree = build_tree(X, method=method, **options)
        replay_centres(tree, X, graph, weights, method == "ward")
