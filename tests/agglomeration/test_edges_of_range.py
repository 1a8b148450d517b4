"""Numbers at the edge of their range, and errors that grow with the width."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import VersatileNeighborsClustering, build_tree
from sklearn_versatile._agglomeration import growth

from ..helpers import ON_SQUARES, assert_same_nodes, name_of

NETCDF_FILL = 9.96921e36


@pytest.mark.parametrize("constant", [NETCDF_FILL, -1e250])
@pytest.mark.parametrize("width", [2, 17, 60])
@pytest.mark.parametrize("method", [*ON_SQUARES, {"p": 2}, {"p": -np.inf}], ids=name_of)
def test_a_huge_constant_column_changes_nothing(method, width, constant):
    X = np.random.default_rng(0).normal(size=(100, width))
    wider = np.column_stack([X, np.full(100, constant)])
    for graph in (None, np.eye(100, k=1)):
        options = method | {"connectivity": graph, "max_memory": 0}
        assert_same_nodes(build_tree(wider, **options), build_tree(X, **options))


def test_the_scan_of_centres_is_safe_by_itself(monkeypatch):
    monkeypatch.setattr(growth, "varying_points", lambda data: data.plain_points())
    X = np.random.default_rng(0).normal(size=(100, 17))
    wider = np.column_stack([X, np.full(100, NETCDF_FILL)])
    assert_same_nodes(build_tree(wider, method="ward"), build_tree(X, method="ward"))


@pytest.mark.parametrize("method", ON_SQUARES, ids=name_of)
def test_a_far_outlier_on_a_graph(method):
    X, complete = [[0], [1], [3], [1e200]], np.ones((4, 4))
    tree = build_tree(X, connectivity=complete, **method)
    assert_same_nodes(tree, build_tree(X, **method))
    with pytest.raises(ValueError, match="overflow or underflow"):
        build_tree([[0], [1e-90], [3], [1e200]], connectivity=complete, **method)


@pytest.mark.parametrize("graph", [None, np.ones((4, 4))])
def test_a_light_sample_leads_a_steep_mean(graph):
    X, weights = [[0], [1], [3], [1000]], [1e17, 1, 1, 1]
    tree = build_tree(X, p=-1000, sample_weight=weights, connectivity=graph)
    assert_allclose(tree.heights[1], 2 * 1e17 ** (1 / 1000), rtol=1e-12)


def test_a_light_outlier_leaves_the_descriptors_their_digits():
    X, weights = np.array([[1e9], [0], [1], [3], [7]]), np.array([1e-20, 1, 1, 1, 1])
    values = [
        Clustering().fit(np.roll(X, k), sample_weight=np.roll(weights, k)).descriptors_
        for k in range(5)
    ]
    assert round(values[0].ccc, 4) == 0.8987
    assert_allclose(values, [values[0]] * 5, rtol=1e-12)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("width", [100, 4096])
def test_a_half_is_rounded_at_any_width(width, form):
    X = np.zeros((3, width))
    X[1, :2], X[2] = 0.5, 2
    tree = build_tree(form(X), metric="sqeuclidean", method="complete", digits=0)
    assert tree.heights.tolist() == [1, 4 * width]


@pytest.mark.parametrize("width", [4096, 300_000])
def test_ties_survive_any_width(width):
    X = np.outer([0, 1, 2, 3, 4, 5, 60], np.full(width, 0.1)) + 1 / 3
    tree = build_tree(X, method="single")
    assert_allclose(tree.heights, np.array([0.1, 5.5]) * width**0.5, rtol=1e-11)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("width", [3000, 200_000])
def test_parallel_rows_are_at_zero_at_any_width(width, form):
    X = form(np.outer([1, 0.1, 0.3, 0.7, 7], np.ones(width)))
    for params in (None, {"w": np.full(width, 0.3)}):
        for model in (Clustering(1), VersatileNeighborsClustering(1)):
            model.set_params(metric="cosine", metric_params=params)
            assert model.fit(X).tree_.heights.tolist() == [0]
