"""The merges before the chain, against the definitions and against rows."""

import numpy as np
import pytest

from sklearn_versatile import VersatileAgglomerativeClustering, build_tree
from sklearn_versatile._agglomeration import growth, head_start

from ..helpers import (
    INF,
    KINDS,
    VERSATILE,
    assert_same_nodes,
    distances,
    make_features,
    name_of,
    nodes_of,
)
from ..plain import assert_merges_closest_pairs, plain_tree
from .test_points import large_inputs

pytestmark = pytest.mark.usefixtures("eager_threads")


@pytest.fixture(autouse=True)
def left(monkeypatch):
    """Give small inputs a head start too, and collect how many clusters it leaves."""
    counts = []

    def find(job, *arguments):
        start = head_start.find_head_start(job, *arguments)
        counts.append(len((start or job.data).sizes))
        return start

    monkeypatch.setattr(head_start, "_FEWEST_FOR_DUPLICATES", 2)
    monkeypatch.setattr(head_start, "_FEWEST_FOR_LISTS", 2)
    monkeypatch.setattr(head_start, "_wants_second_round", lambda n, left: True)
    monkeypatch.setattr(growth, "find_head_start", find)
    monkeypatch.setattr(growth, "varying_points", lambda proximities: None)
    return counts


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", VERSATILE, ids=name_of)
def test_the_procedure(kind, method, left):
    rng = np.random.default_rng(0)
    for n, weights in [(2, None), (30, None), (25, rng.integers(1, 9, size=25) / 2)]:
        X, params = make_features(kind, rng, n), method | {"sample_weight": weights}
        tree, expected = build_tree(X, **params), plain_tree(distances(X), **params)
        assert_same_nodes(tree, expected, atol=1e-13)
        assert list(nodes_of(tree)) == list(expected)
    assert_merges_closest_pairs(
        build_tree(X, ties="break", **params), distances(X), **params
    )
    if kind == "duplicates" or (kind == "continuous" and abs(method["p"]) < INF):
        assert left[1] < 20


@pytest.mark.parametrize("metric", ["cityblock", "chebyshev", "hamming", "cosine"])
@pytest.mark.parametrize("p", [-INF, -8, 0, 1, INF])
@pytest.mark.parametrize("weighted", [False, True])
def test_duplicates_under_any_mean(metric, p, weighted, left):
    rng = np.random.default_rng(0)
    X = rng.choice([-0.0, 0, 1, 2], size=(40, 3))
    X[:, 2] += 1
    X[:, 0] *= rng.choice([-1, 1], size=40)
    D, params = distances(X, metric), {"p": p, "weighted": weighted}
    expected = plain_tree(np.where(D < 1e-15, 0, D), **params)
    assert_same_nodes(build_tree(X, metric=metric, **params), expected, atol=1e-13)
    assert left[0] == len(np.unique(X, axis=0)) or metric == "cosine"


@pytest.mark.parametrize("name", large_inputs())
@pytest.mark.parametrize("p", [-1e5, -8, -0.01, 0, 1, 2.7, 9])
def test_the_same_as_rows_alone(name, p, left):
    X = large_inputs()[name]
    tree = build_tree(X, p=p, n_jobs=3)
    if name in ("gaussian", "ten features") and p != -1e5:  # that one takes logarithms
        assert left[0] < len(X) / 2
    assert_same_nodes(tree, build_tree(distances(X), p=p, metric="precomputed"))
    assert tree == build_tree(X, p=p)


@pytest.mark.parametrize(
    ("metric", "p"), [("euclidean", -1), ("sqeuclidean", 1), ("correlation", -1)]
)
def test_clusters_over_several_strips_in_a_few_rows(metric, p, left, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3600, 30))[rng.integers(3600, size=4000)]
    params = {"metric": metric, "p": p, "sample_weight": rng.lognormal(size=4000)}
    alone = build_tree(X, max_memory=1e6, **params)  # too little for the lists
    monkeypatch.setattr(head_start, "BYTES_A_SAMPLE", 0)
    for budget in (0, 3e5, None):
        assert_same_nodes(build_tree(X, max_memory=budget, n_jobs=3, **params), alone)
    assert 512 < left[1] < left[0]


def test_new_samples_go_where_they_go_without_a_head_start():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 3))[rng.integers(200, size=400)]
    D, new = distances(X), rng.normal(size=(100, 3))
    model = VersatileAgglomerativeClustering(7, p=-1)
    labels = model.fit(X).predict(new)
    model.set_params(metric="precomputed").fit(D)
    to_known = np.linalg.norm(new[:, np.newaxis] - X, axis=2)
    assert (labels == model.predict(to_known)).all()
