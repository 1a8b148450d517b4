"""Graphs, with weights, ties and minimum sizes, against the definitions."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.cluster import AgglomerativeClustering
from sklearn.feature_extraction.image import grid_to_graph
from sklearn.neighbors import kneighbors_graph

from sklearn_versatile import (
    MultidendrogramDisplay,
    build_tree,
    describe,
    stability,
    sweep,
)
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import (
    INF,
    KINDS,
    LINE,
    ON_SQUARES,
    VERSATILE,
    assert_same_nodes,
    distances,
    make_features,
    name_of,
    nodes_of,
    partition,
)
from ..plain import (
    assert_merges_closest_pairs,
    plain_cut,
    plain_descriptors,
    plain_nearest,
    plain_spread,
    plain_tree,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(connected components|unattainable)")
X = np.random.default_rng(0).normal(size=(200, 3))
GRAPH = kneighbors_graph(X, 5)


def cases(kind, method):
    options = product([0.04, 0.2], [False, True], [False, True])
    for seed, (density, weighted, has_weights) in enumerate(options):
        if weighted and method.get("method") == "ward":
            continue
        rng = np.random.default_rng([seed, *name_of(method).encode()])
        n = rng.integers(8, 19)
        yield (
            make_features(kind, rng, n),
            method
            | {
                "connectivity": rng.uniform(size=(n, n)) < density,
                "weighted": weighted,
                "sample_weight": rng.integers(1, 7, size=n) / 2
                if has_weights
                else None,
                "digits": 1 if seed % 3 == 2 else None,
            },
        )


# One power for each rule and scale. How a scale encodes is no matter of the graph's.
MEANS = [{"p": p} for p in (-INF, -40, -1, 0, 0.01, 1, 2.7, INF)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", MEANS + ON_SQUARES, ids=name_of)
def test_every_combination(kind, method):
    for features, params in cases(kind, method):
        D, expected = distances(features), plain_tree(distances(features), **params)
        tree = build_tree(features, **params)
        assert_same_nodes(tree, expected, atol=1e-13)
        assert list(nodes_of(tree)) == list(expected)
        if "p" in method:
            assert_same_nodes(
                build_tree(D, metric="precomputed", **params), expected, atol=1e-13
            )
        assert_merges_closest_pairs(
            build_tree(features, ties="break", **params), D, **params
        )

        weights, graph = params.pop("sample_weight"), params["connectivity"]
        for ties, (k, m) in product(
            ["merge", "break"], [(3, None), (2, 3), (3, "auto")]
        ):
            model = Clustering(k, ties=ties, min_cluster_size=m, **params).fit(
                features, sample_weight=weights
            )
            cores = plain_cut(model.tree_, k, m=m or 0)
            assert_array_equal(model.outlier_mask_, cores < 0)
            assert_array_equal(model.labels_, plain_spread(cores, D, graph))
        count = connected_components(graph, directed=False)[0]
        assert model.n_connected_components_ == count
        assert count in tree.cluster_counts
        assert tree.cut(distance_threshold=INF).max() + 1 == count
        for t in (0.5, 1.5):
            assert_array_equal(tree.cut(distance_threshold=t), plain_cut(tree, t=t))


@pytest.mark.parametrize("method", VERSATILE, ids=name_of)
def test_similarities(method):
    for features, params in cases("lattice", method):
        S = np.round(np.exp(-distances(features)), 1)
        tree = build_tree(S, metric="precomputed_similarity", **params)
        assert_same_nodes(tree, plain_tree(S, similarity=True, **params), atol=1e-13)


@pytest.mark.parametrize(
    "method", [{"p": -INF}, {"p": 0}, {"p": 1}, *ON_SQUARES], ids=name_of
)
def test_complete_and_empty_graphs_and_shuffled_rows(method):
    rng = np.random.default_rng(0)
    lattice, rows = rng.integers(30, size=(300, 2)) / 10, rng.permutation(300)
    assert_same_nodes(
        build_tree(lattice, connectivity=np.ones((300, 300)), **method),
        build_tree(lattice, **method),
    )
    for metric in ["euclidean"] + ["canberra"] * ("p" in method):
        tree = build_tree(
            lattice, connectivity=sparse.csr_array((300, 300)), metric=metric, **method
        )
        assert_same_nodes(tree, build_tree(lattice, p=-INF, metric=metric))
    graph = grid_to_graph(15, 20).toarray()
    shuffled = build_tree(
        lattice[rows], connectivity=graph[np.ix_(rows, rows)], **method
    )
    assert_same_nodes(
        nodes_of(shuffled, rows), build_tree(lattice, connectivity=graph, **method)
    )


@pytest.mark.parametrize("name", ["ward", "single", "complete"])
def test_scikit_learn(name):
    ours = Clustering(6, method=name, connectivity=GRAPH).fit(X)
    theirs = AgglomerativeClustering(
        6, linkage=name, connectivity=GRAPH, compute_distances=True
    ).fit(X)
    assert_array_equal(ours.children_, np.sort(theirs.children_))
    assert_allclose(ours.distances_, theirs.distances_, rtol=1e-11)
    assert partition(ours.labels_) == partition(theirs.labels_)


def test_higra():
    higra = pytest.importorskip("higra")
    i, j = sparse.triu(GRAPH + GRAPH.T).nonzero()
    graph = higra.UndirectedGraph(len(X))
    graph.add_edges(i, j)
    tree, heights = higra.binary_partition_tree_average_linkage(
        graph, distances(X)[i, j]
    )
    ours = Clustering(connectivity=GRAPH).fit(X)
    assert_allclose(ours.distances_, heights[len(X) :], rtol=1e-11)
    assert_array_equal(
        ours.children_, [np.sort(tree.children(v)) for v in range(200, 399)]
    )


@pytest.mark.parametrize(
    "form",
    [
        *(
            sparse.coo_array,
            sparse.lil_matrix,
            sparse.dok_array,
            sparse.csc_matrix,
            sparse.bsr_array,
        ),
        lambda G: G.T * -0.5,
        lambda G: G.toarray().tolist(),
        lambda G: pd.DataFrame(G.toarray() > 0).iloc[:, ::-1],
        lambda G: sparse.csr_array(
            (G.toarray().ravel(), np.divmod(np.arange(40_000), 200))
        ),
        lambda _: lambda X: kneighbors_graph(X, 5, include_self=False),
    ],
)
def test_every_form(form):
    assert build_tree(X, connectivity=form(GRAPH)) == build_tree(X, connectivity=GRAPH)


@pytest.mark.parametrize("name", ["ward", "average"])
def test_sparse_features_and_extreme_units(name):
    wide, expected = np.tile(X, 25) / 5, build_tree(X, method=name, connectivity=GRAPH)
    assert_same_nodes(
        build_tree(sparse.csr_array(wide), method=name, connectivity=GRAPH), expected
    )
    for unit in (1e-200, 1e200):
        assert_allclose(
            build_tree(X * unit, method=name, connectivity=GRAPH).heights / unit,
            expected.heights,
        )


def test_only_the_edges_are_measured():
    seen = set()

    def metric(a, b):
        seen.add((a[0], b[0]))
        return (b[0] - a[0]) ** 1.5 * a[0]

    Clustering(p=2, metric=metric, connectivity=np.eye(30, k=1)).fit(
        np.arange(30)[:, np.newaxis]
    )
    assert seen == {(k, k + 1) for k in range(29)}


def test_components_are_announced_and_stay_apart():
    graph = np.eye(4, k=2)  # links 0 with 10, and 1 with 12
    with pytest.warns(UserWarning, match="2 connected components") as caught:
        model = Clustering(None, distance_threshold=99, connectivity=graph).fit(LINE)
    assert caught[0].filename == __file__
    assert (model.labels_.tolist(), model.distances_.tolist()) == (
        [0, 1, 0, 1],
        [10, 11, 1],
    )
    MultidendrogramDisplay.from_estimator(model).figure_.canvas.draw()


@pytest.mark.parametrize("method", [{"p": 1}, *ON_SQUARES], ids=name_of)
def test_predict_and_descriptors_ignore_the_graph(method):
    known, D = X[:25], distances(X[:45])
    model = Clustering(2, connectivity=kneighbors_graph(known, 1), **method).fit(known)
    assert model.n_connected_components_ > 2
    expected = [
        plain_nearest(model.tree_, model.labels_, D[:25, :25], row, **method)
        for row in D[25:, :25]
    ]
    assert_array_equal(model.predict(X[25:45]), expected)
    assert_allclose(
        describe(model.tree_, known),
        list(plain_descriptors(model.tree_, D[:25, :25]).values()),
    )


def test_sweep_and_stability():
    results = sweep(Clustering(), X, {"connectivity": [None, GRAPH]})
    assert results["tree"] == [build_tree(X), build_tree(X, connectivity=GRAPH)]
    complete = Clustering(4, connectivity=np.ones((200, 200)))
    assert stability(complete, X).ari == stability(Clustering(4), X).ari


@pytest.mark.parametrize(
    ("params", "message"),
    [
        (
            {"connectivity": np.ones((3, 3))},
            r"shape \(3, 3\). Give a matrix of the shape \(4, 4\)",
        ),
        ({"connectivity": lambda X: None}, "not a matrix"),
        ({"connectivity": sparse.eye(4) * np.nan}, r"NaN, first at \(0, 0\)"),
        ({"method": "flexible"}, "not defined for method='flexible'. Use"),
        ({"method": "ward", "weighted": True}, "not defined for weighted"),
        ({"method": "centroid", "metric": "precomputed"}, "needs the features"),
        ({"sample_weight": [1, 0, 1, 1]}, "must be above zero"),
    ],
)
def test_refusals(params, message):
    data = distances(LINE) if "metric" in params else LINE
    with pytest.raises(ValueError, match=message):
        build_tree(data, **{"connectivity": np.ones((4, 4))} | params)
