"""The most central row of each cluster."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.spatial.distance import squareform

from sklearn_versatile import _medoids, medoids

from .helpers import INF, KINDS, distances, make_features, peak_memory
from .sparse.matrices import draw_square, filled, stored


def plain_medoids(D, labels, weights):
    weights, found = np.ones(len(D)) if weights is None else weights, []
    for label in range(labels.max() + 1):
        rows = np.flatnonzero(labels == label)
        rows = rows[weights[rows] > 0] if weights[rows].any() else rows
        sums = D[np.ix_(rows, rows)] @ weights[rows]
        found.append(rows[np.argmax(sums <= sums.min() * (1 + 1e-10))])
    return found


def draw_clusters(rng, n):
    labels = np.unique(rng.integers(4, size=n), return_inverse=True)[1] - rng.integers(
        2
    )
    return labels, np.append(1, rng.integers(3, size=n - 1)) if rng.integers(
        2
    ) else None


@pytest.mark.usefixtures("eager_threads")
@pytest.mark.parametrize("kind", KINDS)
def test_every_form_of_input(kind, monkeypatch):
    monkeypatch.setattr(_medoids, "_ROWS_A_TASK", 3)
    monkeypatch.setattr(_medoids, "CACHED_VALUES", 18)
    rng = np.random.default_rng(0)
    for n in [2, 5, 20, 45]:
        X, (labels, weights) = make_features(kind, rng, n), draw_clusters(rng, n)
        X = np.hstack([X, np.ones((n, 1))])
        D, wide = distances(X), sparse.csr_array(np.pad(X, [(0, 0), (0, 60)]))
        for given, metric, matrix in [
            (X, "euclidean", D),
            (wide, "euclidean", D),
            (pd.DataFrame(X), "canberra", distances(X, "canberra")),
            (X, lambda a, b: np.abs(a - b).max(), distances(X, "chebyshev")),
            (X != 0, "russellrao", distances(X != 0, "russellrao")),
            (squareform(D), "precomputed", D),
            (1 / (1 + D), "precomputed_similarity", D / (1 + D)),
        ]:
            found = medoids(
                given, labels, metric=metric, sample_weight=weights, n_jobs=3
            )
            assert_array_equal(found, plain_medoids(matrix, labels, weights))


@pytest.mark.parametrize("kind", ["continuous", "zeros", "full"])
def test_sparse_matrices(kind):
    rng = np.random.default_rng(0)
    for n in [2, 9, 20, 40]:
        values, (labels, weights) = draw_square(kind, rng, n), draw_clusters(rng, n)
        for metric, fill, D in [
            ("precomputed", 1, filled(values, 1, 0)),
            ("precomputed", INF, filled(values, 1e4, 0)),
            ("precomputed_similarity", None, 1 - filled(values, 0, 1)),
        ]:
            options = {"metric": metric, "fill_value": fill, "sample_weight": weights}
            found = medoids(stored(values), labels, **options)
            assert_array_equal(found, plain_medoids(D, labels, weights))


def test_no_cluster_and_one_sample():
    assert medoids([[0], [1]], [-1, -1]).shape == (0,)
    assert medoids([[3]], [0]).tolist() == [0]


def test_memory_is_linear():
    X = np.random.default_rng(0).normal(size=(8000, 3))
    assert peak_memory(lambda: medoids(X, np.zeros(8000, int))) < 1000 * len(X)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([0, 1], "shape"),
        ([0, 0.5, 1], r"labels\[1\] is 0.5"),
        ([0, -2, np.nan], r"labels\[1\] is -2"),
        ([0, 2, 2], "No row has the label 1"),
        (list("abc"), "plain numbers"),
        (pd.Series([0, 0, 1], index=list("cba")), "another order"),
    ],
)
def test_refusals(labels, message):
    with pytest.raises(ValueError, match=message):
        medoids(pd.DataFrame({"x": [0, 1, 2]}, index=list("abc")), labels)


def test_the_remedy_for_a_gap_keeps_the_outliers():
    rows, labels = np.arange(7)[:, None], np.array([1, 1, 1, -1, 2, 2, 2])
    with pytest.raises(ValueError, match="keep the -1") as caught:
        medoids(rows, labels)
    exec(str(caught.value).split(" set ")[-1][:-1], {"numpy": np, "labels": labels})
    assert medoids(rows, labels).tolist() == [1, 5]


def test_rows_with_no_distances_may_be_outliers():
    rows = [[0, 0], [0, 0], [0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]
    assert medoids(rows, [-1, -1, -1, 0, 0, 0, -1], metric="cosine").tolist() == [4]
    with pytest.raises(ValueError, match=r"undefined for row 0.*label -1"):
        medoids(rows, [0, -1, -1, 0, 0, 0, -1], metric="cosine")
