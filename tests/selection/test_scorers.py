"""Choosing p with GridSearchCV."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans
from sklearn.datasets import load_wine
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler, scale

from sklearn_versatile import (
    FullDataSplit,
    build_tree,
    ccc_scorer,
    describe,
    neg_mae_scorer,
    ntb_scorer,
    sdr_scorer,
)
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import INF, distances

RAW = load_wine().data
WINE = scale(RAW)
POWERS = [-INF, -1, 0, 1, INF]
SCORERS = {
    "ccc": ccc_scorer,
    "mae": neg_mae_scorer,
    "sdr": sdr_scorer,
    "ntb": ntb_scorer,
}


def scores_of(X, **params):
    ccc, mae, sdr, ntb, *_ = describe(build_tree(X, **params), X)
    return [ccc, -mae, min(sdr, 1 / sdr), ntb]


def test_ccc_picks_harmonic_linkage_on_wine():
    search = GridSearchCV(
        make_pipeline(StandardScaler(), Clustering(3)),
        {"versatileagglomerativeclustering__p": POWERS},
        scoring=ccc_scorer,
        cv=FullDataSplit(),
    ).fit(RAW)
    assert search.best_estimator_[-1].p == -1
    assert search.best_score_ == pytest.approx(0.760679, abs=1e-6)
    assert search.score(RAW) == search.best_score_


@pytest.mark.parametrize("cv", [FullDataSplit(), None], ids=["full", "5-fold"])
@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
@pytest.mark.parametrize("in_pipeline", [False, True])
@pytest.mark.parametrize("all_four", [False, True])
@pytest.mark.parametrize("n_jobs", [None, 2])
def test_search_scores_the_training_rows(cv, metric, in_pipeline, all_four, n_jobs):
    model, name = Clustering(metric=metric), "p"
    if in_pipeline:
        # A pipeline is split as a matrix only if its first step says so.
        head = [FunctionTransformer()] if metric == "euclidean" else []
        model, name = make_pipeline(*head, model), "versatileagglomerativeclustering__p"
    search = GridSearchCV(
        model,
        {name: [-1, INF]},
        scoring=SCORERS if all_four else ccc_scorer,
        refit="ccc" if all_four else True,
        cv=cv,
        n_jobs=n_jobs,
        error_score="raise",
    ).fit(distances(WINE) if metric == "precomputed" else WINE)

    folds = [train for train, _ in (cv or KFold()).split(WINE)]
    expected = np.mean([[scores_of(WINE[f], p=p) for p in (-1, INF)] for f in folds], 0)
    for k, score in enumerate(SCORERS if all_four else ["score"]):
        assert_allclose(search.cv_results_[f"mean_test_{score}"], expected[:, k])


@pytest.mark.parametrize("compute_descriptors", [True, False])
def test_scorers_pickle_and_take_nested_pipelines(compute_descriptors):
    ward = Clustering(method="ward", compute_descriptors=compute_descriptors)
    model = make_pipeline(StandardScaler(), make_pipeline(ward)).fit(RAW)
    scorers = pickle.loads(pickle.dumps(SCORERS)).values()
    scores = [scorer(model, RAW[:3]) for scorer in scorers]
    assert_allclose(scores, scores_of(WINE, method="ward"))
    assert scores[2] == pytest.approx(1 / 3.407596)


def test_scorers_say_what_they_lack():
    with pytest.raises(NotFittedError):
        ccc_scorer(Clustering(), WINE)
    with pytest.raises(TypeError, match="got KMeans"):
        ccc_scorer(KMeans(), WINE)
    D = distances(WINE)
    model = Clustering(metric="precomputed", compute_descriptors=False).fit(D)
    with pytest.raises(ValueError, match="compute_descriptors=True"):
        ccc_scorer(model, D)
