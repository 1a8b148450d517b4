"""The graph, its tree, its cuts and its votes, against the plain definitions."""

import warnings
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile import build_tree
from sklearn_versatile._agglomeration import merging
from sklearn_versatile._search import scan
from sklearn_versatile._utils.warnings import muted

from ..helpers import (
    INF,
    KINDS,
    assert_same_nodes,
    distances,
    make_features,
    nodes_of,
    partition,
)
from ..plain import plain_cut
from .plain import PlainGraph, plain_isolated

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn_versatile.SingleClusterWarning"
)
POWERS = [-INF, -2e4, -300, -8, -2, -1, -0.7, -0.05]
FIVE_POINTS = [[0], [1], [3], [10], [12]]


def draw_case(kind, seed):
    rng = np.random.default_rng(seed)
    X = make_features(kind, rng, n := int(rng.integers(4, 36)))
    X[:, 0] += rng.integers(3, size=n) * rng.choice([0, 20])  # components
    weights = rng.choice([0.5, 1, 2, 3], n) if seed % 2 else None
    k = int(rng.choice([1, 2, 3, 7]))
    # Isolated rows have tests of their own.
    return X, 7 if plain_isolated(distances(X), k).any() else k, weights


def test_the_example_of_the_definition():
    tree = Clustering(n_neighbors=1, p=-1).fit(FIVE_POINTS).tree_
    assert tree.heights.tolist() == [1, 2, 4, 42]


