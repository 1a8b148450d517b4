"""Sample weights, against the definitions and against repeated rows."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, squareform
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import (
    FullDataSplit,
    Multidendrogram,
    MultidendrogramDisplay,
    build_tree,
    ccc_scorer,
    describe,
    held_out_ccc_scorer,
    held_out_neg_mae_scorer,
    ntb_scorer,
    stability,
    stability_scorer,
    sweep,
)
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import (
    KINDS,
    LINE,
    METHODS,
    ON_SQUARES,
    SOME_METHODS,
    VERSATILE,
    assert_same_nodes,
    distances,
    make_features,
    name_of,
    nodes_of,
)
from ..plain import plain_cut, plain_descriptors, plain_nearest, plain_tree

pytestmark = pytest.mark.filterwarnings("ignore:.*unattainable")
X, NEW = np.split(np.random.default_rng(0).normal(size=(90, 3)) * [1, 2, 4], [60])
COUNTS = np.random.default_rng(1).integers(1, 6, size=60)
WITH_ZEROS = COUNTS - 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS, ids=name_of)
def test_the_definitions(kind, method):
    for seed, weighted in enumerate([False, True]):
        rng, params = np.random.default_rng(seed), method | {"weighted": weighted}
        known, new = np.split(make_features(kind, rng, 22), [17])
        D, w = distances(known), rng.integers(1, 9, size=17) / 4
        expected = plain_tree(D, sample_weight=w, **params)
        for data, metric in [(D, "precomputed"), (known, "euclidean")]:
            budget = 0 if "p" in method else None
            model = Clustering(
                3, min_cluster_size=2, metric=metric, max_memory=budget, **params
            )
            assert_same_nodes(
                model.fit(data, sample_weight=w).tree_, expected, atol=1e-13
            )
        cores = plain_cut(model.tree_, 3, m=2)
        assert_array_equal(model.tree_.cut(3, min_cluster_size=2), cores)
        rows = np.vstack([D[cores < 0], cdist(new, known)])
        assert_array_equal(
            [*model.labels_[cores < 0], *model.predict(new)],
            [plain_nearest(model.tree_, cores, D, row, **params) for row in rows],
        )


@pytest.mark.parametrize(
    "method",
    [
        *VERSATILE,
        *ON_SQUARES,
        {"metric": "seuclidean"},
        {"metric": "mahalanobis"},
        {"metric": "cosine"},
    ],
    ids=name_of,
)
@pytest.mark.parametrize("m", [None, 0.1, "auto"])
def test_whole_weights_are_repeated_rows(method, m):
    rows = np.arange(60).repeat(COUNTS)
    model = Clustering(4, min_cluster_size=m, **method).fit(X, sample_weight=COUNTS)
    repeated = Clustering(4, min_cluster_size=m, **method).fit(X[rows])
    above_zero = {k: v for k, v in nodes_of(repeated.tree_, rows).items() if len(k) > 1}
    assert_same_nodes(model.tree_, above_zero, rtol=1e-10)
    assert_array_equal(model.labels_[rows], repeated.labels_)
    assert_array_equal(model.predict(NEW), repeated.predict(NEW))
    for scorer in (held_out_ccc_scorer, held_out_neg_mae_scorer):
        score = scorer(model, NEW, sample_weight=WITH_ZEROS[:30])
        assert score == pytest.approx(scorer(repeated, NEW.repeat(WITH_ZEROS[:30], 0)))


@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_descriptors(method):
    tree, D = build_tree(X, sample_weight=COUNTS, **method), distances(X)
    d, u, w = (
        squareform(D),
        tree.cophenetic(),
        squareform(np.outer(COUNTS, COUNTS), checks=False),
    )
    entropies, firsts = [], np.empty(60)
    for node, height in enumerate(tree.heights, start=60):
        shares = np.array([COUNTS[tree.leaves(c)].sum() for c in tree.children(node)])
        entropies.append(
            -np.sum(shares / shares.sum() * np.log2(shares / shares.sum()))
        )
        firsts[[c for c in tree.children(node) if c < 60]] = height
    expected = plain_descriptors(tree, D) | {
        "ccc": np.corrcoef(d.repeat(w), u.repeat(w))[0, 1],
        "mae": w @ abs(d - u) / (w @ d),
        "mse": w @ (d - u) ** 2 / (w @ d**2),
        "balance": np.mean(entropies),
        "agglomerative": 1 - np.average(firsts, weights=COUNTS) / tree.heights[-1],
    }
    assert_allclose(describe(tree, X), list(expected.values()), rtol=1e-10)


@pytest.mark.parametrize(
    "params",
    [
        *SOME_METHODS,
        {"ties": "break"},
        {"metric": "seuclidean"},
        {"metric": "precomputed"},
        {"metric": "precomputed_similarity"},
        {"min_cluster_size": "auto"},
    ],
    ids=name_of,
)
def test_a_weight_of_zero_takes_no_part(params):
    kept, metric = WITH_ZEROS > 0, params.get("metric", "euclidean")
    data, new, part, new_part = X, NEW, X[kept], NEW
    if "precomputed" in metric:
        data, new = distances(X), cdist(NEW, X)
        if "similarity" in metric:
            data, new = np.exp(-data), np.exp(-new)
        part, new_part = data[np.ix_(kept, kept)], new[:, kept]
    model = Clustering(4, **params).fit(data, sample_weight=WITH_ZEROS)
    without = Clustering(4, **params).fit(part, sample_weight=WITH_ZEROS[kept])
    tree = Multidendrogram.from_dict(model.tree_.to_dict())
    assert_array_equal(tree.leaf_weights, WITH_ZEROS)
    assert_array_equal(tree.heights[-without.tree_.n_merges :], without.tree_.heights)
    assert_array_equal(tree.cluster_counts, without.tree_.cluster_counts)
    assert (
        model.descriptors_
        == without.descriptors_
        == describe(tree, data, metric=metric)
    )
    assert ntb_scorer(model, data) == without.descriptors_.ntb
    assert held_out_ccc_scorer(model, new) == held_out_ccc_scorer(without, new_part)
    assert_array_equal(model.predict(new), without.predict(new_part))
    scale = (
        np.sqrt(np.cov(X.T, fweights=WITH_ZEROS).diagonal())
        if metric == "seuclidean"
        else 1
    )
    hosts = cdist(X / scale, X[kept] / scale).argmin(axis=1)
    assert_array_equal(model.labels_, without.labels_[hosts])
    assert_array_equal(
        tree.cut(distance_threshold=0), without.tree_.cut(distance_threshold=0)[hosts]
    )
    assert len(MultidendrogramDisplay.from_estimator(model).colors_) == 4


def test_one_sample_of_positive_weight():
    model = Clustering(1).fit(LINE, sample_weight=[0, 0, 2, 0])
    assert (model.labels_.tolist(), model.distances_.tolist()) == ([0] * 4, [0] * 3)
    with pytest.raises(ValueError, match="n_clusters=2 is more than"):
        model.tree_.cut(2)


def test_small_weights_are_all_large_in_a_plain_cut():
    labels = Clustering(4).fit_predict(X, sample_weight=COUNTS / 1e4)
    assert_array_equal(labels, Clustering(4).fit_predict(X, sample_weight=COUNTS))


@pytest.mark.parametrize("routing", [False, True])
def test_pipelines_searches_sweeps_and_stability(routing):
    with sklearn.config_context(enable_metadata_routing=routing):
        scaler, model = StandardScaler(), Clustering(3)
        if routing:
            scaler.set_fit_request(sample_weight=True)
            model.set_fit_request(sample_weight=True)
        pipeline = Pipeline([("scale", scaler), ("cluster", model)])
        given = {"sample_weight" if routing else "cluster__sample_weight": WITH_ZEROS}
        scaled = (
            StandardScaler()
            .fit(X, sample_weight=WITH_ZEROS if routing else None)
            .transform(X)
        )
        expected = build_tree(scaled, sample_weight=WITH_ZEROS)
        assert_array_equal(pipeline.fit_predict(X, **given), expected.cut(3))
        assert sweep(pipeline, X, {}, sample_weight=WITH_ZEROS, n_jobs=2)["tree"] == [
            expected
        ]
        scores = {
            ccc_scorer: describe(expected, scaled).ccc,
            stability_scorer: stability(
                pipeline, X, sample_weight=WITH_ZEROS, n_jobs=2
            ).ari,
        }
        for scorer, score in scores.items():
            search = GridSearchCV(
                pipeline, {"cluster__p": [1]}, scoring=scorer, cv=FullDataSplit()
            )
            assert search.fit(X, **given).best_score_ == score
        search = GridSearchCV(
            model,
            {"p": [1]},
            scoring={"a": held_out_ccc_scorer, "b": ccc_scorer},
            refit="a",
        )
        score = search.fit(X, sample_weight=COUNTS).best_score_
    folds = [
        (Clustering(3).fit(X[a], sample_weight=COUNTS[a]), b)
        for a, b in KFold().split(X)
    ]
    if routing or tuple(map(int, sklearn.__version__.split(".")[:2])) >= (1, 7):
        assert score == pytest.approx(
            np.mean([held_out_ccc_scorer(m, X[b], None, COUNTS[b]) for m, b in folds])
        )


def test_stability_leaves_out_zeros_and_ignores_the_unit():
    kept, model = WITH_ZEROS > 0, Clustering(4)
    expected = stability(model, X[kept], sample_weight=WITH_ZEROS[kept] / 8)
    assert_allclose(
        np.hstack(stability(model, X, sample_weight=WITH_ZEROS)), np.hstack(expected)
    )


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, 1, 1], r"sample_weight\[1\] is negative"),
        ([1, 1, np.nan, 1], r"\[2\] is NaN"),
        ([1, 1, 1, np.inf], "infinite"),
        ([0, 0, 0, 0], "Every sample_weight is zero"),
        ([1, 1], r"shape \(2,\). Give one number for each of the 4"),
        (np.ones((4, 1)), r"shape \(4, 1\)"),
        (list("1111"), "plain numbers"),
        ([1, 1, 1, 1e-300], "Rescale"),
        (pd.Series([1, 2, 3, 4], list("dcba")), "another order"),
    ],
)
def test_refusals(weights, message):
    with pytest.raises(ValueError, match=message):
        Clustering().fit(pd.DataFrame(LINE, list("abcd")), sample_weight=weights)
