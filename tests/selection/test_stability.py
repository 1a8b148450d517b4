"""Stability under subsampling."""

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from sklearn_versatile import (
    FullDataSplit,
    TiedCutWarning,
    stability,
    stability_scorer,
)
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile._fitted import clusterer

from ..helpers import distances

X = np.random.default_rng(0).normal(size=(50, 2)) * [1, 3]
D = distances(X)
BLOBS = make_blobs(90, centers=[[0, 0], [20, 0], [10, 17.3]], random_state=0)[0]


def plain_stability(model, for_subsamples):
    whole, rng = clone(model).fit_predict(X), np.random.RandomState(0)
    aris, jaccards = [], [[] for _ in range(whole.max() + 1)]
    for _ in range(10):
        rows = np.sort(rng.choice(50, 40, replace=False))
        part = clone(for_subsamples).fit_predict(X[rows])
        aris.append(adjusted_rand_score(whole[rows], part))
        others = [set(rows[part == c]) for c in range(part.max() + 1)]
        for label, indices in enumerate(jaccards):
            if own := set(rows[whole[rows] == label]):
                indices.append(max(len(own & b) / len(own | b) for b in others))
    return np.mean(aris), [np.mean(indices) for indices in jaccards]


def assert_same(actual, expected):
    assert_allclose(np.hstack(actual), np.hstack(expected))


@pytest.mark.parametrize(
    "model",
    [
        Clustering(4),
        Clustering(6, p=-np.inf),
        Clustering(None, distance_threshold=3),
        Clustering(3, min_cluster_size="auto"),
        Clustering(3, p=-8, min_cluster_size=0.1, assign_outliers=False),
        make_pipeline(StandardScaler(), Clustering(3)),
    ],
    ids=str,
)
def test_the_definition(model):
    assert_same(stability(model, X), plain_stability(model, model))
    assert stability_scorer(model, X) == stability(model, X).ari < 1
    assert not hasattr(model, "n_features_in_")


def test_a_number_of_samples_shrinks_with_the_subsample():
    whole, part = (Clustering(3, p=-8, min_cluster_size=size) for size in (5, 4))
    assert_same(stability(whole, X), plain_stability(whole, part))


@pytest.mark.parametrize(
    ("data", "heads", "metric"),
    [
        *(
            (form(X), [], "euclidean")
            for form in (
                np.ndarray.tolist,
                pd.DataFrame,
                pl.DataFrame,
                sparse.coo_array,
            )
        ),
        *(
            (form, [], "precomputed")
            for form in (
                D,
                D.tolist(),
                np.tril(D),
                pdist(X),
                pd.DataFrame(D).iloc[:, ::-1],
            )
        ),
        (pdist(X), ["passthrough"], "precomputed"),
        (1 - D / 100, [], "precomputed_similarity"),
        (D**2, [FunctionTransformer(np.sqrt)], "precomputed"),
        (X, [FunctionTransformer(pairwise_distances)], "precomputed"),
    ],
)
def test_every_form_gives_the_same(data, heads, metric):
    model = make_pipeline(*heads, Clustering(4, metric=metric))
    assert_same(stability(model, data), stability(Clustering(4), X))


def test_texts_through_a_pipeline():
    texts = [
        f"{topic} " * 5 + f"word{k}" for topic in ("cats", "bonds") for k in range(9)
    ]
    assert stability(make_pipeline(CountVectorizer(), Clustering()), texts).ari == 1


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_any_backend_gives_the_same_and_changes_no_data(backend, capsys):
    model, given = make_pipeline(StandardScaler(copy=False), Clustering(4)), X.copy()
    with joblib.parallel_config(backend):
        result = stability(model, given, n_jobs=2, verbose=True)
    assert_array_equal(given, X)
    assert_same(result, stability(model, X))
    assert "Resampling: 100%" in capsys.readouterr().err


def test_it_chooses_the_number_of_clusters():
    grid = {"n_clusters": [2, 3, 4, 6]}
    model = Clustering(min_cluster_size="auto")
    search = GridSearchCV(model, grid, scoring=stability_scorer, cv=FullDataSplit())
    assert search.fit(BLOBS).best_params_ == {"n_clusters": 3}


def test_one_cluster_scores_nan():
    for model in (Clustering(1), Clustering(None, distance_threshold=99)):
        assert_array_equal(np.hstack(stability(model, X)), [np.nan, np.nan])


def test_a_subsample_without_a_core_scores_zero():
    chains = np.r_[np.arange(40), 100 + np.arange(40)][:, np.newaxis]
    model = Clustering(None, distance_threshold=1.5, min_cluster_size=40)
    assert_same(stability(model, chains, fraction=0.5), [0, [0, 0]])


def test_only_the_whole_warns_and_no_descriptors_are_computed(monkeypatch):
    monkeypatch.delattr(clusterer, "compute_descriptors")
    with pytest.warns(TiedCutWarning) as caught:
        stability(
            Clustering(3, metric="precomputed"), distances(np.eye(2).repeat(9, 0))
        )
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"n_resamples": 0}, "n_resamples must be"),
        ({"fraction": 1.5}, "fraction must be"),
        ({"fraction": 0.02}, "leaves 1 of 50 samples.*Raise fraction"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(ValueError, match=message):
        stability(Clustering(), X, **params)


def test_a_held_out_part_of_a_matrix_is_refused():
    with pytest.raises(ValueError, match="FullDataSplit"):
        stability_scorer(Clustering(metric="precomputed"), D[:10])


@pytest.mark.parametrize("method", ["ward", "average"])
def test_a_graph_stays_connected_through_dropped_samples(method):
    series = np.repeat([0, 5, 0], 30)[:, np.newaxis]
    model = Clustering(3, method=method, connectivity=np.eye(90, k=1))
    assert stability(model, series).ari == 1


def test_wards_threshold_shrinks_with_the_subsample():
    model = Clustering(None, method="ward", distance_threshold=65)
    assert stability(model, np.repeat([0, 10], 50)[:, np.newaxis]).ari == 1


def test_single_samples_score_nan():
    for model in (Clustering(50), Clustering(None, distance_threshold=1e-9)):
        assert np.isnan(np.hstack(stability(model, X))).all()


@pytest.mark.parametrize("fraction", [1, 0.995])
def test_a_fraction_that_drops_nothing_scores_nan(fraction):
    with pytest.warns(UserWarning, match="leaves none of the 50 samples out"):
        assert np.isnan(stability(Clustering(3), X, fraction=fraction).ari)


@pytest.mark.parametrize("heads", [[], [StandardScaler()]])
@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_the_fits_weights_go_with_its_own_rows_only(metric, heads):
    rng = np.random.default_rng(1)
    other, weights = rng.normal(size=(50, 2)), rng.integers(20, size=50)
    own, other = (
        distances(rows) if metric == "precomputed" else rows for rows in (X, other)
    )
    model = make_pipeline(
        *heads * (metric == "euclidean"), Clustering(3, metric=metric)
    )
    model.fit(own, versatileagglomerativeclustering__sample_weight=weights)
    assert stability_scorer(model, other) == stability(model, other).ari
    weighted = stability(model, own, sample_weight=weights).ari
    assert stability_scorer(model, own) == weighted != stability(model, own).ari
