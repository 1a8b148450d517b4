"""The resolution that a few known rows choose."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn import config_context
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler

import sklearn_versatile as sv
from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile._utils.warnings import muted

from ..helpers import make_features

X, DIGITS = (part[:700] for part in load_digits(return_X_y=True))
ROWS = np.random.default_rng(0).choice(700, 100, replace=False)
IS_KNOWN = np.isin(np.arange(700), ROWS)
KNOWN = np.where(IS_KNOWN, DIGITS, -1)
WORDS = np.array([f"digit {digit}" for digit in DIGITS], dtype=object)
MODEL = Clustering().fit(X, known_labels=KNOWN)


@pytest.mark.parametrize("kind", ["continuous", "lattice", "binary", "duplicates"])
def test_against_the_definition(kind):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        rows = make_features(kind, rng, 90)
        tree = Clustering(1, n_neighbors=4).fit(rows).tree_
        classes = (rows[:, 0] > np.median(rows[:, 0]) - 1e-9) + 2 * (rows[:, 1] > 0)
        classes[rng.random(90) < 0.6] = -1
        cuts = [(g, tree.cut(resolution=g)) for g in 2 ** (np.arange(-60, 60) / 2)]
        counts = [labels.max() + 1 for _, labels in cuts]
        cuts = cuts[counts.count(1) - 1 : counts.index(counts[-1]) + 1]
        known = classes >= 0
        scores = [adjusted_rand_score(classes[known], cut[known]) for _, cut in cuts]
        best = np.flatnonzero(np.array(scores) >= max(scores) - 1e-12)
        with muted():
            assert tree.choose_resolution(classes) == cuts[best[len(best) // 2]][0]


def test_the_fit_takes_the_chosen_cut():
    assert MODEL.resolution_ == MODEL.tree_.choose_resolution(KNOWN)
    assert_array_equal(MODEL.labels_, MODEL.tree_.cut(resolution=MODEL.resolution_))
    assert_array_equal(Clustering().fit_predict(X, known_labels=KNOWN), MODEL.labels_)
    assert adjusted_rand_score(DIGITS, MODEL.labels_) > 0.8
    assert Clustering().fit(X, KNOWN).resolution_ is None
    assert Clustering(resolution=2).fit(X).resolution_ == 2


def test_the_minimum_size_does_not_undo_a_fine_cut():
    rng = np.random.default_rng(0)
    entities = np.append(np.arange(300).repeat(2), [300] * 6)
    rows = rng.normal(size=(301, 20))[entities] + rng.normal(size=(606, 20)) / 5
    known = np.where(entities % 4 == 0, entities, -1)
    model = Clustering().fit(rows, known_labels=known)
    assert_array_equal(model.labels_, model.tree_.cut(resolution=model.resolution_))
    assert model.n_clusters_ > 150
    assert np.median(np.bincount(model.labels_)) < 5


@pytest.mark.parametrize(
    "given",
    [
        KNOWN.tolist(),
        np.where(IS_KNOWN, DIGITS, np.nan),
        np.where(IS_KNOWN, WORDS, None),
        np.where(IS_KNOWN, WORDS, -1).astype(str),
        np.ma.masked_array(DIGITS, ~IS_KNOWN),
        pd.Categorical(np.where(IS_KNOWN, WORDS, None)),
        pd.Series(DIGITS, dtype="Int64").where(IS_KNOWN),
        pd.Series(WORDS, dtype="category").iloc[ROWS],
        pl.Series(np.where(IS_KNOWN, WORDS, None).tolist()),
        dict(zip(ROWS, WORDS[ROWS], strict=True)),
    ],
)
def test_every_form(given):
    assert MODEL.tree_.choose_resolution(given) == MODEL.resolution_


def test_named_rows_are_aligned():
    names = [f"image {row}" for row in range(700)]
    frame, classes = pd.DataFrame(X, names), pd.Series(KNOWN, names)
    for given in (classes[::-1], classes.iloc[ROWS], classes.iloc[ROWS].to_dict()):
        model = Clustering().fit(frame, known_labels=given)
        assert model.resolution_ == MODEL.resolution_


@pytest.mark.parametrize(
    ("params", "given", "message"),
    [
        ({"n_clusters": 3}, KNOWN, "cannot go with n_clusters"),
        ({"resolution": 1}, KNOWN, "cannot go with n_clusters or resolution"),
        ({}, [None] * 700, "the class of no row"),
        ({}, {0: "a", 1: "a"}, "one class only"),
        ({}, {0: "a", 1: "b"}, "no two rows of one class"),
        ({}, KNOWN[:100], "100 entries for 700 rows"),
        ({}, {"first": 1}, "key 'first'.*no names"),
        ({}, {0: 1, "0": 2}, "two classes for the row"),
        ({}, KNOWN[:, None], "not one column"),
        ({}, [[1]] * 700, "no class"),
        ({}, pd.Series(KNOWN)[::-1], "by label or by position"),
    ],
)
def test_refusals(params, given, message):
    with pytest.raises(ValueError, match=message):
        Clustering(**params).fit(X, known_labels=given)


def test_too_few_rows_get_a_warning():
    with pytest.warns(UserWarning, match=r"3 rows of known_labels are too few"):
        MODEL.tree_.choose_resolution({0: "zero", 30: "zero", 1: "one"})
    with pytest.raises(ValueError, match="this tree has none"):
        sv.build_tree(X).choose_resolution(KNOWN)


def test_rows_that_take_no_part_do_not_choose():
    rows, weights = (
        np.vstack([X, X[:50], 0 * X[:9]]),
        np.repeat([1, 0, 1], [700, 50, 9]),
    )
    known = np.append(KNOWN, [0] * 59)
    with muted():
        model = Clustering(metric="cosine")
        model.fit(rows, sample_weight=weights, known_labels=known)
    alone = Clustering(metric="cosine").fit(X, known_labels=KNOWN)
    assert model.resolution_ == alone.resolution_
    assert model.tree_.choose_resolution(known) == alone.resolution_


@pytest.mark.parametrize("is_routed", [False, True])
def test_pipelines_searches_and_stability(is_routed):
    step = "versatileneighborsclustering"
    with config_context(enable_metadata_routing=is_routed):
        model = Clustering()
        if is_routed:
            model.set_fit_request(known_labels=True)
        search = GridSearchCV(
            make_pipeline(MaxAbsScaler(), model),
            {f"{step}__p": [-2, -1]},
            scoring=sv.stability_scorer,
            cv=sv.FullDataSplit(),
        )
        name = "known_labels" if is_routed else f"{step}__known_labels"
        best = search.fit(X, **{name: np.where(IS_KNOWN, DIGITS, -1)}).best_estimator_
        assert_array_equal(best.fit_predict(X, **{name: KNOWN}), best[-1].labels_)
    fixed = Clustering(resolution=best[-1].resolution_, min_cluster_size=None)
    fixed = make_pipeline(MaxAbsScaler(), fixed.set_params(p=best[-1].p))
    assert search.best_score_ == sv.stability(best, X).ari == sv.stability(fixed, X).ari
