"""The held-out scorers, against the definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import held_out_ccc_scorer, held_out_neg_mae_scorer
from sklearn_versatile._fitted import prediction

from ..helpers import (
    FLEXIBLE,
    KINDS,
    METHODS,
    PAPER_POINTS,
    VERSATILE,
    distances,
    make_features,
    name_of,
    peak_memory,
)
from ..plain import plain_held_out

X = np.random.default_rng(0).normal(size=(60, 3)) * [1, 5, 20]


def scores(model, new):
    return held_out_ccc_scorer(model, new), -held_out_neg_mae_scorer(model, new)


@pytest.mark.parametrize("unit", [1e-250, 1, 1e250])
def test_the_worked_example(unit):
    model = Clustering().fit(PAPER_POINTS * unit)
    assert_allclose(
        scores(model, [[2 * unit], [60 * unit]]), [0.918197, 0.216102], 5e-6
    )


@pytest.mark.parametrize("kind", KINDS[:-1])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", METHODS, ids=name_of)
def test_the_definition(kind, weighted, method):
    params = method | {
        "weighted": weighted,
        "digits": 1 if weighted and kind == "binary" else None,
    }
    known, new = np.split(make_features(kind, np.random.default_rng(5), 24), [15])
    D, to_new = distances(known), cdist(new, known)
    model = Clustering(1, **params).fit(known)
    expected = plain_held_out(model.tree_, D, to_new, **params)
    assert_allclose(scores(model, new), expected, rtol=1e-9)
    model.set_params(metric="precomputed").fit(D)
    assert_allclose(scores(model, to_new), expected, rtol=1e-9)


@pytest.mark.parametrize("method", VERSATILE + FLEXIBLE, ids=name_of)
def test_similarities_with_zeros_and_ones(method):
    S = np.round(np.exp(-distances(np.random.default_rng(0).normal(size=(24, 1)))), 1)
    known, to_new = S[:14, :14], S[14:, :14]
    model = Clustering(1, metric="precomputed_similarity", **method).fit(known)
    expected = plain_held_out(model.tree_, known, to_new, similarity=True, **method)
    assert_allclose(scores(model, to_new), expected, rtol=1e-9)


def test_blocks_and_transformers_change_nothing(monkeypatch):
    scaler, new = StandardScaler().fit(X[:20]), X[20:].copy()
    expected = scores(Clustering().fit(scaler.transform(X[:20])), scaler.transform(new))
    monkeypatch.setattr(prediction, "BLOCK_VALUES", 1)
    model = make_pipeline(StandardScaler(copy=False), make_pipeline(Clustering()))
    assert_allclose(scores(model.fit(X[:20].copy()), new), expected)
    assert_array_equal(new, X[20:])


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_cross_validation(metric):
    search = GridSearchCV(
        Clustering(metric=metric), {"p": [-1, 3]}, scoring=held_out_ccc_scorer
    )
    search.fit(distances(X) if metric == "precomputed" else X)
    expected = [
        np.mean(
            [scores(Clustering(p=p).fit(X[a]), X[b])[0] for a, b in KFold().split(X)]
        )
        for p in (-1, 3)
    ]
    assert_allclose(search.cv_results_["mean_test_score"], expected)


def test_zero_over_zero_is_nan():
    model = Clustering(1).fit([[1], [1]])
    assert_array_equal(scores(model, [[1]]), [np.nan, np.nan])
    assert_array_equal(scores(model, [[3]]), [np.nan, 0])
    assert_allclose(scores(Clustering(1).fit([[1]]), [[2], [4]]), [1, 0])


def test_memory_is_linear(monkeypatch):
    monkeypatch.setattr(prediction, "BLOCK_VALUES", 2**15)
    known, new = np.random.default_rng(0).normal(size=(2, 2000, 2))
    model = Clustering().fit(known)
    assert peak_memory(lambda: held_out_ccc_scorer(model, new)) < 8 * 2000**2 / 8
