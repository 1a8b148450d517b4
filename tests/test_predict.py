"""``predict`` against the definitions."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.model_selection import GridSearchCV

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree
from sklearn_versatile._fitted import prediction

from .helpers import (
    FLEXIBLE,
    LINE,
    METHODS,
    VERSATILE,
    distances,
    make_features,
    name_of,
)
from .plain import plain_nearest


def fit_into_about_four(X, **params):
    counts = build_tree(X, **params).cluster_counts
    return Clustering(counts[counts >= 4][0], **params).fit(X)


def plain_predict(model, D, to_new, **params):
    for row in to_new:
        yield plain_nearest(model.tree_, model.labels_, D, row, **params)


@pytest.mark.parametrize("kind", ["continuous", "lattice", "duplicates"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", METHODS, ids=name_of)
def test_the_nearest_cluster_by_the_formula(kind, weighted, method):
    params = method | {"weighted": weighted}
    X, new = np.split(make_features(kind, np.random.default_rng(3), 40), [20])
    D, to_new = distances(X), cdist(new, X)
    model = fit_into_about_four(X, **params)
    expected = list(plain_predict(model, D, to_new, **params))
    assert_array_equal(model.predict(new), expected)
    model = fit_into_about_four(D, metric="precomputed", **params)
    assert_array_equal(model.predict(to_new), expected)


@pytest.mark.parametrize("method", VERSATILE + FLEXIBLE, ids=name_of)
def test_similarities(method):
    S = np.exp(-distances(np.random.default_rng(0).normal(size=(35, 2))))
    known, to_new = S[:15, :15], S[15:, :15]
    model = fit_into_about_four(known, metric="precomputed_similarity", **method)
    expected = list(plain_predict(model, known, to_new, similarity=True, **method))
    assert_array_equal(model.predict(to_new), expected)


@pytest.mark.parametrize("n_features", [4, 50])
@pytest.mark.parametrize(
    "metric",
    [
        "euclidean",
        "cosine",
        "correlation",
        "cityblock",
        "canberra",
        "seuclidean",
        "mahalanobis",
        lambda a, b: abs(a - b).max(),
    ],
)
def test_every_metric_in_blocks(metric, n_features, monkeypatch):
    monkeypatch.setattr(prediction, "BLOCK_VALUES", 1)
    rng = np.random.default_rng(0)
    X, new = rng.normal(size=(80, n_features)), rng.normal(size=(40, n_features))
    new[:, 0] *= 30  # would change the fitted parameters if they were fitted again
    fitted = {
        "seuclidean": {"V": X.var(axis=0, ddof=1)},
        "mahalanobis": {"VI": np.linalg.inv(np.cov(X.T))},
    }
    to_new = cdist(new, X, metric, **fitted.get(metric, {}))
    model = Clustering(9, p=3, metric=metric).fit(X)
    means = [(to_new[:, model.labels_ == c] ** 3).mean(axis=1) for c in range(9)]
    assert_array_equal(model.predict(new), np.argmin(means, axis=0))
    assert_array_equal(model.predict(sparse.csr_array(new)), np.argmin(means, axis=0))


def test_a_new_sample_far_outside_the_fitted_range():
    model = Clustering(p=-50).fit(LINE)
    assert_array_equal(model.predict([[1e-200], [-1e7], [1e7]]), [0, 0, 1])


def test_search_by_held_out_classes():
    X, y = make_blobs(150, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    for data, metric in [(X, "euclidean"), (distances(X), "precomputed")]:
        grid = {"n_clusters": [2, 3, 9]}
        search = GridSearchCV(
            Clustering(metric=metric), grid, scoring="adjusted_rand_score"
        )
        assert search.fit(data, y).best_params_ == {"n_clusters": 3}
        assert search.best_score_ == 1


@pytest.mark.parametrize(
    ("metric", "new", "message"),
    [
        ("precomputed", [[1, 2, 3]], "3 features, but .* is expecting 4"),
        ("precomputed", [[1, 2, 3, 4], [1, -2, 3, 4]], r"Negative.*X\[1, 1\]"),
        ("precomputed", [[1, 2, np.nan, 4]], "NaN, first at row 0, column 2"),
        ("cosine", [[1, 1], [0, 0]], "row 1 of X, which is all zero"),
        ("sqeuclidean", [[1, 1], [1e200, 0]], "row 1 and training row 0"),
    ],
)
def test_refusals(metric, new, message):
    X = distances(LINE) if metric == "precomputed" else np.hstack([LINE, LINE**0])
    with pytest.raises(ValueError, match=message):
        Clustering(metric=metric).fit(X).predict(new)
