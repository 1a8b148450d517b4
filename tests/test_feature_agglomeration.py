"""The transformer that pools features."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.cluster import FeatureAgglomeration
from sklearn.feature_extraction.image import grid_to_graph
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_html_repr
from sklearn.utils.estimator_checks import parametrize_with_checks

from sklearn_versatile import (
    FullDataSplit,
    MultidendrogramDisplay,
    build_tree,
    ccc_scorer,
    describe,
)
from sklearn_versatile import VersatileFeatureAgglomeration as Pooling

from .helpers import partition

X = np.random.default_rng(0).normal(size=(30, 60))
FRAME = pd.DataFrame(X[:, :4], columns=list("abcd"), index=np.arange(30) + 5)


@pytest.mark.filterwarnings("ignore::sklearn_versatile.TiedCutWarning")
@parametrize_with_checks([Pooling(), Pooling(method="ward")])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("graph", [None, grid_to_graph(6, 10)])
@pytest.mark.parametrize("pooling_func", [np.mean, np.max])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_ward_pools_as_scikit_learn_does(graph, pooling_func, form):
    params = {"n_clusters": 7, "connectivity": graph, "pooling_func": pooling_func}
    ours, theirs = (
        Pooling(method="ward", **params).fit(form(X)),
        FeatureAgglomeration(**params).fit(X),
    )
    assert partition(ours.labels_) == partition(theirs.labels_)
    assert_allclose(
        ours.inverse_transform(ours.transform(form(X))),
        theirs.inverse_transform(theirs.transform(X)),
    )


def test_names_and_frames():
    model = Pooling().set_output(transform="pandas")
    pooled = model.fit_transform(FRAME)
    assert list(pooled) == [f"versatilefeatureagglomeration{k}" for k in (0, 1)]
    assert_array_equal(pooled.index, FRAME.index)
    assert model.tree_ == build_tree(FRAME.T)
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(model)).transform(FRAME), pooled
    )
    with pytest.raises(ValueError, match="feature names"):
        model.transform(FRAME.iloc[:, ::-1])
    labels = MultidendrogramDisplay.from_estimator(
        make_pipeline(model)
    ).ax_.get_xticklabels()
    assert sorted(label.get_text() for label in labels) == list("abcd")


def test_the_scorers_take_it():
    search = GridSearchCV(
        Pooling(), {"p": [-np.inf, 1]}, scoring=ccc_scorer, cv=FullDataSplit()
    )
    assert search.fit(X).best_score_ == describe(build_tree(X.T), X.T).ccc
    model = search.best_estimator_
    estimator_html_repr(model)
    assert "descriptors_" not in dir(model)
    assert model.descriptors_.ccc == search.best_score_


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"pooling_func": "mean"}, "must be a function"),
        ({"pooling_func": np.cumsum}, "one value a row"),
        ({"metric": "precomputed"}, "no features to pool"),
        ({"n_clusters": 5}, "the columns of X: n_features=4"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(ValueError, match=message):
        Pooling(**params).fit_transform(FRAME)


def test_columns_that_are_not_strings_name_the_leaves_and_align_a_graph():
    years = pd.DataFrame([[0, 9, 1], [0, 9, 2]], columns=[2019, 2020, 2021])
    chain = pd.DataFrame(np.eye(3, k=1), *[[2020, 2019, 2021]] * 2)
    model = Pooling(connectivity=chain).fit(years)
    assert model.tree_.leaf_names.tolist() == ["2019", "2020", "2021"]
    assert model.labels_.tolist() == [0, 1, 0]
    with pytest.raises(ValueError, match="another order than in the fit"):
        model.transform(years.iloc[:, ::-1])
    assert Pooling().fit(pd.DataFrame(years.values)).tree_.leaf_names is None
