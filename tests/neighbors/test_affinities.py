"""Graphs as other packages give them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import squareform
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics.pairwise import cosine_similarity, rbf_kernel
from sklearn.neighbors import kneighbors_graph

import sklearn_versatile as sv
from sklearn_versatile import VersatileAgglomerativeClustering
from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile._utils.warnings import muted

from ..helpers import assert_same_nodes, distances, partition
from .plain import PlainGraph

X, CLASSES = make_blobs(240, 5, centers=3, random_state=0)
GRAPH = kneighbors_graph(X, 15, mode="distance")
GRAPH.data = np.exp(-GRAPH.data)
GRAPH = GRAPH.maximum(GRAPH.T)
BY_WEIGHTS = {"metric": "precomputed_similarity"}
BOTH = [Clustering(3), VersatileAgglomerativeClustering(3, fill_value=np.inf)]


@pytest.mark.parametrize("p", [-np.inf, -2, -1])
@pytest.mark.parametrize("scale", [1, 1e-30, 7e4])
def test_a_similarity_is_the_reciprocal_of_a_distance(p, scale):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        S = squareform(rng.integers(-2, 6, 300)) * float(scale)
        with np.errstate(divide="ignore"):
            D = np.where(S > 0, 1 / S, np.inf)
        graph = PlainGraph(np.where(np.eye(25), 0, D), 3, is_sparse=True)
        forms = [
            squareform(S),
            np.triu(S),
            sparse.csr_array(S),
            sparse.csc_array(np.tril(S)),
        ]
        np.fill_diagonal(S, [np.nan, 9, -1, np.inf, 0][seed])
        for given in (*forms, S):
            model = Clustering(resolution=1, n_neighbors=3, p=p, **BY_WEIGHTS)
            assert_same_nodes(model.fit(given).tree_, graph.tree(p))
        new = rng.integers(-2, 6, (9, 25)) * float(scale)
        with np.errstate(divide="ignore"):
            expected = graph.predict(
                np.where(new > 0, 1 / new, np.inf), model.labels_, p
            )
        for given in (new, sparse.csr_array(new)):
            assert_array_equal(model.predict(given), expected)


@pytest.mark.parametrize("S", [GRAPH, GRAPH.toarray(), rbf_kernel(X), GRAPH > 0])
def test_the_clusters_of_a_graph(S):
    model = pickle.loads(pickle.dumps(Clustering(**BY_WEIGHTS).fit(S)))
    assert partition(model.labels_) == partition(CLASSES)
    assert_array_equal(model.set_params(resolution=5).fit(S).predict(S), model.labels_)
    assert_allclose(sv.describe(model.tree_, S, **BY_WEIGHTS), model.descriptors_)
    assert sv.stability(Clustering(3, **BY_WEIGHTS), S).ari == 1
    assert sv.TreeExplorer.from_estimator(model, X=S).to_html()


def test_weights_that_hide_the_density_are_cut_at_resolution_1():
    graph = kneighbors_graph(load_digits().data, 14, mode="distance")
    excess = graph.data.reshape(-1, 14) - graph.data[::14, None]
    graph.data = np.exp(-2 * excess / excess.mean(axis=1, keepdims=True)).ravel()
    graph = graph + graph.T - graph.multiply(graph.T)
    plain = Clustering(resolution=1, **BY_WEIGHTS).fit_predict(graph)
    assert_array_equal(Clustering(**BY_WEIGHTS).fit_predict(graph), plain)
    assert 10 <= plain.max() < 20


def test_a_row_of_the_fit_is_known_in_any_batch():
    model = Clustering(resolution=5, **BY_WEIGHTS).fit(GRAPH)
    assert_array_equal(model.predict(GRAPH[::-3].toarray()), model.labels_[::-3])


def test_a_row_with_no_weight_is_isolated():
    S = sparse.block_diag([GRAPH, [[1.0]]], format="csr")
    with pytest.warns(UserWarning, match="row 240, is isolated"):
        model = Clustering(**BY_WEIGHTS).fit(S)
    assert model.tree_.cut(1).tolist() == [0] * 240 + [-1]


def test_names_and_refusals():
    names = [f"cell {k}" for k in range(240)]
    frame = pd.DataFrame(GRAPH.toarray(), names, names)
    model = Clustering(**BY_WEIGHTS).fit(frame[names[::-1]])
    assert model.tree_.leaf_names.tolist() == names
    assert_array_equal(model.predict(frame), model.labels_)
    for S, message in [
        ([[0, np.nan], [1, 0]], "NaN, first at row 0, column 1"),
        ([[0, 2], [1, 0]], r"two different values.*X.maximum"),
        (np.ones((3, 2)), "must be square"),
        (np.ones(4), "no condensed matrix"),
    ]:
        with pytest.raises(ValueError, match=message):
            Clustering(**BY_WEIGHTS).fit(S)


@pytest.mark.parametrize("model", BOTH)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.coo_matrix])
def test_a_sparse_matrix_is_suspected_as_a_dense_one_is(model, form):
    with pytest.raises(ValueError, match=r"diagonal.*'precomputed_similarity'"):
        model.set_params(metric="precomputed").fit(form(cosine_similarity(X + 20)))
    model.set_params(metric="euclidean")
    for graph in (GRAPH.toarray(), distances(X)):
        with pytest.warns(UserWarning, match="looks like a distance matrix"):
            model.fit(form(graph))
    with muted():
        assert model.fit(form(np.triu(distances(X)))).n_clusters_ == 3
