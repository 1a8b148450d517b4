"""The count that the estimator finds by itself."""

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_blobs, make_circles, make_moons
from sklearn.metrics import adjusted_rand_score

from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile._core.passes.overlaps import find_overlaps
from sklearn_versatile._tree.meetings import Meetings
from sklearn_versatile._tree.multidendrogram import data_of
from sklearn_versatile._utils.threads import start_team

from ..helpers import distances, partition


@pytest.mark.parametrize("kind", ["normal", "uniform"])
@pytest.mark.parametrize("shape", [(40, 2), (300, 1), (2000, 2), (800, 5), (500, 60)])
def test_one_cloud_is_one_cluster(kind, shape):
    X = getattr(np.random.default_rng(0), kind)(size=shape)
    assert Clustering().fit(X).n_clusters_ == 1


def test_a_grid_is_one_cluster():
    assert Clustering().fit(np.indices((30, 30)).reshape(2, -1).T).n_clusters_ == 1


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
    tree = Clustering().fit(np.random.default_rng(0).normal(size=(37, 2))).tree_
    left, right = np.triu_indices(37, 1)
    nodes = Meetings(data_of(tree).meeting_nodes).between(left, right)
    for i, j, node in zip(left, right, nodes, strict=True):
        pair = set(tree.leaf_order[[i, j]])
        assert node == min(v for v in range(73) if pair <= set(tree.leaves(v)))
