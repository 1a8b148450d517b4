"""The order of the leaves, against brute force."""

from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_versatile import Multidendrogram, build_tree, order_leaves
from sklearn_versatile._ordering import programme
from sklearn_versatile._utils import memory

from ..helpers import KINDS, distances, make_features, nodes_of


@cache  # samples that are all equal give the same tree each time
def orders(tree, node):
    if node < tree.n_leaves:
        return [(node,)]
    parts = [orders(tree, child) for child in tree.children(node).tolist()]
    return [sum(way, ()) for turned in permutations(parts) for way in product(*turned)]


def length(order, D):
    order = np.asarray(order)
    return D[order[..., :-1], order[..., 1:]].sum(axis=-1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_the_best_of_all_orders(kind, seed, monkeypatch):
    monkeypatch.setattr(programme, "_STARTS_AT_ONCE", 1 + seed % 3)
    X = make_features(kind, np.random.default_rng(seed), 8)
    D, options = distances(X), {"digits": 0 if seed % 2 else None, "p": -3}
    for matrix, metric, best in [
        (D, "precomputed", np.min),
        (np.exp(-D), "precomputed_similarity", np.max),
    ]:
        tree = build_tree(matrix, metric=metric, **options)
        ordered = order_leaves(tree, matrix, metric=metric)
        expected = best(length(orders(tree, 7 + tree.n_merges), matrix))
        assert length(ordered.leaf_order, matrix) == pytest.approx(expected)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["single", "ward", "centroid"])
def test_nothing_else_changes_and_no_order_gets_worse(kind, method):
    rng = np.random.default_rng(0)
    X = make_features(kind, rng, 150)
    tree = build_tree(X, method=method, sample_weight=rng.integers(9, size=150))
    ordered, D = order_leaves(tree, X), distances(X)
    assert list(nodes_of(ordered).items()) == list(nodes_of(tree).items())
    assert Multidendrogram.from_dict(ordered.to_dict()) == ordered
    for count in tree.cluster_counts[::7]:
        assert_array_equal(ordered.cut(count), tree.cut(count))
    again = order_leaves(ordered, X)
    assert (
        length(again.leaf_order, D)
        <= length(ordered.leaf_order, D)
        <= length(tree.leaf_order, D)
    )


@pytest.mark.parametrize("gaps", [np.ones(300), np.linspace(1, 2, 1500)])
def test_a_line_comes_out_straight_whether_flat_or_deep(gaps):
    X = np.random.default_rng(0).permutation(gaps.cumsum())[:, np.newaxis]
    order = order_leaves(build_tree(X, method="single"), X).leaf_order
    assert len(set(np.sign(np.diff(X[order, 0])))) == 1


def test_refusals(monkeypatch):
    X = np.random.default_rng(0).normal(size=(2000, 1))
    tree = build_tree(X)
    with pytest.raises(ValueError, match="2000 leaves, but X has 5"):
        order_leaves(tree, X[:5])
    monkeypatch.setattr(memory, "available_memory", lambda: 10**7)
    with pytest.raises(MemoryError, match="Ordering 2,000 leaves needs 64 MB"):
        order_leaves(tree, X)
