"""Every search against brute force, on the data that break filters."""

import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from sklearn_versatile import VersatileNeighborsClustering, build_tree
from sklearn_versatile._agglomeration import planner
from sklearn_versatile._core.search.lists import Lists
from sklearn_versatile._input.dataset import read_input
from sklearn_versatile._search import cells, search, sketches
from sklearn_versatile._search.points import PointSet
from sklearn_versatile._search.questions import Question, answer
from sklearn_versatile._utils.threads import start_team
from sklearn_versatile._utils.warnings import muted

from ..helpers import assert_same_nodes, distances, peak_memory

pytestmark = pytest.mark.usefixtures("eager_threads")
N, N_NEW, ROOM = 420, 60, 10**7


def hard_inputs(d, n=N + N_NEW):
    rng = np.random.default_rng(d)
    cloud = rng.normal(size=(n, d)) / np.arange(1, d + 1)
    half, few = np.arange(n)[:, None] % 2, np.arange(n)[:, None] % 53 == 0
    return {
        "cloud": cloud,
        "blobs": cloud + 30 * rng.normal(size=(9, d))[rng.integers(9, size=n)],
        "large offset": cloud + 1e9,
        "tight beside wide": np.where(half, 5 + cloud * 1e-9, cloud),
        "all scales": cloud * 10.0 ** rng.integers(-30, 30, size=(n, 1)),
        "huge constant": np.column_stack([cloud[:, 1:], np.full(n, 9.96921e36)]),
        "near duplicates": cloud[rng.integers(n // 9, size=n)] + cloud * 1e-13,
        "lattice": rng.integers(4, size=(n, d)) * (np.arange(d) < 6) / 10 + 0.3,
        "counts": rng.poisson(4 / np.arange(1, d + 1), size=(n, d))
        + (np.arange(d) == 0),
        "far outliers": cloud * np.where(few, 10.0 ** rng.integers(3, 95, (n, 1)), 1),
        "tiny": cloud * 1e-80,
    }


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
        D = cdist(X, X, "sqeuclidean") / 2
        return np.where(D < 1e-29, 0, D)
    return cdist(X, X, metric)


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
        pairs = answer(found, Question(k, ROOM, 0), everyone, team).pairs
        assert_lists_are(pairs, among, k)
        untied = answer(found, Question(k), everyone, team).pairs.distances
        assert_allclose(untied.reshape(N, k), np.sort(among)[:, :k], rtol=1e-12)

        lists = Lists(np.full(N_NEW, -1), everyone, k, ROOM)
        assert found.from_new(new, np.arange(N_NEW), lists, team)
        assert_lists_are(lists.drain(), D[N:, rows], k)

        groups, asking = everyone // 97, everyone[everyone % 5 > 0]
        pairs = answer(found, Question(1, ROOM, 0, groups), asking, team).pairs
    across = np.where(groups[:, None] != groups, among, np.inf)[asking]
    for group in range(5):
        own = np.where(groups[asking, None] == group, across, np.inf)
        i, j = np.nonzero(own <= own.min() * (1 + 9e-11))
        assert {*zip(asking[i], j, strict=True)} <= {*zip(*pairs[:2], strict=True)}


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize("d", [9, 50, 150])
@pytest.mark.parametrize("name", hard_inputs(9))
def test_cells(name, d):
    X = hard_inputs(d)[name]
    for metric in (
        ("euclidean", "cosine") if d != 50 else ("sqeuclidean", "correlation")
    ):
        if metric != "correlation" or np.ptp(X, axis=1).all():
            check_search(X, metric, search.CellSearch)


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize("metric", ["euclidean", "correlation"])
@pytest.mark.parametrize("name", ["blobs", "lattice", "tight beside wide"])
def test_single_precision_and_4096_features(name, metric):
    X = hard_inputs(4096)[name] * np.linspace(1, 2, 4096)
    check_search(X.astype(np.float32), metric, search.CellSearch)


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize("bits", [128, 256])
def test_narrower_vectors(bits, monkeypatch):
    monkeypatch.setattr(
        search, "search_cells", partial(search.search_cells, most_bits=bits)
    )
    for name in ("blobs", "counts", "far outliers"):
        check_search(hard_inputs(20)[name], "euclidean", search.CellSearch)


@pytest.mark.parametrize("name", hard_inputs(9))
def test_boxes(name):
    for metric in ("euclidean", "cosine"):
        check_search(hard_inputs(3)[name], metric, search.BoxSearch)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("name", ["cloud", "large offset", "all scales", "counts"])
def test_postings(name, metric):
    X, rng = hard_inputs(300)[name], np.random.default_rng(0)
    X = 1.0 * X * (rng.random(X.shape) < 0.02)
    X[range(len(X)), rng.integers(250, size=len(X))] = np.abs(X).max(axis=1) + 1e-30
    X[:N, 250:] = 0
    check_search(X, metric, search.PostingSearch, sparse.csr_array)


@pytest.mark.usefixtures("small_cells")
@pytest.mark.parametrize("name", hard_inputs(9))
def test_single_linkage_and_bridges(name, monkeypatch):
    monkeypatch.setattr(planner, "_FEWEST_FOR_SEARCH", 0)
    X = hard_inputs(12, 300)[name]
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
    X = hard_inputs(64, 3000)["blobs"].astype(np.float32)
    model = VersatileNeighborsClustering(metric=metric)
    tree, labels = model.fit(X).tree_, model.predict(X + 1)
    assert model.set_params(n_jobs=5).fit(X.astype(float)).tree_ == tree
    assert_array_equal(model.predict(X + 1), labels)
    assert_array_equal(model.fit(X[::-1]).tree_.heights, tree.heights)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_single_precision_is_not_copied_to_double(metric):
    X = hard_inputs(2000, 5000)["blobs"].astype(np.float32)
    model = VersatileNeighborsClustering(metric=metric)
    assert peak_memory(lambda: model.fit(X).predict(X[:9] + 1)) < 1.9 * X.nbytes


def test_hashed_features_stay_sparse():
    rng = np.random.default_rng(0)
    places = np.arange(2000).repeat(5), rng.integers(300, size=10_000) * 2**22
    X = sparse.csr_array((rng.random(10_000), places), shape=(2000, 2**31 + 5))
    model = VersatileNeighborsClustering(metric="cosine")
    assert peak_memory(lambda: model.fit(X).predict(X[:9] * 2)) < 3e7
