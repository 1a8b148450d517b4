"""Cuts with a minimum size, against the definitions."""

import warnings
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist, squareform
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from sklearn_versatile import MultidendrogramDisplay, TiedCutWarning, build_tree
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import (
    KINDS,
    METHODS,
    SOME_METHODS,
    distances,
    make_features,
    name_of,
    partition,
)
from ..plain import plain_cut, plain_nearest

WORKED = np.array([[0, 1, 2.5, 10, 11.2, 13, 40]]).T
may_give_fewer = pytest.mark.filterwarnings("ignore:.*unattainable")


def trees_of(kind, method):
    X = make_features(kind, np.random.default_rng(4), 40)
    for options in ({}, {"ties": "break"}, {"digits": 0}):
        yield build_tree(X, **method, **options)
    if method.get("method") not in ("ward", "centroid"):
        yield build_tree(
            1 / (1 + distances(X)), metric="precomputed_similarity", **method
        )


def test_the_worked_example():
    assert_array_equal(Clustering().fit(WORKED).labels_, [0, 0, 0, 0, 0, 0, 1])
    assert not Clustering().fit(WORKED).outlier_mask_.any()
    model = Clustering(min_cluster_size=2).fit(WORKED)
    assert_array_equal(model.labels_, [0, 0, 0, 1, 1, 1, 1])
    assert_array_equal(model.outlier_mask_, WORKED[:, 0] == 40)
    # Had its outlier joined it, the second cluster would be the farther from 7.
    assert_array_equal(model.predict([[7], [-50]]), [1, 0])
    model.set_params(assign_outliers=False).fit(WORKED)
    assert (model.labels_[-1], model.n_clusters_, model.predict([[40]])[0]) == (
        -1,
        2,
        1,
    )


