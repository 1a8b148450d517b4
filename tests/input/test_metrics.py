"""Every way of computing distances against SciPy's ``pdist``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import pairwise_distances

from sklearn_versatile import build_tree, describe

from ..helpers import KINDS, SOME_METHODS, assert_same_nodes, make_features, name_of

TUNED = ["euclidean", "sqeuclidean", "cityblock", "chebyshev", "cosine", "correlation"]
OTHERS = [
    "seuclidean",
    "mahalanobis",
    "mahal",
    "canberra",
    "braycurtis",
    "jensenshannon",
]
BOOLEAN = ["hamming", "jaccard", "dice", "yule", "russellrao", "rogerstanimoto"]


def assert_same_as_precomputed(X, D, metric, metric_params=None, **method):
    metrics = {"metric": metric, "metric_params": metric_params}
    tree = build_tree(X, **metrics, **method)
    assert_same_nodes(tree, build_tree(D, metric="precomputed", **method))
    expected = describe(tree, D, metric="precomputed")
    assert_allclose(describe(tree, X, **metrics), expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("method", [{"p": 0}, {"method": "flexible"}], ids=name_of)
@pytest.mark.parametrize("n_features", [9, 50])
@pytest.mark.parametrize("metric", TUNED + OTHERS + BOOLEAN)
def test_named_metrics(metric, n_features, method):
    X = np.random.default_rng(0).uniform(size=(150, n_features))
    if metric in BOOLEAN:
        X = X < 0.6
    assert_same_as_precomputed(X, pdist(X, metric), metric, **method)


@pytest.mark.parametrize("metric", [*TUNED, "seuclidean", "canberra", "hamming"])
def test_wide_sparse_rows(metric):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 70)) * (rng.uniform(size=(90, 70)) < 0.3)
    assert_same_as_precomputed(sparse.csr_array(X), pdist(X, metric), metric)


@pytest.mark.parametrize(
    "metric", ["l1", "l2", "manhattan", "haversine", "nan_euclidean"]
)
def test_scikit_learn_names(metric):
    X = np.random.default_rng(0).uniform(size=(30, 2))
    assert_same_as_precomputed(X, pairwise_distances(X, metric=metric), metric)


@pytest.mark.parametrize(
    ("metric", "params"),
    [
        ("minkowski", {}),
        ("minkowski", {"p": 3}),
        ("minkowski", {"p": 0.5, "w": [1, 0, 2]}),
        ("euclidean", {"w": [1, 0, 2]}),
        ("cosine", {"w": [1, 3, 2]}),
        ("seuclidean", {"V": [1, 5, 2]}),
        ("mahalanobis", {"VI": np.diag([1, 5, 2])}),
        (lambda a, b, power: np.abs(a - b).sum() ** power, {"power": 2}),
    ],
)
def test_metric_params(metric, params):
    X = np.random.default_rng(0).normal(size=(60, 3))
    assert_same_as_precomputed(X, pdist(X, metric, **params), metric, params)


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_fitted_metrics_ignore_constant_columns(metric):
    X = np.random.default_rng(0).normal(size=(30, 3))
    padded = np.column_stack([X, np.full(30, 0.1)])
    assert_same_nodes(build_tree(padded, metric=metric), build_tree(X, metric=metric))
    assert_array_equal(build_tree(np.full((3, 2), 0.1), metric=metric).heights, [0])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_products_keep_ties_and_duplicates(kind, method):
    """Two tight, distant groups are where inner products cancel most."""
    rng = np.random.default_rng(0)
    X = np.tile(make_features(kind, rng, 140), 25) + rng.choice(
        [0, 4096], size=(140, 1)
    )
    assert_same_as_precomputed(X, pdist(X), "euclidean", **method)


@pytest.mark.parametrize("metric", ["cosine", "correlation"])
@pytest.mark.parametrize("n_features", [5, 80])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_parallel_rows_are_at_zero(metric, n_features, form):
    rows = np.random.default_rng(0).normal(size=(2, n_features))
    X = np.vstack([rows * factor for factor in (1, 3, 0.7, 1e200, 1e-200)])
    tree = build_tree(form(X), metric=metric)
    assert_allclose(tree.heights, [0, 0, pdist(rows, metric)[0]], rtol=1e-12)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "chebyshev"])
@pytest.mark.parametrize(
    "points",
    [[0, 1e200, 4e200], [0, 1e-200, 4e-200], [0, 1e-200, 4e-200, 1, 1e200], [0, 1e308]],
)
@pytest.mark.parametrize("p", [1, 0, -3])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_extreme_coordinates_give_the_right_tree(metric, points, p, form):
    X = np.zeros((len(points), 50))
    X[:, 0] = points
    D = squareform(np.abs(np.subtract.outer(points, points)))
    assert_same_as_precomputed(form(X), D, metric, p=p)


@pytest.mark.parametrize(
    ("points", "params"),
    [
        ([-1e308, 1e308], {}),
        ([-1e308, 1e308], {"metric": "cityblock"}),
        ([0, 1e-320], {}),
        ([0, 1e200], {"metric": "sqeuclidean"}),
        ([0, 1e-200, 1], {"metric": "sqeuclidean"}),
        ([0, 1e200], {"metric": "minkowski"}),
        ([0, 1e-200, 1], {"metric": "minkowski"}),
        ([0, 1e-4, 1], {"metric": "minkowski", "metric_params": {"p": 100}}),
        ([0, 1e200], {"metric": "seuclidean"}),
        ([0, 1e-200], {"metric": "mahalanobis"}),
        ([0, 1e-200, 1e200], {"method": "ward"}),
        ([0, 1e307, 1.7e308], {"method": "flexible", "beta": -1}),
    ],
)
def test_what_float64_cannot_hold_is_refused(points, params):
    with pytest.raises(ValueError, match=r"overflow.*[Rr]escale"):
        build_tree(np.array(points)[:, np.newaxis], **params)


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("cosine", "undefined for row 2 of X, which is all zero. Drop"),
        ("correlation", "undefined for row 1 of X, which is constant. Drop"),
        ("braycurtis", "between rows 2 and 3 comes out as NaN"),
        (
            lambda a, b: np.nan if b[0] == 5 else 1,
            "rows 0 and 1 comes out as NaN. Make",
        ),
        (lambda a, b: a[0] - b[0], "rows 0 and 1 comes out as negative, -4"),
        (lambda a, b: a - b, "must return one number"),
    ],
)
def test_undefined_distances_are_refused(metric, message):
    X = np.array([[1, 2] * 30, [5] * 60, [0] * 60, [0] * 60])
    for form in (np.asarray, sparse.csr_array):
        with pytest.raises(ValueError, match=message):
            build_tree(form(X), metric=metric)


def test_a_callable_cannot_change_the_data_and_its_errors_pass_through():
    def destructive(a, b):
        a[:] = b[:] = 0
        raise KeyError("mine")

    X = np.ones((3, 2))
    with pytest.raises(KeyError, match="mine"):
        build_tree(X, metric=destructive)
    assert X.all()
