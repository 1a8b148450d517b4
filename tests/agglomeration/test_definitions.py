"""The compiled mergers against the plain procedure, on inputs rich in ties."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

from sklearn_versatile import build_tree, describe

from ..helpers import (
    FLEXIBLE,
    INF,
    KINDS,
    METHODS,
    SOME_METHODS,
    VERSATILE,
    assert_same_nodes,
    distances,
    make_features,
    name_of,
    nodes_of,
)
from ..plain import assert_merges_closest_pairs, plain_descriptors, plain_tree


def cases(kind, params):
    """Give seeded features with every combination of the options."""
    options = product([False, True], [None, None, 0, 1])
    for seed, (weighted, digits) in enumerate(options):
        rng = np.random.default_rng([seed, *name_of(params).encode()])
        X = make_features(kind, rng, rng.integers(3, 22))
        yield X, params | {"weighted": weighted, "digits": digits}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS, ids=name_of)
def test_trees_follow_the_procedure(kind, method):
    for X, params in cases(kind, method):
        D = distances(X)
        expected = plain_tree(D, **params)
        for tree in (
            build_tree(X, **params),
            build_tree(D, metric="precomputed", **params),
            build_tree(squareform(D), metric="precomputed", **params),
        ):
            assert_same_nodes(tree, expected, atol=1e-13)
            assert list(nodes_of(tree)) == list(expected)


@pytest.mark.parametrize("levels", [4, 20, 10**9])
@pytest.mark.parametrize("method", VERSATILE + FLEXIBLE, ids=name_of)
@pytest.mark.parametrize("similarity", [False, True])
def test_matrices_that_are_no_metric(similarity, method, levels):
    """Zeros then remain between clusters, where they decide a mean with p <= 0."""
    metric = "precomputed_similarity" if similarity else "precomputed"
    rng = np.random.default_rng(levels)
    for X, params in cases("binary", method):
        D = squareform(
            rng.integers(levels + 1, size=len(X) * (len(X) - 1) // 2) / levels
        )
        expected = plain_tree(D, similarity=similarity, **params)
        assert_same_nodes(
            build_tree(D, metric=metric, **params), expected, 1e-10, 1e-13
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS, ids=name_of)
def test_broken_ties_merge_a_closest_pair_each_time(kind, method):
    for X, params in cases(kind, method):
        tree = build_tree(X, ties="break", **params)
        assert tree == build_tree(X, ties="break", **params)
        assert_array_equal(tree.cluster_counts, np.arange(1, len(X) + 1))
        assert_merges_closest_pairs(tree, distances(X), **params)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS, ids=name_of)
def test_row_order_does_not_matter(kind, method):
    rng = np.random.default_rng(0)
    for weighted, digits in product([False, True], [None, 1]):
        params = method | {"weighted": weighted, "digits": digits}
        X, rows = make_features(kind, rng, 150), rng.permutation(150)
        tree, shuffled = build_tree(X, **params), build_tree(X[rows], **params)
        assert_same_nodes(nodes_of(shuffled, rows), tree, atol=1e-13)
        assert_array_equal(shuffled.cluster_counts, tree.cluster_counts)


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize("ties", ["merge", "break"])
def test_versatile_trees_conserve_space(kind, ties):
    X = make_features(kind, np.random.default_rng(1), 300)
    for method, weighted in product(VERSATILE, [False, True]):
        tree = build_tree(X, weighted=weighted, ties=ties, **method)
        assert (np.diff(tree.heights) >= 0).all()
        assert describe(tree, X).sdr <= 1


@pytest.mark.parametrize("p", [-INF, 0, 1, 2.7, INF])
@pytest.mark.parametrize("spacing", [3e-11, 7e-11])
def test_near_ties_are_judged_by_the_lowest_key_anywhere(p, spacing):
    """Being within the tolerance is not transitive, which a plain chain would miss."""
    for seed in range(40):
        rng = np.random.default_rng(seed)
        noise = (rng.integers(8, size=66) + rng.uniform(0, 0.1, size=66)) * spacing
        D = squareform(rng.choice([1, 2, 3, 3, 3, 3], size=66) * (1 + noise))
        tree = build_tree(D, p=p, metric="precomputed")
        assert_same_nodes(tree, plain_tree(D, p=p), rtol=1e-12)


@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_noise_does_not_split_ties(method):
    X = np.arange(1.0, 9)[:, np.newaxis]
    assert build_tree(X / 10, **method).n_merges == 1


@pytest.mark.parametrize(
    ("distance", "digits", "height"),
    [
        (0.5, 0, 1),
        (2.5, 0, 3),
        (1.005, 2, 1.01),
        (0.25 - 1e-12, 1, 0.2),
        (0.3, 400, 0.3),
    ],
)
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_halves_round_away_from_zero(method, distance, digits, height):
    tree = build_tree([distance], metric="precomputed", digits=digits, **method)
    assert tree.heights[0] == pytest.approx(height, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "of_distances", "of_similarities"),
    [
        ("single", -INF, INF),
        ("harmonic", -1, -1),
        ("geometric", 0, 0),
        ("arithmetic", 1, 1),
        ("average", 1, 1),
        ("complete", INF, -INF),
    ],
)
def test_named_powers(name, of_distances, of_similarities):
    X = np.random.default_rng(0).uniform(size=45)
    powers = {"precomputed": of_distances, "precomputed_similarity": of_similarities}
    for metric, p in powers.items():
        named = build_tree(X, metric=metric, method=name, p=7)
        assert named == build_tree(X, metric=metric, p=p)


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_descriptors(kind, method):
    X = make_features(kind, np.random.default_rng(2), 70)
    tree = build_tree(X, **method)
    expected = list(plain_descriptors(tree, distances(X)).values())
    assert_allclose(describe(tree, X), expected, rtol=1e-10, atol=1e-13)


def test_descriptors_of_similarities():
    S = 1 / (1 + distances(make_features("lattice", np.random.default_rng(0), 40)))
    tree = build_tree(S, metric="precomputed_similarity")
    expected = list(plain_descriptors(tree, S, leaf_level=1).values())
    assert_allclose(describe(tree, S, metric="precomputed_similarity"), expected)


@pytest.mark.parametrize(
    ("X", "undefined"),
    [
        ([[1]], "ccc mae sdr ntb mse balance agglomerative"),
        ([[1], [2]], "ccc sdr ntb"),
        ([[1]] * 5, "ccc mae sdr mse agglomerative"),
        (np.eye(70, 71) / 3, "ccc sdr"),
        ([[1], [2], [3]], "ccc"),
    ],
)
def test_zero_over_zero_is_nan(X, undefined):
    values = describe(build_tree(X), X)._asdict()
    assert [name for name in values if np.isnan(values[name])] == undefined.split()
