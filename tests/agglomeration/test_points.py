"""The stores for Euclidean features, against the definitions and against rows."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree
from sklearn_versatile._agglomeration import growth
from sklearn_versatile._agglomeration.planner import Route

from ..helpers import (
    INF,
    KINDS,
    assert_same_nodes,
    distances,
    make_features,
    name_of,
    nodes_of,
    peak_memory,
)
from ..plain import assert_merges_closest_pairs, plain_tree
from ..search.test_search import HARD_INPUTS, hard_input

pytestmark = pytest.mark.usefixtures("eager_threads")
CENTRES = [
    {"method": "ward"},
    {"method": "centroid"},
    {"method": "centroid", "weighted": True},
]
MEANS = [
    {"p": 2},
    {"p": 2, "weighted": True},
    {"p": 1, "metric": "sqeuclidean"},
    {"p": 1, "metric": "cosine"},
]
SINGLE = [{"p": -INF}, {"p": -INF, "metric": "cosine"}]
WAYS = [
    *((m, "spanning tree") for m in SINGLE),
    *((m, f"{way} centres") for m in CENTRES + MEANS for way in ("indexed", "scanned")),
    *((m, "listed centres") for m in CENTRES[:1] + MEANS),
]


def in_ways(ways):
    names = [f"{name_of(params)}-{store}" for params, store in ways]
    return pytest.mark.parametrize("method", ways, ids=names, indirect=True)


@pytest.fixture(name="method")
def _method(request, monkeypatch):
    """Force a store, wherever there are points."""
    (params, store), choose = request.param, growth.choose_route
    monkeypatch.setattr(
        growth,
        "choose_route",
        lambda method, facts: (
            Route(store, False, "") if facts.formula else choose(method, facts)
        ),
    )
    return dict(params)


def prepare(X, method):
    """Return features that suit a method's metric, their matrix, and the rest."""
    params = dict(method)
    if (metric := params.pop("metric", "euclidean")) != "cosine":
        return X, distances(X, metric), params
    X = np.column_stack([X, np.ones(len(X))])
    return (
        X,
        distances(X / np.linalg.norm(X, axis=1, keepdims=True), "sqeuclidean") / 2,
        params,
    )


@in_ways(WAYS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_procedure(kind, method):
    for seed, digits in enumerate([None, None, 0, 1]):
        X, D, params = prepare(
            make_features(kind, np.random.default_rng(seed), 36), method
        )
        tree, expected = (
            build_tree(X, digits=digits, **method),
            plain_tree(D, digits=digits, **params),
        )
        assert_same_nodes(tree, expected, atol=1e-13)
        assert list(nodes_of(tree)) == list(expected)
    assert_merges_closest_pairs(build_tree(X, ties="break", **method), D, **params)


def large_inputs():
    """Each fills several strips of a row, or several levels of a k-d tree."""
    rng = np.random.default_rng(0)
    angles = np.arange(300) * 2 * np.pi / 300
    return {
        "gaussian": rng.normal(size=(1100, 3)),
        "ten features": rng.normal(size=(700, 10)),
        "tenths": rng.integers(50, size=(1100, 2)) / 10,
        "far away": rng.integers(40, size=(800, 2)) / 4 + 1e8,
        "duplicates": rng.normal(size=(300, 2))[rng.integers(300, size=900)],
        "bits": rng.integers(2, size=(500, 14)),
        "growing gaps": np.cumsum(np.linspace(1, 2, 600))[:, np.newaxis],
        "dense spot": np.vstack(
            [rng.normal(size=(600, 2)) / 1e7, rng.normal(size=(30, 2)) * 1e9]
        ),
        "ring around a point": np.vstack(
            [np.column_stack([np.cos(angles), np.sin(angles)]), [0, 0]]
        ),
    }


@cache
def by_rows(name, method):
    """Several stores are compared with each of these."""
    X, D, params = prepare(large_inputs()[name], dict(method))
    params["metric"] = "precomputed"
    return X, {digits: build_tree(D, digits=digits, **params) for digits in (None, 1)}


# To a store, p = 1 on squares is the same as p = 2.
@in_ways([way for way in WAYS if way[0].get("metric") != "sqeuclidean"])
@pytest.mark.parametrize("name", large_inputs())
def test_the_same_as_rows(name, method):
    if method.get("metric") == "cosine" and name in (
        "far away",
        "dense spot",
        "growing gaps",
    ):
        pytest.skip("these rows are parallel, but for rounding")
    X, trees = by_rows(name, tuple(method.items()))
    for digits, expected in trees.items():
        assert_same_nodes(
            build_tree(X, digits=digits, n_jobs=3, **method), expected, 1e-10
        )


# A scan starts no thread of ours.
@in_ways([way for way in WAYS if way[1] != "scanned centres"])
@pytest.mark.parametrize("ties", ["merge", "break"])
def test_threads_change_nothing(ties, method):
    X = np.random.default_rng(0).integers(1, 70, size=(2600, 2))
    assert build_tree(X, ties=ties, n_jobs=4, **method) == build_tree(
        X, ties=ties, **method
    )


@pytest.mark.parametrize("method", [*CENTRES, {"p": 2}, {"p": -INF}], ids=name_of)
def test_predict_is_that_of_rows(method):
    X, new = np.split(np.random.default_rng(0).integers(60, size=(900, 2)) / 10, [600])
    count = (counts := build_tree(X, **method).cluster_counts)[counts >= 12][0]
    ours = Clustering(count, **method).fit(X)
    rows = Clustering(count, metric="precomputed", **method).fit(pdist(X))
    assert_array_equal(ours.predict(new), rows.predict(cdist(new, X)))
    assert_allclose(ours.descriptors_, rows.descriptors_, 1e-9)


@pytest.mark.parametrize(
    ("name", "shape"),
    list(product(["ward", "centroid", "single"], [(20_000, 2), (2500, 40)])),
)
def test_memory_is_linear(name, shape):
    X = np.random.default_rng(0).normal(size=shape)
    extra = 5 * 10**6 if name == "single" and shape[1] > 2 else 0  # the first rows
    assert (
        peak_memory(lambda: build_tree(X, method=name))
        < 1000 * len(X) + 5 * X.nbytes + extra
    )


@pytest.mark.parametrize("ties", ["merge", "break"])
@pytest.mark.parametrize("name", HARD_INPUTS)
def test_lists_hide_no_centre(name, ties, monkeypatch):
    X, weights = hard_input(name, 9), np.random.default_rng(0).integers(1, 30, 480) / 4
    for params in (
        {"method": "ward"},
        {"p": 2},
        {"method": "ward", "sample_weight": weights},
    ):
        trees = []
        for store in ("listed centres", "indexed centres"):
            route = Route(store, False, "")
            monkeypatch.setattr(growth, "choose_route", lambda *_, route=route: route)
            trees.append(build_tree(X, ties=ties, **params))
        if ties == "merge" or name not in ("lattice", "counts"):
            assert_same_nodes(*trees, rtol=1e-9)
