"""Metrics get the input and the parameters that they are defined on."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist, jensenshannon, pdist
from sklearn.metrics.pairwise import cosine_distances, nan_euclidean_distances
from sklearn.utils import get_tags

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree

from ..helpers import assert_same_nodes

X = np.random.default_rng(0).normal(size=(30, 3))


@pytest.mark.parametrize(
    ("metric", "params", "message"),
    [
        ("mahalanobis", {"VI": np.ones(3)}, r"shape \(3,\). Give the shape \(3, 3\)"),
        ("mahal", {"VI": np.eye(4)}, r"shape \(4, 4\)"),
        ("mahalanobis", {"VI": np.full((3, 3), np.nan)}, "holds nan"),
        ("mahalanobis", {"VI": [[1], [2, 3]]}, "must hold real numbers"),
        ("mahalanobis", {"VI": -np.eye(3)}, "comes out as NaN"),
        ("seuclidean", {"V": [1, 2]}, r"shape \(2,\)"),
        ("seuclidean", {"V": [1, 0, 2]}, "above 0"),
        ("cosine", {"w": [2]}, r"shape \(1,\)"),
        ("hamming", {"w": np.ones((3, 1))}, r"shape \(3, 1\)"),
        ("euclidean", {"w": [1, -1, 1]}, "not negative"),
        ("minkowski", {"p": [1, 2, 3]}, "one number"),
        ("minkowski", {"p": np.nan}, "above 0"),
    ],
)
def test_bad_parameters(metric, params, message):
    with pytest.raises(ValueError, match=message):
        build_tree(X, metric=metric, metric_params=params)


def test_haversine_wants_radians():
    places = np.array([[48.9, 2.4], [51.5, -0.1], [90, 0]])
    model = Clustering(metric="haversine").fit(np.radians(places).astype("f4"))
    for call in (model.predict, model.fit):
        with pytest.raises(ValueError, match=r"latitude in row 0 is 48.9.*radians"):
            call(places)
    with pytest.warns(UserWarning, match="longitude in row 0.*radians"):
        model.fit([[1.3, 103.8], [1.4, 103.7]])


@pytest.mark.parametrize(
    "metric", ["dice", "j", "rogerstanimoto", "russellrao", "sokalsneath", "yule"]
)
def test_boolean_metrics_read_counts_as_presence(metric):
    counts = np.random.default_rng(0).poisson(0.8, size=(30, 12))
    expected = build_tree(pdist(counts > 0, metric), metric="precomputed")
    assert_same_nodes(build_tree(counts, metric=metric), expected)


def test_jensen_shannon_keeps_its_digits():
    rows = np.random.default_rng(0).integers(30, size=(40, 4))
    rows[0] = [9, 13, 18, 12]
    for row in rows:
        assert build_tree([row, 3 * row, row / 7], metric="js").heights.tolist() == [0]
    for pair in ([[5, 4, 0], [5, 4.1, 0.001]], [[1, 2, 0], [1, 2.05, 0]]):
        assert_allclose(
            build_tree(pair, metric="js").heights, jensenshannon(*pair), 1e-10
        )
    assert_allclose(
        build_tree([[1, 1], [1 + 1e-8, 1 - 1e-8]], metric="js").heights,
        1e-8 / 8**0.5,
        1e-6,
    )
    for fault, message in [([1, -1], r"X\[1, 1\] is -1"), ([0, 0], "rows 0 and 1")]:
        with pytest.raises(ValueError, match=message):
            build_tree([[1, 2], fault], metric="js")


def test_a_singular_mahalanobis_form_gives_no_nan():
    direction = np.array([0.3, 0.7, -1.1])
    inverse = np.eye(3) - np.outer(direction, direction) / (direction @ direction)
    line = X[:, :1] * direction
    tree = build_tree(line, metric="mahalanobis", metric_params={"VI": inverse})
    assert tree.heights.max() < 1e-7


def over_known_features(a, b):
    squares = np.square(a - b)[~np.isnan(a - b)]
    return np.sqrt(squares.mean() * len(a)) if len(squares) else np.nan


@pytest.mark.parametrize("metric", ["nan_euclidean", over_known_features])
def test_nan_reaches_the_metrics_that_take_it(metric):
    gappy = np.where(np.arange(90).reshape(30, 3) % 7 == 0, np.nan, X)
    D = nan_euclidean_distances(gappy)
    model = Clustering(3, metric=metric).fit(gappy)
    expected = Clustering(3, metric="precomputed").fit(D)
    assert_same_nodes(model.tree_, expected.tree_, rtol=1e-9)
    assert_array_equal(model.predict(gappy), expected.predict(D))
    assert model.fit(X).predict(gappy).shape == (30,)
    assert get_tags(model).input_tags.allow_nan
    with pytest.raises(ValueError, match="rows 0 and 1 comes out as NaN"):
        model.fit([[1, np.nan], [np.nan, 1], [2, 2]])
    with pytest.raises(ValueError, match="infinity, first at row 1"):
        model.fit([[1], [np.inf]])


@pytest.mark.parametrize(
    "form", [np.asarray, pd.DataFrame, sparse.csr_array, np.ndarray.tolist]
)
@pytest.mark.parametrize("n_features", [9, 60])
def test_a_callable_gets_booleans_as_booleans(form, n_features):
    bits = np.random.default_rng(0).uniform(size=(20, n_features)) < 0.5
    model = Clustering(1, metric=lambda a, b: (a ^ b).mean()).fit(form(bits))
    assert_same_nodes(model.tree_, build_tree(bits, metric="hamming"))
    model.set_params(n_clusters=2, ties="break").fit(form(bits))
    assert_array_equal(model.predict(form(bits)), model.predict(bits.astype(float)))


@pytest.mark.parametrize(
    ("data", "metric"),
    [
        (X, cosine_distances),
        (X, cdist),
        (X, pdist),
        (["kitten", "sitting"], lambda a, b: 1),
        ([["kitten"], ["sitting"]], lambda a, b: 1),
    ],
)
def test_whole_matrices_and_texts_are_sent_to_precomputed(data, metric):
    with pytest.raises(ValueError, match="metric='precomputed'"):
        build_tree(data, metric=metric)


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_a_column_that_was_constant_does_not_count_in_predict(metric):
    def padded(value):
        return np.column_stack([X[:, 0], np.full(30, value), X[:, 1:]])

    model = Clustering(6, metric=metric).fit(padded(0.1))
    assert_array_equal(model.predict(padded(1e9)), model.predict(padded(0.1)))


@pytest.mark.parametrize("metric", ["manhattan", "euclidean", "cosine"])
def test_sparse_rows_with_64_bit_indices(metric):
    dense = np.random.default_rng(0).poisson(0.3, size=(30, 60))
    i, j = dense.nonzero()
    wide = sparse.csr_array((dense[i, j], (i, j * 10**8)))
    model, expected = (
        Clustering(metric=metric, ties="break").fit(x) for x in (wide, dense)
    )
    assert_same_nodes(build_tree(wide, metric=metric), build_tree(dense, metric=metric))
    assert model.predict(wide).shape == expected.labels_.shape
