"""The structure of a multidendrogram, and its cuts."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.cluster.hierarchy import cophenet, is_valid_linkage
from scipy.spatial.distance import squareform

from sklearn_versatile import Multidendrogram, TiedCutWarning, build_tree, describe
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import (
    KINDS,
    LINE,
    PAPER_POINTS,
    SOME_METHODS,
    make_features,
    name_of,
    partition,
)

TWO_TIED_PAIRS = [[0], [1], [10], [11], [30]]


def test_structure():
    tree = build_tree(PAPER_POINTS[[2, 0, 3, 1]], p=0)
    assert (tree.n_leaves, tree.n_merges) == (4, 2)
    assert [tree.children(node).tolist() for node in (0, 4, 5)] == [
        [],
        [1, 3],
        [0, 4, 2],
    ]
    assert [tree.leaves(node).tolist() for node in (2, 4)] == [[2], [1, 3]]
    assert_array_equal(tree.leaf_order, [0, 1, 3, 2])
    assert_array_equal(tree.cluster_counts, [1, 3, 4])
    assert_array_equal(tree.cophenetic(), [12, 12, 12, 12, 7, 12])
    for node in (-1, 6, 1.0):
        with pytest.raises(ValueError, match="node must be an integer from 0 to 5"):
            tree.children(node)


def test_a_tree_cannot_be_changed():
    tree = build_tree(LINE)
    arrays = (
        tree.heights,
        tree.band_tops,
        tree.leaf_order,
        tree.children(4),
        tree.leaves(6),
    )
    for array in arrays:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError):
        tree.heights = None
    with pytest.raises(TypeError, match="Use build_tree"):
        Multidendrogram(tree.to_linkage())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_cuts_by_count_undo_the_last_merges(kind, method):
    tree = build_tree(make_features(kind, np.random.default_rng(0), 30), **method)
    clusters = {frozenset([i]) for i in range(30)}
    expected = {30: set(clusters)}
    for k, height in enumerate(tree.heights):
        clusters -= {frozenset(tree.leaves(c).tolist()) for c in tree.children(30 + k)}
        clusters.add(frozenset(tree.leaves(30 + k).tolist()))
        if k + 1 == tree.n_merges or tree.heights[k + 1] != height:
            expected[len(clusters)] = set(clusters)
    assert_array_equal(tree.cluster_counts, sorted(expected))
    for count in expected:
        assert partition(tree.cut(count)) == expected[count]

    Z = tree.to_linkage()
    assert is_valid_linkage(Z, throw=True)
    assert_array_equal(cophenet(Z), np.maximum(tree.cophenetic(), 0))


def test_an_unattainable_count_warns_and_gives_fewer():
    with pytest.warns(TiedCutWarning, match='are 3 and 5.*ties="break"') as caught:
        assert_array_equal(build_tree(TWO_TIED_PAIRS).cut(4), [0, 0, 1, 1, 2])
    assert caught[0].filename == __file__
    with pytest.warns(TiedCutWarning) as caught:
        assert Clustering(4).fit(TWO_TIED_PAIRS).n_clusters_ == 3
    assert caught[0].filename == __file__
    assert Clustering(4, ties="break").fit(TWO_TIED_PAIRS).n_clusters_ == 4


@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_a_merge_at_the_threshold_is_undone(method):
    tree = build_tree(PAPER_POINTS, **method)
    assert_array_equal(tree.cut(distance_threshold=7), [0, 1, 2, 3])
    assert_array_equal(tree.cut(distance_threshold=7 + 1e-8), [0, 0, 1, 2])
    assert_array_equal(tree.cut(distance_threshold=np.inf), [0, 0, 0, 0])


def test_a_threshold_keeps_no_node_above_an_undone_one():
    tree = build_tree([[0, 0], [10, 0], [5, 9]], method="centroid")
    assert_array_equal(tree.heights, [10, 9])
    assert_array_equal(tree.cut(distance_threshold=9.5), [0, 1, 2])


def test_labels_go_by_size_then_height_then_row():
    X = np.array([[500, 400, 100, 102, 200, 201, 300, 301, 0, 3, 7]]).T
    labels = build_tree(X).cut(distance_threshold=50)
    assert_array_equal(labels, [4, 5, 3, 3, 1, 1, 2, 2, 0, 0, 0])


def test_similarities_become_distances_only_where_distances_are_meant():
    S = squareform([0.75, 0.25, 0.5])
    model = Clustering(None, metric="precomputed_similarity", distance_threshold=0.3)
    assert_array_equal(model.fit(S).labels_, [0, 0, 1])
    assert_array_equal(model.tree_.heights, [0.75, 0.375])
    assert_array_equal(model.tree_.cophenetic(), [0.75, 0.375, 0.375])
    assert_array_equal(model.distances_, [0.25, 0.625])
    assert "similarities 0.375 to 0.75" in repr(model.tree_)
    with pytest.raises(ValueError, match="built from similarities"):
        describe(model.tree_, S, metric="precomputed")


def test_a_deep_tree_needs_no_recursion():
    X = np.cumsum(np.linspace(1, 2, 3000))[:, np.newaxis]
    tree = build_tree(X, method="single")
    assert describe(tree, X).chaining == 1
    assert tree.to_newick().startswith("(" * 2999)
    assert Multidendrogram.from_dict(tree.to_dict()) == tree
    assert_array_equal(np.bincount(tree.cut(2)), [2999, 1])


@pytest.mark.parametrize(
    ("X", "metric", "threshold", "count"),
    [
        ([[0.1], [0.2], [0.3], [0.7]], "euclidean", 0.5, 2),
        ([[0.2], [0.1], [0.3], [0.7]], "euclidean", 0.5, 2),
        ([[0.1], [0.2], [0.3]], "euclidean", 0.1, 3),
        ([0.9], "precomputed_similarity", 0.1, 2),
        ([0.9], "precomputed_similarity", 0.1 + 1e-9, 1),
        ([1e-20], "precomputed_similarity", 1, 1),
        ([0.0], "precomputed_similarity", 1, 2),
    ],
)
def test_a_merge_tied_with_the_threshold_is_undone(X, metric, threshold, count):
    model = Clustering(None, distance_threshold=threshold, metric=metric)
    assert model.fit(X).n_clusters_ == count


@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
@pytest.mark.parametrize("unit", [0.1, 1 / 3, 7e-9, 1e12])
def test_threshold_cuts_survive_shuffling_and_rescaling(method, unit):
    rng = np.random.default_rng(0)
    X, rows = rng.integers(30, size=(40, 1)), rng.permutation(40)
    tree, other = build_tree(X, **method), build_tree(X[rows] * unit, **method)
    for t in (*np.arange(0, 9, 0.5), *np.abs(tree.heights)):
        labels = other.cut(distance_threshold=t * unit)
        assert partition(labels, rows) == partition(tree.cut(distance_threshold=t))
