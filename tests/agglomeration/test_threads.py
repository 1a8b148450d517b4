"""The number of threads changes no bit of a result."""

import multiprocessing
import sys
import threading

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree, describe, held_out_ccc_scorer
from sklearn_versatile._fitted import prediction
from sklearn_versatile._utils.threads import check_n_jobs

from ..helpers import SOME_METHODS, name_of

pytestmark = [
    pytest.mark.usefixtures("eager_threads"),
    pytest.mark.filterwarnings("ignore:.*unattainable"),
]
X, NEW = np.split(np.random.default_rng(0).normal(size=(1300, 5)).round(1), [1200])


@pytest.mark.parametrize(
    "params",
    [
        *SOME_METHODS,
        {"p": -8, "max_memory": 2e6},
        {"max_memory": 0, "ties": "break", "weighted": True},
        {"metric": "canberra"},
        {"metric": "cosine"},
    ],
    ids=name_of,
)
def test_the_same_to_the_bit(params, monkeypatch):
    monkeypatch.setattr(prediction, "BLOCK_VALUES", 1)
    one, *others = (
        Clustering(3, n_jobs=k, min_cluster_size=9, **params).fit(X) for k in (1, 2, 5)
    )
    for model in others:
        assert (model.tree_, model.descriptors_) == (one.tree_, one.descriptors_)
        assert_array_equal(model.labels_, one.labels_)
        assert_array_equal(model.predict(NEW), one.predict(NEW))
        assert held_out_ccc_scorer(model, NEW) == held_out_ccc_scorer(one, NEW)


@pytest.mark.parametrize(
    ("data", "metric"), [(pdist(X), "precomputed"), (np.tile(X, 12), "euclidean")]
)
def test_other_sources(data, metric):
    tree = build_tree(data, metric=metric)
    assert build_tree(data, metric=metric, n_jobs=3) == tree
    assert describe(tree, data, metric=metric, n_jobs=3) == describe(
        tree, data, metric=metric
    )


def test_an_error_in_any_thread_reaches_the_caller_and_ends_them_all():
    before, rows = threading.enumerate(), np.abs(np.tile(X, (8, 1)))
    rows[[0, -1]] = 0
    with pytest.raises(ValueError, match="rows 0 and 9599 comes out as NaN"):
        build_tree(rows, metric="braycurtis", n_jobs=4)
    # Here the error is a power out of range, after which the merger starts again.
    far = np.vstack([X, [[1e30] * 5]])
    assert build_tree(far, p=30, n_jobs=4) == build_tree(far, p=30)
    assert threading.enumerate() == before


def test_a_callable_is_called_from_one_thread():
    callers = set()

    def metric(a, b):
        callers.add(threading.get_ident())
        return abs(a[0] - b[0])

    model = Clustering(1, metric=metric, n_jobs=4).fit(X[:70])
    assert model.descriptors_.ccc > 0
    assert callers == {threading.get_ident()}


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.address_space
def test_after_a_fork_and_in_workers():
    expected = build_tree(X, n_jobs=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(build_tree, [X], {"n_jobs": 2}).get(60) == expected
    for backend in ("threading", "loky"):
        jobs = [joblib.delayed(build_tree)(X, n_jobs=2)] * 3
        assert joblib.Parallel(2, backend=backend)(jobs) == [expected] * 3


def test_the_number_of_threads():
    assert [check_n_jobs(k) for k in (None, 3, 99, -1, -2, -99)] == [1, 3, 8, 8, 7, 1]
    with joblib.parallel_config(n_jobs=3):
        assert check_n_jobs(None) == 3
    for n_jobs in (0, 1.5, True, "all"):
        with pytest.raises(ValueError, match="n_jobs must be"):
            build_tree(X, n_jobs=n_jobs)
