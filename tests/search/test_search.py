"""Every search against brute force, on the data that break filters."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sklearn_versatile import VersatileNeighborsClustering, build_tree
from sklearn_versatile._agglomeration import planner
from sklearn_versatile._core.search import Lists
from sklearn_versatile._input.dataset import read_input
from sklearn_versatile._search import cells, search, sketches
from sklearn_versatile._search.dispatch import Request, run_search
from sklearn_versatile._search.points import PointSet
from sklearn_versatile._utils.threads import start_team
from sklearn_versatile._utils.warnings import muted

from ..helpers import assert_same_nodes, distances, peak_memory

pytestmark = pytest.mark.usefixtures("eager_threads")
N, N_NEW = 420, 60


def _every(step, X):
    return np.arange(len(X))[:, None] % step == 0


# Each takes a cloud, whose later features are narrower, and a random generator.
HARD_INPUTS = {
    "cloud": lambda X, rng: X,
    "blobs": lambda X, rng: X + 30 * rng.choice(rng.normal(size=X[:9].shape), len(X)),
    "large offset": lambda X, rng: X + 1e9,
    "tight beside wide": lambda X, rng: np.where(_every(2, X), X, 5 + X * 1e-9),
    "all scales": lambda X, rng: X * 10.0 ** rng.integers(-30, 30, size=(len(X), 1)),
    "huge constant": lambda X, rng: np.c_[X[:, 1:], np.full(len(X), 9.96921e36)],
    "near duplicates": lambda X, rng: rng.choice(X[: len(X) // 9], len(X)) + X * 1e-13,
    "lattice": lambda X, rng: (
        rng.integers(4, size=X.shape) * (np.arange(X.shape[1]) < 6) / 10 + 0.3
    ),
    "counts": lambda X, rng: (
        rng.poisson(4 / np.arange(1, X.shape[1] + 1), X.shape)
        + np.eye(1, X.shape[1], dtype=int)
    ),
    "far outliers": lambda X, rng: (
        X * np.where(_every(53, X), 10.0 ** rng.integers(3, 95, (len(X), 1)), 1)
    ),
    "tiny": lambda X, rng: X * 1e-80,
}


def hard_input(name, d, n=N + N_NEW):
    rng = np.random.default_rng(d)
    return HARD_INPUTS[name](rng.normal(size=(n, d)) / np.arange(1, d + 1), rng)


@pytest.fixture(params=["sketched", "mirrored", "whole"])
def small_cells(request, monkeypatch):
    monkeypatch.setattr(cells, "LARGEST_CELL", 40)
    monkeypatch.setattr(sketches, "_DENSE", -1 if request.param == "mirrored" else 2)
    if request.param != "whole":
        monkeypatch.setattr(sketches, "_LEAST_WORK", 0)
        monkeypatch.setattr(sketches, "_FILTER_COST", 1e9)


def brute_force(X, metric):
    X = X.astype(np.float64)
    if metric in ("cosine", "correlation"):
        if metric == "correlation":
            X = X - X[:, :1]
            X = X - X.mean(axis=1, keepdims=True)
        X = X * (1 / np.sqrt(np.square(X).sum(axis=1, keepdims=True)))
        D = distances(X, "sqeuclidean") / 2
        return np.where(D < 1e-29, 0, D)
    return distances(X, metric)


def assert_lists_are(pairs, D, k):
    limits = np.sort(D, axis=1)[:, k - 1 : k] * (1 + 1e-10)
    listed = np.zeros(D.shape, dtype=int)
    np.add.at(listed, pairs[:2], 1)
    # Only what lies within rounding of the tolerance itself may go either way.
    assert (listed[limits * (1 - 1e-13) >= D] == 1).all()
    assert not listed[limits * (1 + 1e-13) < D].any()
    assert_allclose(pairs[2], D[pairs[:2]], rtol=1e-12)


def check_search(X, metric, kind, form=np.asarray, k=5):
    D = brute_force(X, metric)
    np.fill_diagonal(D, np.inf)
    with start_team(3) as team, muted():
        known, new = (
            read_input(form(x), metric, None).proximities for x in (X[:N], X[N:])
        )
        found = search.choose_search(known, PointSet.of_samples(N), k, team)
        assert isinstance(found, kind)
        found, rows = pickle.loads(pickle.dumps(found)), found.points.firsts
        everyone, among = np.arange(N), D[np.ix_(rows, rows)]
        pairs = run_search(found, Request(k, N), everyone, team).pairs
        assert_lists_are(pairs, among, k)
        untied = run_search(found, Request(k), everyone, team).pairs.distances
        assert_allclose(untied.reshape(N, k), np.sort(among)[:, :k], rtol=1e-12)

        lists = Lists(np.full(N_NEW, -1), everyone, k, N)
        assert found.from_new(new, np.arange(N_NEW), lists, team)
        assert_lists_are(lists.drain(), D[N:, rows], k)

        groups, asking = everyone // 97, everyone[everyone % 5 > 0]
        pairs = run_search(found, Request(1, N * N, groups=groups), asking, team).pairs
    across = np.where(groups[:, None] != groups, among, np.inf)[asking]
    for group in range(5):
        own = np.where(groups[asking, None] == group, across, np.inf)
        i, j = np.nonzero(own <= own.min() * (1 + 9e-11))
        assert {*zip(asking[i], j, strict=True)} <= {*zip(*pairs[:2], strict=True)}


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize("d", [9, 50, 150])
@pytest.mark.parametrize("name", HARD_INPUTS)
def test_cells(name, d):
    X = hard_input(name, d)
    for metric in (
        ("euclidean", "cosine") if d != 50 else ("sqeuclidean", "correlation")
    ):
        if metric != "correlation" or np.ptp(X, axis=1).all():
            check_search(X, metric, search.CellSearch)


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize(
    ("name", "metric"),
    [
        ("blobs", "euclidean"),
        ("lattice", "euclidean"),
        ("tight beside wide", "correlation"),
    ],
)
def test_single_precision_and_4096_features(name, metric):
    X = hard_input(name, 4096) * np.linspace(1, 2, 4096)
    check_search(X.astype(np.float32), metric, search.CellSearch)


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize("bits", [128, 256])
def test_narrower_vectors(bits, monkeypatch):
    monkeypatch.setattr(
        search, "search_cells", partial(search.search_cells, most_bits=bits)
    )
    for name in ("blobs", "counts", "far outliers"):
        check_search(hard_input(name, 20), "euclidean", search.CellSearch)


@pytest.mark.parametrize("name", HARD_INPUTS)
def test_boxes(name):
    for metric in ("euclidean", "cosine"):
        check_search(hard_input(name, 3), metric, search.BoxSearch)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("name", ["cloud", "large offset", "all scales", "counts"])
def test_postings(name, metric):
    X, rng = hard_input(name, 300), np.random.default_rng(0)
    X = 1.0 * X * (rng.random(X.shape) < 0.02)
    X[range(len(X)), rng.integers(250, size=len(X))] = np.abs(X).max(axis=1) + 1e-30
    X[:N, 250:] = 0
    check_search(X, metric, search.PostingSearch, sparse.csr_array)


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize("name", HARD_INPUTS)
def test_single_linkage_and_bridges(name, monkeypatch):
    monkeypatch.setattr(planner, "_FEWEST_FOR_SEARCH", 0)
    X = hard_input(name, 12, 300)
    for graph in (
        None,
        sparse.eye(300, k=1) * sparse.diags(1.0 * (np.arange(300) % 7 > 0)),
    ):
        with muted():
            params = {"method": "single", "connectivity": graph, "n_jobs": 3}
            expected = build_tree(distances(X), metric="precomputed", **params)
            assert_same_nodes(build_tree(X, **params), expected)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_threads_order_and_precision_change_no_bit(metric):
    X = hard_input("blobs", 64, 3000).astype(np.float32)
    model = VersatileNeighborsClustering(metric=metric)
    tree, labels = model.fit(X).tree_, model.predict(X + 1)
    assert model.set_params(n_jobs=5).fit(X.astype(float)).tree_ == tree
    assert_array_equal(model.predict(X + 1), labels)
    assert_array_equal(model.fit(X[::-1]).tree_.heights, tree.heights)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_single_precision_is_not_copied_to_double(metric):
    X = hard_input("blobs", 1500, 4000).astype(np.float32)
    model = VersatileNeighborsClustering(metric=metric)
    assert peak_memory(lambda: model.fit(X).predict(X[:9] + 1)) < 1.9 * X.nbytes


def test_hashed_features_stay_sparse():
    rng = np.random.default_rng(0)
    places = np.arange(2000).repeat(5), rng.integers(300, size=10_000) * 2**22
    X = sparse.csr_array((rng.random(10_000), places), shape=(2000, 2**31 + 5))
    model = VersatileNeighborsClustering(metric="cosine")
    assert peak_memory(lambda: model.fit(X).predict(X[:9] * 2)) < 3e7
