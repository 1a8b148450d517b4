"""Any budget gives the same tree, and keeps to itself."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from sklearn_versatile import build_tree
from sklearn_versatile._agglomeration import growth, merging
from sklearn_versatile._agglomeration.planner import Route
from sklearn_versatile._utils import memory

from ..helpers import (
    INF,
    KINDS,
    VERSATILE,
    assert_same_nodes,
    distances,
    make_features,
    name_of,
    nodes_of,
    peak_memory,
)
from ..plain import assert_merges_closest_pairs, plain_tree

pytestmark = pytest.mark.usefixtures("eager_threads")
FEW_ROWS = {"max_memory": 0}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", VERSATILE, ids=name_of)
def test_a_few_rows_follow_the_procedure(kind, method):
    for seed, (weighted, digits) in enumerate(product([False, True], [None, 1])):
        params = method | {"weighted": weighted, "digits": digits}
        D = distances(make_features(kind, np.random.default_rng(seed), 36))
        options = params | FEW_ROWS | {"metric": "precomputed", "n_jobs": 1 + seed}
        tree, expected = build_tree(D, **options), plain_tree(D, **params)
        assert_same_nodes(tree, expected, atol=1e-13)
        assert list(nodes_of(tree)) == list(expected)
        if seed in (0, 3):
            assert_merges_closest_pairs(
                build_tree(D, ties="break", **options), D, **params
            )


def hard_inputs(n):
    rng, gaps = np.random.default_rng(0), np.cumsum(np.linspace(1, 2, n))[:, np.newaxis]
    return {
        "gaussian": rng.normal(size=(n, 8)),
        "lattice": rng.integers(40, size=(n, 2)) / 10,
        "bits": rng.integers(2, size=(n, 12)),
        "duplicates": rng.normal(size=(n // 5, 3))[rng.integers(n // 5, size=n)],
        "two points": rng.integers(2, size=(n, 1)),
        "growing gaps": gaps,
        "shrinking gaps": gaps[::-1],
    }


@pytest.mark.parametrize("name", hard_inputs(5))
@pytest.mark.parametrize("p", [-1e5, -8, 0, 1, 2.7, INF])
def test_every_budget_gives_the_same_tree(name, p):
    X = hard_inputs(1100)[name]  # rows of several strips
    for weighted, budget in [(False, 0), (True, 3e5)]:
        expected = build_tree(X, p=p, weighted=weighted, max_memory=INF)
        assert_same_nodes(
            build_tree(X, p=p, weighted=weighted, max_memory=budget), expected
        )


@pytest.mark.parametrize(
    ("form", "metric"),
    [
        (lambda X: X, "canberra"),
        (lambda X: X[:120], lambda a, b: abs(a - b).sum()),
        (lambda X: np.tile(X, 12), "euclidean"),
        (lambda X: np.tile(X, 200), "cityblock"),
        (lambda X: sparse.csr_array(np.tile(X, 12)), "cosine"),
        (pdist, "precomputed"),
        (lambda X: 1 / (1 + distances(X)), "precomputed_similarity"),
    ],
)
@pytest.mark.parametrize("budget", [0, 2e5])
def test_every_source(form, metric, budget):
    X = form(np.random.default_rng(0).integers(1, 9, size=(600, 4)))
    tree = build_tree(X, p=-2, metric=metric, max_memory=budget, n_jobs=2)
    assert_same_nodes(tree, build_tree(X, p=-2, metric=metric))


def test_a_callable_whose_rows_all_stay_open():
    for n in range(60, 92):  # rows are rounded up to cache lines, by varying amounts
        X = np.random.default_rng(n).permutation(n)[:, np.newaxis]
        tree = build_tree(X, metric=lambda a, b: abs(a[0] - b[0]))
        assert_same_nodes(tree, build_tree(X))


@pytest.mark.parametrize("p", [-INF, 0, 1, INF])
def test_the_fallback_for_near_ties(p):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        noise = (rng.integers(8, size=435) + rng.uniform(0, 0.1, size=435)) * 7e-11
        D = squareform(rng.integers(1, 30, size=435) * (1 + noise))
        tree = build_tree(D, p=p, metric="precomputed", **FEW_ROWS)
        assert_same_nodes(tree, plain_tree(D, p=p), rtol=1e-12)


@pytest.fixture
def stepwise_runs(monkeypatch):
    runs, merge = [], merging.merge_stepwise
    monkeypatch.setattr(
        merging, "merge_stepwise", lambda *a: runs.append(a) or merge(*a)
    )
    return runs


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("p", [-INF, -8, 0, 2.7, INF])
def test_rows_opened_by_turn_follow_the_procedure(kind, p, stepwise_runs, monkeypatch):
    monkeypatch.setattr(growth, "choose_route", lambda *_: Route("rows", False, ""))
    for seed, budget in enumerate([0, 3e4]):
        X = np.tile(make_features(kind, np.random.default_rng(seed), 45), 25)
        params, D = {"p": p, "weighted": seed == 1}, distances(X)
        tree = build_tree(X, max_memory=budget, n_jobs=2, **params)
        assert_same_nodes(tree, plain_tree(D, **params), atol=1e-13)
    tree = build_tree(X, max_memory=budget, ties="break", **params)
    assert_merges_closest_pairs(tree, D, **params)
    assert len(stepwise_runs) == 3


@pytest.mark.parametrize(
    "form", [np.asarray, np.sign, lambda X: sparse.csr_array(X * (X > 1))]
)
def test_guesses_that_thrash_give_way_to_turns(form, stepwise_runs):
    X = form(np.random.default_rng(0).normal(size=(1200, 100)))
    expected = build_tree(X, p=-8, metric="cosine")
    assert not stepwise_runs
    assert_same_nodes(build_tree(X, p=-8, metric="cosine", max_memory=1e6), expected)
    assert len(stepwise_runs) == 1


@pytest.mark.parametrize("ties", ["merge", "break"])
@pytest.mark.parametrize("form", [np.asarray, np.sign])
def test_turns_take_over_where_the_chain_stands(form, ties, stepwise_runs):
    X = form(np.random.default_rng(0).normal(size=(200, 600)))
    for budget in (2e5, 3e5, 6e5):
        tree = build_tree(X, p=-1, ties=ties, max_memory=budget)
        if ties == "merge" or form is np.asarray:
            assert_same_nodes(tree, build_tree(X, p=-1))
        else:
            assert tree.n_merges == 199
    assert stepwise_runs


@pytest.mark.parametrize("name", hard_inputs(5))
def test_the_budget_is_kept(name):
    X = hard_inputs(3000)[name]
    assert peak_memory(lambda: build_tree(X, p=3, max_memory=2e6)) < 2e6 + 1000 * len(X)


def test_a_cache_makes_do_with_what_is_available(monkeypatch):
    X = hard_inputs(3000)["shrinking gaps"]
    expected = build_tree(X)
    monkeypatch.setattr(memory, "available_memory", lambda: 0)
    assert peak_memory(lambda: build_tree(X)) < 3e7
    assert build_tree(X).heights == pytest.approx(expected.heights, rel=1e-11)


@pytest.mark.parametrize(
    "params",
    [{"method": "flexible"}, {"method": "ward", "weighted": True}],
    ids=name_of,
)
def test_rows_that_cannot_close_are_refused(params):
    X = hard_inputs(2000)["shrinking gaps"]
    with pytest.raises(
        MemoryError, match="needs 16 MB of memory, and max_memory allows 10 MB"
    ):
        build_tree(X, max_memory=1e7, **params)
    with pytest.raises(MemoryError, match="more than max_memory allows"):
        build_tree(np.arange(2000)[:, np.newaxis], max_memory=1.7e7, **params)


@pytest.mark.parametrize("budget", [-1, np.nan, "2GB", True])
def test_bad_budgets(budget):
    with pytest.raises(ValueError, match="max_memory must be a number of bytes"):
        build_tree([[0], [1]], max_memory=budget)


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize(
    "params",
    [{"metric": "cosine"}, {"metric": "sqeuclidean"}, {"p": 2, "weighted": True}],
    ids=name_of,
)
def test_wide_means_of_squares_need_no_rows(kind, params, monkeypatch):
    X = np.tile(make_features(kind, np.random.default_rng(0), 400) + 1, 25)
    tree = build_tree(X, **params)
    assert build_tree(X, **params, **FEW_ROWS) == tree
    monkeypatch.setattr(growth, "choose_route", lambda *_: Route("rows", True, ""))
    assert_same_nodes(tree, build_tree(X, **params))


@pytest.mark.parametrize(
    ("shape", "metric", "params"),
    [
        ((800, 800), "cityblock", {"method": "flexible"}),
        ((2600, 47), "euclidean", {"method": "ward", "weighted": True}),
        ((2600, 47), "euclidean", {"weighted": True}),
    ],
)
def test_features_too_many_for_the_processors_cache(shape, metric, params):
    """Such rows are opened several at a time, which must hide none from a search."""
    X = np.random.default_rng(0).normal(size=shape)
    expected = build_tree(pdist(X, metric), metric="precomputed", **params)
    assert_same_nodes(build_tree(X, metric=metric, **params), expected)