@pytest.mark.parametrize("p", POWERS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_tree(kind, p):
    for seed in range(6):
        X, k, weights = draw_case(kind, seed)
        expected = PlainGraph(distances(X), k, weights).tree(p)
        for metric, data in [("euclidean", X), ("precomputed", distances(X))]:
            model = Clustering(n_neighbors=k, p=p, metric=metric)
            assert_same_nodes(model.fit(data, sample_weight=weights).tree_, expected)


@pytest.mark.parametrize("p", [-INF, -300, -2])
@pytest.mark.parametrize("kind", KINDS)
def test_step_by_step_gives_the_same(kind, p, monkeypatch):
    def give_up(*_):
        raise merging.AmbiguousTies

    monkeypatch.setattr(merging, "merge_by_chain", give_up)
    for seed in range(4):
        X, k, weights = draw_case(kind, seed)
        tree = Clustering(n_neighbors=k, p=p).fit(X, sample_weight=weights).tree_
        assert_same_nodes(tree, PlainGraph(distances(X), k, weights).tree(p))


@pytest.mark.parametrize("kind", KINDS)
def test_broken_ties_merge_a_closest_pair_each(kind):
    for seed in range(6):
        X, k, weights = draw_case(kind, seed)
        model = Clustering(n_neighbors=k, ties="break")
        tree, graph = (
            model.fit(X, sample_weight=weights).tree_,
            PlainGraph(distances(X), k, weights),
        )
        assert tree.cluster_counts.tolist() == list(range(1, len(X) + 1))
        clusters = {frozenset([x]) for x in graph.point_of}
        for node, height in enumerate(tree.heights, start=len(X)):
            A, B = (
                frozenset(graph.point_of[tree.leaves(c)]) for c in tree.children(node)
            )
            if A == B:
                assert height == 0
                continue
            values = [
                graph.distance(list(a), list(b), -2)
                for a in clusters
                for b in clusters - {a}
            ]
            is_bridge = node >= len(X) + tree.n_merges - tree.to_dict()["n_bridges"]
            expected = INF if is_bridge else height
            assert_allclose([graph.distance([*A], [*B], -2), min(values)], expected)
            clusters = clusters - {A, B} | {A | B}


@pytest.mark.parametrize("p", [-INF, -2, -0.3])
@pytest.mark.parametrize("kind", KINDS)
def test_cuts_votes_and_predictions(kind, p):
    for seed in range(6):
        X, k, weights = draw_case(kind, seed)
        weights = None if weights is None else 2 * weights
        graph = PlainGraph(distances(X), k, weights)
        new = np.vstack([X[::2], (X[1:] + X[:-1]) / 2])
        for resolution, m, assign in [(0.3, "auto", True), (1, 3, False), (4, 2, True)]:
            model = Clustering(
                resolution=resolution,
                n_neighbors=k,
                p=p,
                min_cluster_size=m,
                assign_outliers=False,
            ).fit(X, sample_weight=weights)
            cores = graph.cut(model.tree_, resolution, m)
            again = model.tree_.cut(resolution=resolution, min_cluster_size=m)
            assert_array_equal([again, model.labels_], [cores, cores])
            if assign and cores.max() >= 0:
                model.set_params(assign_outliers=True).fit(X, sample_weight=weights)
                assert_array_equal(model.labels_, graph.spread(cores, p))
            assert_array_equal(model.outlier_mask_, cores < 0)
            assert_array_equal(model.predict(X), model.labels_)
            expected = graph.predict(cdist(new, X), model.labels_, p)
            with muted():  # some are isolated
                assert_array_equal(model.predict(new), expected)


@pytest.mark.parametrize("kind", ["continuous", "lattice", "binary"])
def test_a_count_cuts_as_in_any_tree(kind):
    X = make_features(kind, np.random.default_rng(0), 80)
    for count in (2, 3, 5):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Tied merges")
            model = Clustering(count, n_neighbors=3).fit(X)
        cores = plain_cut(model.tree_, count, m="auto")
        assert_array_equal(model.labels_, PlainGraph(distances(X), 3).spread(cores, -2))


def test_resolutions_are_nested():
    X = make_features("continuous", np.random.default_rng(0), 300)
    tree = Clustering().fit(X).tree_
    cuts = [tree.cut(resolution=r) for r in np.logspace(-3, 3, 13)]
    assert (cuts[0].max(), cuts[-1].max()) == (0, 299)
    for coarse, fine in pairwise(cuts):
        assert len(set(zip(coarse, fine, strict=True))) == fine.max() + 1


@pytest.mark.parametrize("p", [-INF, -2, -1e-3, -1e-30])
@pytest.mark.parametrize("kind", KINDS)
def test_all_pairs_linked_give_the_ordinary_tree(kind, p):
    X = make_features(kind, np.random.default_rng(0), 25)
    tree = Clustering(n_neighbors=10**20, p=p).fit(X).tree_
    assert_same_nodes(tree, build_tree(X, p=p))


def taxicab(a, b):
    return np.abs(a - b).sum()


@pytest.mark.parametrize(
    "metric",
    [
        *("euclidean", "sqeuclidean", "cosine", "correlation", "cityblock"),
        *("chebyshev", "hamming", "jaccard", "canberra", "braycurtis", taxicab),
    ],
)
@pytest.mark.parametrize(
    ("width", "form"), [(5, np.array), (60, np.array), (60, sparse.csr_array)]
)
def test_every_metric(metric, width, form, monkeypatch):
    monkeypatch.setattr(scan, "_TARGETS_A_BLOCK", 7)
    monkeypatch.setattr(scan, "_QUERIES_A_BLOCK", 5)
    rng = np.random.default_rng(0)
    rows = rng.integers(3, size=(25, width)).astype(float)
    rows[:, :2] = 0, 1
    X, new = (
        rows[rng.integers(25, size=n)] * rng.choice([1, 2], (n, 1)) for n in (40, 20)
    )
    D = cdist(
        *[np.vstack([X, new]).astype(bool if metric == "jaccard" else float)] * 2,
        metric,
    )
    D[D < 1e-14] = 0
    k = 3 if metric == "chebyshev" else 2  # under which nearly all pairs are tied
    graph = PlainGraph(D[:40, :40], k)
    model = Clustering(n_neighbors=k, resolution=1, metric=metric).fit(form(X))
    assert_same_nodes(model.tree_, graph.tree(-2))
    assert_array_equal(model.predict(X), model.labels_)
    expected = graph.predict(D[40:, :40], model.labels_, -2)
    assert_array_equal(model.predict(form(new)), expected)


def test_zeros_that_are_not_transitive_form_one_point():
    for seed in range(10):
        upper = np.triu(np.random.default_rng(seed).integers(25, size=(30, 30)), 1)
        D = (upper + upper.T).astype(float)
        model = Clustering(n_neighbors=1, metric="precomputed").fit(D)
        assert_same_nodes(model.tree_, PlainGraph(D, 1).tree(-2))
        assert_array_equal(model.predict(D), model.labels_)


@pytest.mark.parametrize("kind", KINDS)
def test_weights_equal_repeated_rows(kind):
    rng = np.random.default_rng(0)
    X, counts = make_features(kind, rng, 120), rng.integers(4, size=120)
    k = 12 if kind == "equal" else 4
    weighted = Clustering(n_neighbors=k).fit(X, sample_weight=counts)
    repeated = Clustering(n_neighbors=k).fit(X.repeat(counts, axis=0))
    heights = [m.tree_.heights[m.tree_.heights > 0] for m in (weighted, repeated)]
    assert_array_equal(*heights)
    assert_array_equal(weighted.labels_.repeat(counts), repeated.labels_)
    assert_array_equal(weighted.predict(X + 0.01), repeated.predict(X + 0.01))
    assert_array_equal(
        *(
            weighted.tree_.cut(resolution=2).repeat(counts),
            repeated.tree_.cut(resolution=2),
        )
    )


@pytest.mark.usefixtures("eager_threads")
@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
@pytest.mark.parametrize("ties", ["merge", "break"])
def test_order_threads_and_memory_change_no_bit(metric, ties):
    rng = np.random.default_rng(0)
    X = (rng.normal(size=(1200, 3)) + rng.integers(3, size=(1200, 3)) * 9).round(1)
    model = Clustering(metric=metric, ties=ties)
    tree, labels, order = model.fit(X).tree_, model.labels_, rng.permutation(len(X))
    assert model.set_params(n_jobs=5, max_memory=0).fit(X).tree_ == tree
    assert_array_equal(model.labels_, labels)
    assert nodes_of(model.fit(X[order]).tree_, order) == nodes_of(tree)
    assert partition(model.labels_, order) == partition(labels)


@pytest.mark.parametrize("scale", [1e-200, 1e150])
def test_any_range(scale):
    X = make_features("lattice", np.random.default_rng(0), 30)
    expected = PlainGraph(distances(X), 2).tree(-2)
    tree = Clustering(n_neighbors=2).fit(X * scale).tree_
    assert_same_nodes(tree, {k: np.multiply(v, scale) for k, v in expected.items()})


@pytest.mark.parametrize("p", [-2, -1000])
def test_extreme_weights(p):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(30, 2)), 10.0 ** rng.integers(-20, 21, size=30)
    tree = Clustering(n_neighbors=3, p=p).fit(X, sample_weight=weights).tree_
    assert_same_nodes(tree, PlainGraph(distances(X), 3, weights).tree(p))
