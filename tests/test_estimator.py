"""The estimator's contract, with scikit-learn and with its users."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import squareform
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_html_repr
from sklearn.utils.estimator_checks import parametrize_with_checks

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree, describe
from sklearn_versatile._fitted import clusterer

from .helpers import LINE, distances


def expected_failures(estimator):
    if estimator.method == "flexible":
        checks = (
            f"check_sample_weight_equivalence_on_{kind}_data"
            for kind in ("dense", "sparse")
        )
        return dict.fromkeys(
            checks, "By their definitions, repeated rows count otherwise."
        )
    if estimator.metric != "precomputed":
        return {}
    return {"check_clustering": "It always feeds features."}


@pytest.mark.filterwarnings("ignore::sklearn_versatile.TiedCutWarning")
@parametrize_with_checks(
    [
        Clustering(),
        Clustering(p=0, weighted=True),
        Clustering(method="flexible"),
        Clustering(method="ward"),
        Clustering(p=-8, min_cluster_size="auto"),
        Clustering(metric="precomputed"),
        Clustering(metric="precomputed", fill_value=1e3),
    ],
    expected_failed_checks=expected_failures,
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("X", "params", "n_features"),
    [
        (LINE, {}, 1),
        (LINE, {"n_clusters": None, "distance_threshold": 5}, 1),
        (distances(LINE), {"metric": "precomputed"}, 4),
        (squareform(distances(LINE)), {"metric": "precomputed"}, 4),
    ],
)
def test_attributes(X, params, n_features):
    model = Clustering(**params)
    assert_array_equal(model.fit_predict(X), [0, 0, 1, 1])
    assert (model.n_clusters_, model.n_leaves_, model.n_features_in_) == (
        2,
        4,
        n_features,
    )
    assert_array_equal(model.children_, [[0, 1], [2, 3], [4, 5]])
    assert_array_equal(model.distances_, [1, 2, 10.5])
    assert model.tree_ == build_tree(LINE)
    assert model.descriptors_ == describe(model.tree_, LINE)
    assert model.set_params(compute_descriptors=False).fit(X).descriptors_ is None


def test_feature_names_come_and_go_with_the_frame():
    model = Clustering().fit(pd.DataFrame(LINE, columns=["x"], index=list("abcd")))
    assert_array_equal(model.feature_names_in_, ["x"])
    assert_array_equal(model.tree_.leaf_names, list("abcd"))
    with pytest.raises(ValueError, match="feature names"):
        model.predict(pd.DataFrame(LINE, columns=["y"]))
    model.fit(LINE)
    assert not hasattr(model, "feature_names_in_")
    assert model.tree_.leaf_names is None


def test_mixed_column_names_are_refused_before_the_work():
    calls = []
    model = Clustering(metric=lambda a, b: calls.append(a) or 1)
    with pytest.raises(TypeError, match="Feature names are only supported"):
        model.fit(pd.DataFrame({"a": [0, 1, 5], 3: [1, 2, 3]}))
    assert calls == []


def test_changes_after_the_fit_change_nothing():
    X, weights = np.column_stack([LINE, np.zeros(4)]), np.ones(2)
    model = Clustering(metric_params={"w": weights}).fit(X)
    X[:], weights[:] = X[::-1], 0
    model.set_params(metric="cosine", method="ward", n_clusters=3)
    assert_array_equal(model.predict([[0, 0], [12, 0]]), [0, 1])


@pytest.mark.parametrize("method", ["versatile", "ward"])
def test_a_fitted_estimator_holds_no_matrix(method):
    D = distances(np.random.default_rng(0).normal(size=(600, 2)))
    model = Clustering(metric="precomputed", method=method).fit(D)
    assert len(pickle.dumps(model)) < D.nbytes / 20


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"p": np.nan}, "p must be a number"),
        ({"p": "1"}, "p must be a number"),
        ({"p": True}, "p must be a number"),
        ({"method": "flexible", "beta": 1.5}, r"beta must be a number in \[-1, 1\]"),
        ({"method": "flexible", "beta": np.nan}, "beta must be"),
        ({"n_clusters": 0}, "n_clusters must be an integer of at least 1"),
        ({"n_clusters": 2.0}, "n_clusters must be an integer"),
        ({"n_clusters": 5}, "n_clusters=5 is more than .* from 1 to 4"),
        ({"distance_threshold": 1}, "Exactly one .* set n_clusters=None"),
        ({"n_clusters": None}, "Exactly one .* set n_clusters=None"),
        ({"n_clusters": None, "distance_threshold": np.nan}, "distance_threshold must"),
        ({"n_clusters": None, "distance_threshold": -1}, "distance_threshold must"),
        ({"method": "ward", "metric": "cosine"}, "Euclidean distances only"),
        ({"method": "centroid", "metric": "sqeuclidean"}, "Euclidean distances only"),
        ({"method": "ward", "metric": "precomputed_similarity"}, "Euclidean"),
        ({"method": "median"}, "one of 'versatile', 'flexible', 'ward', .*'complete'"),
        ({"ties": "first"}, "one of 'merge', 'break'"),
        ({"digits": -1}, "digits must be an integer of at least 0"),
        ({"weighted": "no"}, "weighted must be True or False"),
        ({"compute_descriptors": None}, "compute_descriptors must be True or False"),
        ({"verbose": "yes"}, "verbose must be True or False"),
        ({"metric": "nearest"}, "metric='nearest' .* cannot be computed"),
        ({"metric": 2}, "metric must be a name"),
        ({"metric_params": {"p": 3}}, r"metric_params \['p'\] cannot be computed"),
        ({"metric_params": [3]}, "metric_params must be a dict"),
    ],
)
def test_bad_parameters(params, message):
    model = Clustering(**params)
    with pytest.raises(ValueError, match=message):
        model.fit(LINE)
    assert not [name for name in vars(model) if name.endswith("_")]


def test_a_parameter_that_is_not_read_is_ignored():
    assert build_tree(LINE, method="average", p=None, beta=9) == build_tree(LINE)


def test_an_interrupted_refit_leaves_the_old_fit_whole(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    model = Clustering().fit(pd.DataFrame(LINE, columns=["x"]))
    before = dict(vars(model))
    monkeypatch.setattr(clusterer.Training, "of_fit", interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.fit(np.random.default_rng(0).normal(size=(500, 3)))
    assert vars(model).keys() == before.keys()
    assert all(vars(model)[name] is value for name, value in before.items())


def test_changing_the_labels_changes_no_prediction():
    model = Clustering()
    model.fit_predict(LINE)[:] = 7
    assert_array_equal(model.labels_, [0, 0, 1, 1])
    model.labels_[:] = [1, 0, 1, 0]
    assert_array_equal(model.predict(LINE), [0, 0, 1, 1])


def test_a_foreign_tree_is_refused():
    model = Clustering().fit(LINE)
    model.tree_ = build_tree(np.random.default_rng(0).normal(size=(500, 1)))
    with pytest.raises(ValueError, match="not the tree that this estimator"):
        model.predict(LINE)


def test_descriptors_are_computed_once_and_only_when_they_are_read(monkeypatch):
    calls, compute = [], clusterer.compute_descriptors
    monkeypatch.setattr(
        clusterer, "compute_descriptors", lambda *a: calls.append(a) or compute(*a)
    )
    X = LINE.copy()
    model = Clustering().fit(X)
    X[:] = 0
    repr(model), estimator_html_repr(make_pipeline(model)), dir(model), clone(model)
    restored = pickle.loads(pickle.dumps(model))
    model.set_params(metric="cosine").predict(LINE)
    assert calls == []
    with ThreadPoolExecutor(4) as pool:
        values = set(pool.map(lambda _: model.descriptors_, range(4)))
    assert pickle.loads(pickle.dumps(model)).descriptors_ in values
    assert len(calls) == 1
    assert "descriptors_" in dir(model)
    assert values == {restored.descriptors_} == {describe(model.tree_, LINE)}
    assert restored.fit(LINE[:3]).descriptors_ not in values
    assert not hasattr(Clustering(), "descriptors_")


def test_an_automatic_count_points_to_the_estimator_that_has_one():
    for cut in (Clustering("auto").fit, lambda X: build_tree(X).cut("auto")):
        with pytest.raises(ValueError, match="Only a fit of VersatileNeighbors"):
            cut(LINE)
