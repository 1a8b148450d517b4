"""Settings for the tests and for the examples in docstrings."""

import gc
import os
import sys

import pytest

os.environ["MPLBACKEND"] = "agg"
# Every core has a process of its own, so BLAS's threads would only wait for them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through every library and test


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def eager_threads(monkeypatch):
    """Give as many threads as are asked for, and share even the smallest job."""
    from sklearn_versatile._utils import threads

    monkeypatch.setattr(threads, "_LEAST_WORK", 0)
    monkeypatch.setattr(threads, "_count_cores", lambda: 8)


@pytest.fixture(scope="session")
def forked_workers():
    """Have Dask's workers start with the package imported, which takes seconds."""
    if sys.platform == "linux":
        from multiprocessing import forkserver

        import dask

        dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
        forkserver.set_forkserver_preload(["distributed", "sklearn_versatile"])
        forkserver.ensure_running()


def _local_cluster(forked_workers):
    """A Dask cluster of two processes on this machine."""
    from dask.distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        yield client


client = pytest.fixture(_local_cluster, scope="module", name="client")
# For a test that kills workers, since Dask does not always bring them back.
own_client = pytest.fixture(_local_cluster, name="own_client")
