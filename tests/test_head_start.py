"""The early merges from short lists, against the definitions and against rows."""

import numpy as np
import pytest

from sklearn_versatile import build_tree
from sklearn_versatile._agglomeration import growth, head_start

from .helpers import (
    KINDS,
    VERSATILE,
    assert_same_nodes,
    distances,
    make_features,
    name_of,
    nodes_of,
)
from .plain import assert_merges_closest_pairs, plain_tree
from .test_points import large_inputs

pytestmark = pytest.mark.usefixtures("eager_threads")


@pytest.fixture(autouse=True)
def early(monkeypatch):
    """Give small inputs a head start too, and collect the number of its merges."""
    counts = []

    def find(*arguments):
        found = head_start.find_head_start(*arguments)
        counts.append(0 if found is None else len(found[1]))
        return found

    monkeypatch.setattr(head_start, "_FEWEST_SAMPLES", 2)
    monkeypatch.setattr(growth, "find_head_start", find)
    monkeypatch.setattr(growth, "grow_on_points", lambda job: None)
    return counts


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", VERSATILE[1:-1], ids=name_of)
def test_the_procedure(kind, method, early):
    rng = np.random.default_rng(0)
    for n, weights in [(2, None), (30, None), (25, rng.integers(1, 9, size=25) / 2)]:
        X, params = make_features(kind, rng, n), method | {"sample_weight": weights}
        tree, expected = build_tree(X, **params), plain_tree(distances(X), **params)
        assert_same_nodes(tree, expected, atol=1e-13)
        assert list(nodes_of(tree)) == list(expected)
    assert_merges_closest_pairs(
        build_tree(X, ties="break", **params), distances(X), **params
    )
    assert max(early) > 5 or kind != "continuous"


@pytest.mark.parametrize("name", large_inputs())
@pytest.mark.parametrize("p", [-8, -0.01, 0, 1, 2.7, 9])
def test_the_same_as_rows_alone(name, p, early):
    X = large_inputs()[name]
    tree = build_tree(X, p=p, n_jobs=3)
    assert early[0] > len(X) / 2 or name not in ("gaussian", "ten features")
    assert_same_nodes(tree, build_tree(distances(X), p=p, metric="precomputed"))
    assert tree == build_tree(X, p=p)


@pytest.mark.parametrize("metric", ["sqeuclidean", "cosine", "correlation"])
def test_other_formulas_with_weights_and_few_rows(metric, early):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(1500, 5)), rng.lognormal(size=1500)
    params = {"metric": metric, "p": -1, "sample_weight": weights}
    assert_same_nodes(
        build_tree(X, max_memory=1e6, **params), build_tree(X, max_memory=8e5, **params)
    )
    assert early[1] == 0 < early[0]
