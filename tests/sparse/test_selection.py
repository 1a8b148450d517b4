"""Sparse matrices in pipelines, searches and sweeps, and at a size that tells."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import make_blobs, make_moons
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsTransformer, kneighbors_graph
from sklearn.pipeline import make_pipeline

import sklearn_versatile as sv
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import VersatileNeighborsClustering as Neighbors

from ..helpers import INF, assert_same_nodes, distances, peak_memory
from .matrices import filled, stored

D = distances(make_blobs(60, centers=3, cluster_std=2, random_state=1)[0])
VALUES = np.where(D < 6, D, np.nan)
SPARSE, DENSE = stored(VALUES), filled(VALUES, 6)
MODEL = Clustering(3, metric="precomputed", fill_value=6)


@pytest.mark.parametrize(
    ("scoring", "cv"),
    [
        (sv.ccc_scorer, sv.FullDataSplit()),
        (sv.stability_scorer, sv.FullDataSplit()),
        (sv.held_out_ccc_scorer, 3),
    ],
)
def test_search(scoring, cv):
    search = GridSearchCV(MODEL, {"p": [-1, 1]}, scoring=scoring, cv=cv)
    scores = [search.fit(X).cv_results_["mean_test_score"] for X in (SPARSE, DENSE)]
    assert_allclose(*scores)


def test_sweep_over_the_fill():
    results = sv.sweep(MODEL, SPARSE, {"fill_value": [6, 9]})
    for fill, tree in zip([6, 9], results["tree"], strict=True):
        assert_same_nodes(
            tree, sv.build_tree(filled(VALUES, fill), metric="precomputed")
        )


@pytest.mark.parametrize("fill", [6, INF])
def test_stability_finds_the_weights_of_the_fit(fill):
    weights = np.arange(60) % 4
    model = Clustering(3, p=-1, metric="precomputed", fill_value=fill)
    expected = sv.stability(model, SPARSE, sample_weight=weights).ari
    assert (
        sv.stability_scorer(model.fit(SPARSE, sample_weight=weights), SPARSE)
        == expected
    )


@pytest.mark.parametrize("n_listed", [10, 15])
def test_a_transformer_of_neighbours_changes_nothing(n_listed):
    X, new = np.split(make_blobs(500, 5, cluster_std=3, random_state=0)[0], [400])
    steps = KNeighborsTransformer(n_neighbors=n_listed), Neighbors(metric="precomputed")
    pipeline, direct = make_pipeline(*steps).fit(X), Neighbors().fit(X)
    assert_same_nodes(pipeline[-1].tree_, direct.tree_)
    assert_array_equal(pipeline.predict(X), direct.labels_)
    assert_array_equal(pipeline.predict(new), direct.predict(new))
    scores = [sv.stability(model, X, n_resamples=2).ari for model in (pipeline, direct)]
    assert scores[0] == scores[1]


def test_components_of_a_graph_stay_apart():
    X, y = make_moons(400, noise=0.03, random_state=0)
    graph = kneighbors_graph(X, 10, mode="distance")
    graph.resize(401, 401)
    model = Neighbors(metric="precomputed").fit(graph)
    assert model.n_connected_components_ == 3
    assert_array_equal(model.labels_, [*(y ^ y[0] ^ model.labels_[0]), -1])
    results = sv.sweep(model, graph, {"n_neighbors": [5, 10**9]})
    assert results["tree"][1] == model.set_params(n_neighbors=40).fit(graph).tree_


def test_nothing_is_quadratic():
    n, rng = 30_000, np.random.default_rng(0)
    rows = np.arange(n).repeat(2)
    columns = rows + np.tile([1, 2], n)
    kept = (columns < n) & (rng.random(2 * n) < 0.8)
    X = sparse.coo_array((rng.random(kept.sum()), (rows[kept], columns[kept])), (n, n))
    model = Clustering(
        None,
        distance_threshold=0.7,
        min_cluster_size=3,
        metric="precomputed_similarity",
    )

    def use():
        model.fit(X, sample_weight=np.arange(n) % 5).predict(X)
        sv.stability(model, X, n_resamples=1)
        Neighbors(metric="precomputed").fit(X).predict(X)

    assert peak_memory(use) < 2000 * n
