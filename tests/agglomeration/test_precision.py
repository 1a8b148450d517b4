"""Heights at extreme powers and scales, against arithmetic with 340 digits."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from sklearn_versatile import build_tree, describe

from ..helpers import INF, SOME_METHODS, assert_same_nodes, distances, name_of
from ..plain import plain_tree

SIZES = [1e-300, 1e-23, 1e-21, 1e-16, 1e-8, 1e-3, 0.03, 0.04, 1, 2, 9, 200, 1e4, 1e6]
POWERS = [0, *SIZES, *(-size for size in SIZES)]


def precise_tree(D, p, **params):
    with mpmath.workdps(340 if 0 < abs(p) < 1e-30 else 60):
        D = np.vectorize(mpmath.mpf)(D)
        return plain_tree(D, p=mpmath.mpf(p), lib=mpmath, **params)


@pytest.mark.parametrize("p", POWERS)
def test_any_unit(p):
    for seed, unit in enumerate([1e-9, 1, 1e9]):
        X = np.random.default_rng(seed).normal(size=(12, 2)) * unit
        X[-2:] = X[0]
        expected = precise_tree(distances(X), p, weighted=seed == 1)
        assert_same_nodes(build_tree(X, p=p, weighted=seed == 1), expected, rtol=1e-12)


@pytest.mark.parametrize("p", POWERS)
@pytest.mark.parametrize(
    ("low", "high", "similarity"),
    [(-30, 30, False), (-60, 0, True), (-300, 300, False)],
)
def test_many_orders_of_magnitude(p, low, high, similarity):
    D = squareform(10 ** np.random.default_rng(0).uniform(low, high, size=66))
    metric = "precomputed_similarity" if similarity else "precomputed"
    expected = precise_tree(D, p, similarity=similarity)
    assert_same_nodes(build_tree(D, p=p, metric=metric), expected, rtol=1e-11)


@pytest.mark.parametrize(("p", "limit"), [(1e308, INF), (-1e308, -INF), (5e-324, 0)])
def test_the_ends_of_the_float_range(p, limit):
    X = np.random.default_rng(0).normal(size=(50, 2))
    assert_same_nodes(build_tree(X, p=p), build_tree(X, p=limit))


@pytest.mark.parametrize("p", [-300, -1, -1e-5, 0, 1e-5, 2.7, 300])
def test_rounding_does_not_build_up_in_a_large_tree(p):
    X = np.random.default_rng(0).normal(size=(1500, 3))
    tree = build_tree(X, p=p)
    left, right = map(tree.leaves, tree.children(2 * len(X) - 2))
    logs = np.log(distances(X)[np.ix_(left, right)].astype(np.longdouble))
    pivot = logs.max() if p > 0 else logs.min()
    log_mean = (
        pivot + np.log1p(np.expm1(p * (logs - pivot)).mean()) / p if p else logs.mean()
    )
    assert_allclose(tree.heights[-1], float(np.exp(log_mean)), rtol=1e-12)


@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_a_merge_of_two_samples_has_exactly_their_distance(method):
    X = np.random.default_rng(0).normal(size=(200, 3))
    Z, D = build_tree(X, **method).to_linkage(), distances(X)
    pairs = Z[Z[:, 3] == 2]
    tree = build_tree(D, metric="precomputed", **method)
    assert set(D[tuple(pairs[:, :2].T.astype(int))]) <= set(tree.heights)


@pytest.mark.parametrize("unit", [1e-250, 1e250])
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_descriptors_do_not_depend_on_the_unit(method, unit):
    D = pdist(np.random.default_rng(0).normal(size=(30, 2)))
    plain, scaled = (
        describe(build_tree(X, metric="precomputed", **method), X, metric="precomputed")
        for X in (D, D * unit)
    )
    assert_allclose(scaled, plain, rtol=1e-11)


def test_correlation_survives_a_large_offset():
    D = np.random.default_rng(0).integers(1000, size=435).astype(float)
    plain, shifted = (
        describe(build_tree(X, p=INF, metric="precomputed"), X, metric="precomputed")
        for X in (D, D + 1e9)
    )
    assert shifted.ccc == pytest.approx(plain.ccc, rel=1e-11)
