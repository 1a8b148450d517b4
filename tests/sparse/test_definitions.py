"""A sparse matrix gives all that the filled one does."""

import math
import pickle
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components

import sklearn_versatile as sv
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import VersatileNeighborsClustering, build_tree, describe
from sklearn_versatile._core import stores

from ..helpers import INF, POWERS, assert_same_nodes, nodes_of
from ..neighbors.plain import PlainGraph
from ..plain import assert_merges_closest_pairs, plain_tree, power_mean
from .matrices import KINDS, draw_square, draw_values, filled, stored

pytestmark = [
    pytest.mark.filterwarnings("ignore:Every stored value"),
    pytest.mark.filterwarnings("ignore:.*unattainable"),
]
READINGS = {
    "distances": ("precomputed", 1.0),
    "far": ("precomputed", 7.5),
    "similarities": ("precomputed_similarity", 0.0),
    "floor": ("precomputed_similarity", 0.05),
}


@pytest.fixture(autouse=True)
def _restore_the_price_of_hubs(monkeypatch):
    monkeypatch.setattr(stores, "READS_A_HUB_EDGE", stores.READS_A_HUB_EDGE)


def cases(reading, seed, count=18):
    """Give a generator, the values, their filled matrix, and the parameters."""
    (metric, fill), rng = READINGS[reading], np.random.default_rng(seed)
    for k in range(count):
        stores.READS_A_HUB_EDGE = [0, 1, 24][k // len(KINDS) % 3]
        values = draw_square(KINDS[k % len(KINDS)], rng, rng.integers(1, 16))
        values = np.maximum(values, fill) if reading == "floor" else values
        dense = filled(values, fill, metric != "precomputed")
        yield rng, values, dense, {"metric": metric, "fill_value": fill}


def draw_weights(rng, n, least=1):
    weights = rng.integers(least, 4, n) * rng.choice([1, 0.3])
    return weights if weights.any() and rng.integers(2) else None


@pytest.mark.parametrize("p", [*POWERS, -2e4, 2e4])
@pytest.mark.parametrize("reading", READINGS)
def test_tree(reading, p):
    for rng, values, dense, params in cases(reading, 0):
        options = {"p": p, "digits": rng.choice([None, None, 1, 2])}
        options["sample_weight"] = draw_weights(rng, len(dense))
        tree = build_tree(stored(values), **params, **options)
        similarity = params["metric"] != "precomputed"
        assert_same_nodes(tree, plain_tree(dense, similarity=similarity, **options))
        assert tree == sv.Multidendrogram.from_dict(tree.to_dict())
        twin = build_tree(dense, **params, **options)
        assert_array_equal(tree.cluster_counts, twin.cluster_counts)
        assert_array_equal(tree.leaf_order, twin.leaf_order)


@pytest.mark.parametrize("p", [-INF, -1, 0, 1, 2.7, INF])
@pytest.mark.parametrize("reading", READINGS)
def test_broken_ties(reading, p):
    for _, values, dense, params in cases(reading, 1):
        tree = build_tree(stored(values), p=p, ties="break", **params)
        assert tree.n_merges == len(dense) - 1
        similarity = params["metric"] != "precomputed"
        assert_merges_closest_pairs(tree, dense, p=p, similarity=similarity)


@pytest.mark.parametrize("p", [-INF, -3, 0, 0.01, 1, INF])
@pytest.mark.parametrize("reading", ["distances", "similarities", "floor"])
def test_labels_descriptors_and_predictions(reading, p):
    for rng, values, dense, params in cases(reading, 2):
        weights = draw_weights(rng, n := len(dense), least=0)
        count = rng.integers(n if weights is None else np.count_nonzero(weights)) + 1
        options = params | {"p": p, "min_cluster_size": "auto", "n_clusters": count}
        model = Clustering(**options).fit(stored(values), sample_weight=weights)
        twin = Clustering(**options).fit(dense, sample_weight=weights)
        assert_same_nodes(model.tree_, twin.tree_)
        assert_array_equal(model.labels_, twin.labels_)
        assert_allclose(model.descriptors_, twin.descriptors_, atol=1e-9)
        described = describe(model.tree_, stored(values), **params)
        assert_array_equal(described, model.descriptors_)

        new = draw_values(rng.choice(KINDS), rng, (9, n))
        new = np.maximum(new, 0.05) if reading == "floor" else new
        expected = twin.predict(dense_new := filled(new, params["fill_value"]))
        assert_array_equal(model.predict(dense_new), expected)
        assert_array_equal(twin.predict(stored(new)), expected)
        model = pickle.loads(pickle.dumps(model))
        assert_array_equal(model.predict(stored(new)), expected)
        score = sv.held_out_neg_mae_scorer(twin, dense_new)
        assert_allclose(
            sv.held_out_neg_mae_scorer(model, stored(new)), score, atol=1e-9
        )


@pytest.mark.filterwarnings("ignore:The connectivity graph has")
@pytest.mark.parametrize("reading", READINGS)
def test_connectivity(reading):
    for rng, values, dense, params in cases(reading, 3):
        options = params | {"connectivity": rng.random(dense.shape) < 0.15}
        tree = build_tree(stored(values), **options)
        assert_same_nodes(tree, build_tree(dense, **options))


@pytest.mark.parametrize("price", [1, 3, 24])
@pytest.mark.parametrize("p", [-INF, -1, 1, 2.7, INF])
@pytest.mark.parametrize("reading", ["distances", "similarities"])
def test_hubs_that_come_and_go(reading, p, price):
    (metric, fill), rng, n = READINGS[reading], np.random.default_rng(price), 600
    stores.READS_A_HUB_EDGE, odds = price, 3 / np.arange(1, n + 1)
    values = rng.uniform(0.1, 0.9, (n, n)).round(rng.choice([2, 9]))
    values[np.tri(n, dtype=bool) | (rng.random((n, n)) > odds[:, None] + 0.002)] = (
        np.nan
    )
    dense = filled(np.fmin(values, values.T), fill, metric != "precomputed")
    tree = build_tree(stored(values), p=p, metric=metric, fill_value=fill)
    assert_same_nodes(tree, build_tree(dense, p=p, metric=metric))


def test_a_mean_that_is_tied_with_the_fill_takes_all_along():
    values = np.full((5, 5), np.nan)
    values[0, 1], values[2, 3] = 0.5, 1 - 1e-11
    tree = build_tree(stored(values), metric="precomputed", fill_value=1)
    assert tree.children(6).tolist() == [5, 2, 3, 4]
    assert (tree.heights[1], tree.band_tops[1]) == (1 - 1e-11, 1)


def plain_tree_with_infinite_fill(values, p):
    clusters, nodes = [[x] for x in range(len(values))], {}

    @cache
    def distance(A, B):
        d = filled(values[np.ix_(A, B)], INF).ravel()
        if np.isinf(d).all() or (p >= 0 and np.isinf(d).any()):
            return INF
        return power_mean(d, np.full(len(d), 1 / len(d)), p)

    while len(clusters) > 1:
        D = np.full((len(clusters),) * 2, INF)
        for (i, A), (j, B) in combinations(enumerate(clusters), 2):
            D[i, j] = distance(tuple(A), tuple(B))
        if (h := D.min()) == INF:
            heights = [height for height, _ in nodes.values()]
            D[:] = h = 2 * max([np.nanmax(values, initial=0), *heights]) or 1
        count, of = connected_components(h * (1 + 1e-10) >= D, directed=False)
        groups = [np.flatnonzero(of == c) for c in range(count)]
        clusters = [[x for i in group for x in clusters[i]] for group in groups]
        for group, leaves in zip(groups, clusters, strict=True):
            if len(group) > 1:
                inner = D[np.ix_(group, group)]
                nodes[frozenset(leaves)] = h, inner[inner < INF].max()
    return nodes


@pytest.mark.parametrize("p", [-INF, -40, -1, -0.05, 0, 0.01, 1, 3, INF])
def test_infinite_fill(p):
    for rng, values, _, _ in cases("distances", 4, count=30):
        model = Clustering(1, p=p, metric="precomputed", fill_value=INF)
        tree = model.fit(stored(values)).tree_
        assert_same_nodes(tree, plain_tree_with_infinite_fill(values, p))
        assert (
            tree.cut(distance_threshold=1e300).max() + 1
            == model.n_connected_components_
        )
        d = values[np.triu_indices(len(values), 1)]
        d, u = d[~np.isnan(d)], tree.cophenetic()[~np.isnan(d)]
        mae = np.abs(d - u).sum() / d.sum() if d.any() else math.nan
        assert_allclose(model.descriptors_.mae, mae, atol=1e-12)

        broken = model.set_params(ties="break").fit(stored(values)).tree_
        assert broken.n_merges == len(values) - 1
        model.set_params(n_clusters=min(3, len(values))).fit(stored(values))
        new = draw_values("continuous", rng, (5, len(values)))
        for row, label in zip(
            filled(new, INF), model.predict(stored(new)), strict=True
        ):
            members = [row[model.labels_ == c] for c in range(model.n_clusters_)]
            means = [
                INF
                if np.isinf(d).all() or (p >= 0 and np.isinf(d).any())
                else power_mean(d, np.full(len(d), 1 / len(d)), p)
                for d in members
            ]
            assert label == np.argmin(means)


@pytest.mark.parametrize("p", [-INF, -2, -0.5])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore::sklearn_versatile.SingleClusterWarning")
@pytest.mark.filterwarnings("ignore:The fit was on a matrix that holds each pair")
def test_neighbours_among_stored_pairs(kind, p):
    rng = np.random.default_rng(5)
    for _ in range(6):
        n, k = rng.integers(1, 30), rng.integers(1, 5)
        values, weights = draw_square(kind, rng, n), draw_weights(rng, n)
        values[np.minimum(thinned := rng.random((n, n)), thinned.T) < 0.4] = np.nan
        plain = PlainGraph(filled(values, INF, 0), k, weights, is_sparse=True)
        model = VersatileNeighborsClustering(
            resolution=1,
            n_neighbors=k,
            p=p,
            metric="precomputed",
            min_cluster_size=None,
        ).fit(stored(np.triu(values) + np.tril(values * np.nan)), sample_weight=weights)
        assert_same_nodes(nodes_of(model.tree_), plain.tree(p))
        assert_array_equal(model.labels_, plain.cut(model.tree_, 1))
        new = draw_values(kind, rng, (6, n))
        new[0, 0], has_entry = 0.5, ~np.isnan(new).all(axis=1) | (np.arange(6) == 0)
        labels = model.predict(stored(new))
        expected = plain.predict(filled(new[has_entry], INF), model.labels_, p)
        assert_array_equal(labels[has_entry], expected)
        assert (labels[~has_entry] == -1).all()

        labels = model.set_params(resolution=None).fit_predict(stored(values))
        parts = connected_components(~np.isnan(values), directed=False)[1]
        assert len(set(zip(labels, parts, strict=True))) == model.n_clusters_
