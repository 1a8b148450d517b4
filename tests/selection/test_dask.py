"""Searches on a cluster of worker processes."""

import os

import joblib
import numpy as np
import pytest
from dask.distributed import get_task_stream
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV

from sklearn_versatile import FullDataSplit, ccc_scorer, node_support, stability, sweep
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import INF

X = np.random.default_rng(0).normal(size=(30, 3))
GRID = {"p": [-INF, -1, 0, 1, INF]}


def by_sweep(estimator):
    return sweep(estimator, X, GRID, n_jobs=-1)["ccc"]


def by_verbose_sweep(estimator):
    return sweep(estimator, X, GRID, verbose=True)["ccc"]


def by_grid_search(estimator):
    search = GridSearchCV(
        estimator, GRID, scoring=ccc_scorer, cv=FullDataSplit(), refit=False, n_jobs=-1
    )
    return search.fit(X).cv_results_["mean_test_score"]


@pytest.mark.parametrize("search", [by_sweep, by_verbose_sweep, by_grid_search])
def test_the_workers_do_the_fitting(search, client, tmp_path):
    def manhattan_that_leaves_a_trace(a, b):
        (tmp_path / str(os.getpid())).touch()
        return np.abs(a - b).sum()

    with joblib.parallel_config(backend="dask"):
        scores = search(Clustering(metric=manhattan_that_leaves_a_trace))
    fitters = {int(path.name) for path in tmp_path.iterdir()}
    assert fitters
    assert fitters <= set(client.run(os.getpid).values()) - {os.getpid()}
    assert scores == pytest.approx(sweep(Clustering(metric="l1"), X, GRID)["ccc"])


@pytest.mark.parametrize("search", [by_sweep, by_grid_search])
def test_the_compiled_metrics_give_the_same_on_workers(search, client):
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as stream:
        scores = search(Clustering())
    assert stream.data
    assert_array_equal(scores, sweep(Clustering(), X, GRID)["ccc"])


@pytest.mark.parametrize("resample", ["samples", "features"])
def test_support_runs_on_workers(resample, client):
    options = {"resample": resample, "n_resamples": 3, "random_state": 0}
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as stream:
        result = node_support(Clustering(), X, n_jobs=-1, **options)
    assert stream.data
    assert_array_equal(result[1:4], node_support(Clustering(), X, **options)[1:4])


def test_resamples_run_on_workers(client):
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as stream:
        result = stability(Clustering(3), X, n_jobs=-1)
    assert stream.data
    assert_array_equal(np.hstack(result), np.hstack(stability(Clustering(3), X)))