def test_wine():
    X, y = load_wine(return_X_y=True)
    model = Clustering(3, p=-1, min_cluster_size="auto").fit(scale(X))
    assert_array_equal(np.bincount(model.labels_[~model.outlier_mask_]), [58, 56, 55])
    assert adjusted_rand_score(y, model.labels_) == pytest.approx(0.8203, abs=5e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_by_count(kind, method):
    for tree in trees_of(kind, method):
        for k, m in product((1, 2, 3, 5, 9, 40), (1, 2, 3, 7, 40, "auto")):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                labels = tree.cut(k, min_cluster_size=m)
            assert_array_equal(labels, plain_cut(tree, k, m=m))
            assert len(caught) == (labels.max() + 1 < k)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_by_threshold(kind, method):
    for tree in trees_of(kind, method):
        for t, m in product((0, 0.1, 0.5, 1, 2, *tree.to_linkage()[::9, 2]), (1, 2, 6)):
            assert_array_equal(
                tree.cut(distance_threshold=t, min_cluster_size=m),
                plain_cut(tree, t=t, m=m),
            )


@may_give_fewer
@pytest.mark.parametrize("kind", ["continuous", "lattice", "duplicates"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", METHODS, ids=name_of)
def test_outliers_go_to_the_nearest_core(kind, weighted, method):
    params, rng = method | {"weighted": weighted}, np.random.default_rng(1)
    X, new = np.split(make_features(kind, rng, 22), [18])
    X = np.vstack([X, X[:3] * [[4], [-5], [7]] + 2 * np.ptp(X)])
    D = distances(X)
    forms = [(X, "euclidean", new), (squareform(D), "precomputed", cdist(new, X))]
    for data, metric, new_rows in forms:
        model = Clustering(3, min_cluster_size=3, metric=metric, **params).fit(data)
        cores = model.tree_.cut(3, min_cluster_size=3)
        assert_array_equal(model.outlier_mask_, cores < 0)
        assert_array_equal(model.labels_[cores >= 0], cores[cores >= 0])
        rows = np.vstack([D[cores < 0], cdist(new, X)])
        assert_array_equal(
            [*model.labels_[cores < 0], *model.predict(new_rows)],
            [plain_nearest(model.tree_, cores, D, row, **params) for row in rows],
        )


@pytest.mark.parametrize("metric", ["cosine", "canberra", "precomputed_similarity"])
def test_outliers_get_what_predict_gives(metric):
    X = np.random.default_rng(0).standard_t(2, size=(90, 50))
    data = np.exp(-distances(X) / 9) if "precomputed" in metric else sparse.csr_array(X)
    model = Clustering(2, p=3, metric=metric, min_cluster_size="auto").fit(data)
    outliers = np.flatnonzero(model.outlier_mask_)
    assert_array_equal(model.labels_[outliers], model.predict(data)[outliers])
    assert len(outliers) > 0 or metric == "cosine"


@may_give_fewer
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_row_order_does_not_matter(kind, method):
    rng = np.random.default_rng(0)
    X, rows = make_features(kind, rng, 120), rng.permutation(120)
    for m in (4, 0.1, "auto"):
        model = Clustering(4, min_cluster_size=m, **method)
        assert partition(model.fit_predict(X[rows]), rows) == partition(
            model.fit_predict(X)
        )


def test_a_share_is_read_as_it_is_written():
    tree = build_tree(np.r_[np.arange(93), 1000 + np.arange(7)][:, None], p=-np.inf)
    assert np.bincount(tree.cut(2, min_cluster_size=0.07)).tolist() == [93, 7]
    assert (tree.cut(distance_threshold=5, min_cluster_size=0.071) < 0).sum() == 7


def test_warnings_name_the_cause():
    with pytest.warns(
        UserWarning, match="no more than 2 clusters of at least 3"
    ) as caught:
        assert Clustering(3, min_cluster_size=3).fit(WORKED).n_clusters_ == 2
    assert (caught[0].category, caught[0].filename) == (UserWarning, __file__)
    pairs = build_tree([[0], [1], [10], [11], [20], [21]])
    for size in (2, "auto"):
        with pytest.warns(TiedCutWarning, match="counts are 1 and 3"):
            assert not pairs.cut(2, min_cluster_size=size).any()


@pytest.mark.parametrize(
    ("params", "message"),
    [
        *(
            ({"min_cluster_size": m}, "min_cluster_size must be")
            for m in (0, -1, 1.0, 2.5, True, np.nan, "all", [2])
        ),
        ({"min_cluster_size": 8}, "more than the number of samples.*Lower it"),
        (
            {"min_cluster_size": "auto", "n_clusters": None, "distance_threshold": 1},
            "cannot go with distance_threshold. Give a number",
        ),
        ({"assign_outliers": "no"}, "assign_outliers must be True or False"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(ValueError, match=message):
        Clustering(**params).fit(WORKED)


def test_auto_counts_small_weights_in_their_own_unit():
    points, model = WORKED[:6], Clustering(2, min_cluster_size="auto")
    assert (
        model.fit_predict(points, sample_weight=np.full(6, 1 / 6)).tolist()
        == [0] * 3 + [1] * 3
    )
    rng = np.random.default_rng(0)
    X, counts = rng.normal(size=(60, 2)), rng.integers(1, 4, size=60)
    expected = model.set_params(n_clusters=5).fit_predict(
        X, sample_weight=counts / counts.mean()
    )
    assert_array_equal(model.fit_predict(X, sample_weight=counts * 1e-6), expected)


def test_a_tie_is_not_blamed_on_the_size():
    line = np.arange(6)[:, np.newaxis]
    with pytest.warns(
        TiedCutWarning, match=r'1 and 6.*"break" with min_cluster_size=None'
    ):
        Clustering(3, min_cluster_size=2).fit(line)
    assert Clustering(3, ties="break").fit(line).n_clusters_ == 3


@pytest.mark.parametrize("size", [2, 4])
def test_a_batch_without_a_core_is_all_outliers(size):
    model = Clustering(None, distance_threshold=1, min_cluster_size=size)
    with pytest.raises(
        ValueError, match=r"largest has 1\. Lower.*assign_outliers=False"
    ):
        model.fit([[0], [5], [11]])
    model.set_params(assign_outliers=False).fit([[0], [5], [11]])
    assert (model.labels_.tolist(), model.n_clusters_) == ([-1] * 3, 0)
    assert model.predict([[0]]).tolist() == [-1]
    assert len(MultidendrogramDisplay.from_estimator(model).colors_) == 0
