"""One fit's search on a Dask cluster of two processes."""

import os

import joblib
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster, get_task_stream
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.model_selection import GridSearchCV

from sklearn_versatile import FullDataSplit, build_tree, ntb_scorer
from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile._neighbors import listing

X = make_blobs(1500, 60, centers=6, random_state=0)[0].round()


@pytest.mark.parametrize(
    ("data", "metric"),
    [
        (X, "euclidean"),
        (X[:, :3], "euclidean"),
        (X, "cityblock"),
        (sparse.csr_array(X), "cosine"),
    ],
    ids=["cells", "boxes", "scan", "postings"],
)
def test_the_workers_search_and_the_tree_is_the_same(data, metric, client):
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as stream:
        model = Clustering(metric=metric).fit(data)
    assert len({task["worker"] for task in stream.data}) == 2
    assert model.tree_ == Clustering(metric=metric).fit(data).tree_


def test_a_search_that_runs_on_dask_does_not_deadlock(client):
    grid, options = (
        {"p": [-1, -2, -4, -8]},
        {"scoring": ntb_scorer, "cv": FullDataSplit()},
    )
    with joblib.parallel_config(backend="dask"):
        search = GridSearchCV(Clustering(), grid, n_jobs=-1, **options).fit(X)
    assert (
        search.best_score_
        == GridSearchCV(Clustering(), grid, **options).fit(X).best_score_
    )


def test_ties_are_refused_there_too(client):
    with (
        joblib.parallel_config(backend="dask"),
        pytest.raises(MemoryError, match="tied"),
    ):
        Clustering(max_memory=0).fit(sparse.identity(1000, format="csr"))


@pytest.mark.parametrize("n_deaths", [1, 2])
def test_workers_that_die_midway(n_deaths, own_client, tmp_path):
    caller, calls = os.getpid(), []

    def fatal_manhattan(a, b):
        calls.append(None)
        if os.getpid() != caller and len(calls) == 3000:
            for k in range(n_deaths):
                try:
                    (tmp_path / str(k)).touch(exist_ok=False)
                except FileExistsError:
                    continue
                os._exit(1)
        return np.abs(a - b).sum()

    with joblib.parallel_config(backend="dask"):
        tree = Clustering(metric=fatal_manhattan).fit(X[:200]).tree_
    assert list(tmp_path.iterdir())
    assert tree == Clustering(metric="cityblock").fit(X[:200]).tree_


@pytest.mark.usefixtures("forked_workers")
def test_an_adaptive_cluster_with_no_worker():
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(0, threads_per_worker=2, **local) as cluster, Client(cluster):
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        with joblib.parallel_config(backend="dask", wait_for_workers_timeout=60):
            tree = Clustering().fit(X).tree_
            single = build_tree(np.vstack([X, X / 3]), method="single")
    assert tree == Clustering().fit(X).tree_
    assert single == build_tree(np.vstack([X, X / 3]), method="single")


def test_components_outlive_the_last_worker(own_client, monkeypatch):
    find_crossings = listing.find_crossings

    def after_a_restart(*arguments):
        own_client.restart()
        return find_crossings(*arguments)

    expected = Clustering().fit(X).tree_
    monkeypatch.setattr(listing, "find_crossings", after_a_restart)
    with joblib.parallel_config(backend="dask"):
        assert Clustering().fit(X).tree_ == expected
