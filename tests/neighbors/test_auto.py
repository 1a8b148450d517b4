"""The count that the estimator finds by itself."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import (
    load_breast_cancer,
    load_digits,
    load_iris,
    load_wine,
    make_blobs,
    make_circles,
    make_moons,
)
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from sklearn_versatile import MultidendrogramDisplay, SingleClusterWarning
from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile._core.passes import find_overlaps
from sklearn_versatile._tree.meetings import Meetings
from sklearn_versatile._tree.multidendrogram import data_of
from sklearn_versatile._utils.threads import start_team

from ..helpers import distances, partition


@pytest.mark.parametrize("kind", ["normal", "uniform"])
@pytest.mark.parametrize("shape", [(40, 2), (300, 1), (2000, 2), (800, 5), (500, 60)])
def test_one_cloud_is_one_cluster(kind, shape):
    X = getattr(np.random.default_rng(0), kind)(size=shape)
    with pytest.warns(SingleClusterWarning, match="No border.*set resolution=1"):
        assert Clustering().fit(X).n_clusters_ == 1


def test_a_grid_is_one_cluster():
    with pytest.warns(SingleClusterWarning):
        assert Clustering().fit(np.indices((30, 30)).reshape(2, -1).T).n_clusters_ == 1


def test_too_few_distinct_rows_are_named():
    with pytest.warns(SingleClusterWarning, match=r"rows \(3\) for n_neighbors=10"):
        Clustering().fit(np.repeat([[0], [1], [5]], 50, axis=0))


@pytest.mark.parametrize("load", [load_breast_cancer, load_iris, load_wine])
def test_tables_whose_classes_overlap(load):
    X, classes = load(return_X_y=True)
    models = Clustering(), Clustering(resolution=1)
    auto, plain = (
        adjusted_rand_score(classes, m.fit_predict(scale(X))) for m in models
    )
    assert auto > plain - 0.005


@pytest.mark.parametrize("n_groups", [2, 40])
@pytest.mark.parametrize("size", [5, 8, 25])
@pytest.mark.parametrize(("width", "n_features"), [(0.04, 2), (1e-5, 2), (0.04, 20)])
def test_tight_far_groups(n_groups, size, width, n_features):
    groups = np.arange(n_groups).repeat(size)
    X = np.random.default_rng(0).uniform(0, width, (len(groups), n_features))
    X[:, :2] += 1.2 * np.column_stack(np.divmod(groups, 7))
    assert partition(Clustering().fit_predict(X)) == partition(groups)


def with_strays(X, rng, size):
    return np.vstack([X, rng.normal(size=(size, X.shape[1])) * 100 * np.ptp(X)])


def with_bulk_repeats(X, rng, size):
    return np.vstack([X, X[rng.integers(len(X), size=size)].repeat(1000, axis=0)])


def with_near_copies(X, rng, size):
    copies = np.tile(X, (size, 1))
    return np.vstack([X, copies + rng.normal(size=copies.shape) * 1e-7])


def with_some_near_copies(X, rng, size):
    return with_near_copies(X, rng, 1)[: len(X) + 10 * size]


def with_a_far_batch(X, rng, size):
    return np.vstack([X, X[::size] + 10.0**size * np.ptp(X)])


def with_a_tiny_far_group(X, rng, size):
    group = rng.normal(size=(3 * size + 2, X.shape[1])) * 0.1**size
    return np.vstack([X, group + 3 * np.ptp(X)])


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize(
    "disturb",
    [
        *(with_strays, with_bulk_repeats, with_near_copies, with_some_near_copies),
        *(with_a_far_batch, with_a_tiny_far_group),
    ],
)
@pytest.mark.parametrize(
    "X",
    [
        make_moons(600, noise=0.05, random_state=5)[0],
        make_blobs(900, centers=[[0, 0], [9, 0], [0, 9]], random_state=5)[0],
        make_blobs(2000, 12, centers=6, random_state=5)[0],
        load_digits().data,
    ],
    ids=["moons", "flat blobs", "blobs", "digits"],
)
def test_easy_input_keeps_its_clusters(X, disturb, size):
    before = Clustering().fit_predict(X)
    after = Clustering().fit_predict(disturb(X, np.random.default_rng(size), size))
    # Twice the rows at one resolution give a coarser cut.
    least = 0.7 if disturb is with_a_far_batch and X.shape[1] == 64 else 0.9
    assert adjusted_rand_score(before, after[: len(X)]) > least


def test_bulk_repeats_do_not_outweigh_the_digits():
    X = load_digits().data
    model = Clustering().fit(np.vstack([X, X[[0, 30]].repeat(1000, axis=0)]))
    assert 12 <= len(set(model.labels_[:1797])) <= 14
    weights = np.where(np.isin(np.arange(1797), [0, 30]), 1001, 1)
    weighted = Clustering().fit(X, sample_weight=weights)
    assert_array_equal(weighted.labels_, model.labels_[:1797])


def test_copies_that_differ_by_rounding_count_as_exact_ones():
    twice = np.tile(load_digits().data / 16, (2, 1))
    noise = np.random.default_rng(0).normal(size=twice.shape) * 1e-7
    X, order = (twice + noise).astype(np.float32), np.arange(len(twice))[::-1]
    model = Clustering(metric="cosine").fit(X)
    exact = Clustering(metric="cosine").fit_predict(twice)
    assert partition(model.labels_) == partition(exact)
    assert_array_equal(model.predict(X), model.labels_)
    assert len(MultidendrogramDisplay.from_estimator(model).colors_) == 12
    assert partition(model.fit_predict(X[order]), order) == partition(exact)


def test_a_count_that_falls_as_the_resolution_rises_gets_a_warning():
    X = load_digits().data
    assert Clustering(resolution=20).fit(X).n_clusters_ > 50
    for resolution in (100, 200):
        with pytest.warns(UserWarning, match="Set min_cluster_size=None"):
            Clustering(resolution=resolution).fit(X)
    assert Clustering(resolution=200, min_cluster_size=None).fit(X).n_clusters_ > 176


@pytest.mark.parametrize(
    "data",
    [
        make_moons(1000, noise=0.05, random_state=3),
        make_circles(1000, noise=0.05, factor=0.5, random_state=3),
        make_blobs([900, 90, 9], centers=[[0, 0], [15, 0], [0, 15]], random_state=3),
        make_blobs(1500, 30, centers=7, random_state=3),
    ],
)
def test_shapes_stay_whole(data):
    X, classes = data
    assert partition(Clustering().fit_predict(X)) == partition(classes)


def test_the_digits_under_any_form_and_scale():
    X, digits = load_digits(return_X_y=True)
    labels = Clustering().fit_predict(X)
    assert adjusted_rand_score(digits, labels) > 0.88
    on_matrix = Clustering(metric="precomputed").fit_predict(distances(X) * 1e-120)
    assert partition(on_matrix) == partition(labels)


def test_overlaps():
    linked = np.triu(np.random.default_rng(0).random((40, 40)) < 0.2, 1)
    ends, linked = np.array(linked.nonzero()), linked | linked.T
    shared = (linked[ends[0]] & linked[ends[1]]).sum(axis=1)
    expected = shared / linked.sum(axis=1)[ends].min(axis=0)
    assert find_overlaps(ends, 40, start_team(1)).tolist() == expected.tolist()


def test_meeting_nodes():
    tree = Clustering(1).fit(np.random.default_rng(0).normal(size=(37, 2))).tree_
    left, right = np.triu_indices(37, 1)
    nodes = Meetings(data_of(tree).meeting_nodes).between(left, right)
    for i, j, node in zip(left, right, nodes, strict=True):
        pair = set(tree.leaf_order[[i, j]])
        assert node == min(v for v in range(73) if pair <= set(tree.leaves(v)))
