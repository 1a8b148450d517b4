"""Ctrl-C, threads, progress bars and memory limits."""

import contextlib
import os
import struct
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree
from sklearn_versatile._utils import headroom
from sklearn_versatile._utils import memory as _memory

from .helpers import LINE, SOME_METHODS, peak_memory, run_python

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits")


JOBS = [
    "build_tree(X, n_jobs=2)",
    "build_tree(X[:20_000], method='flexible')",
    "build_tree(X, metric='canberra', n_jobs=2)",
    "build_tree(X, method='ward', n_jobs=2)",
    "order_leaves(build_tree(X[:5000, :2], method='ward'), X[:5000])",
    "VersatileNeighborsClustering(n_jobs=2).fit(X)",
    "VersatileNeighborsClustering(n_jobs=2).fit(X[:, :8])",
    "VersatileNeighborsClustering(metric='canberra', n_jobs=2).fit(X)",
    "describe(flat, X, n_jobs=2)",
    "medoids(X, np.zeros(n), n_jobs=2)",
    "sweep(model, X, {'p': [0, 1]}, n_jobs=2)",
    "stability(model, X[:4000], n_resamples=999, n_jobs=2)",
    "node_support(model, X[:4000], n_resamples=999, n_jobs=2)",
    "node_support(model, X[:200], resample='features', n_resamples=9999)",
    "compare_trees(chain, chain)",
]


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself a signal")
def test_ctrl_c_ends_a_job_and_frees_its_memory():
    code = """
        import os, signal, sys, threading, tracemalloc
        import numpy as np
        from sklearn_versatile import *

        n, model = 60_000, VersatileAgglomerativeClustering()
        X = np.random.default_rng(0).normal(size=(n, 30))
        fields = dict(n_leaves=n, children=[list(range(n))])
        flat = Multidendrogram.from_dict(build_tree(X[:2]).to_dict() | fields)
        steps = np.arange(1, n)
        chain = np.c_[np.r_[0, n + steps[:-1] - 1], steps, steps, steps + 1]
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for job in sys.argv[1:]:
            kept, compiled = None, compile(job, "job", "eval")
            tracemalloc.start()
            threading.Timer(0.7, os.kill, [os.getpid(), signal.SIGINT]).start()
            try:
                eval(compiled)
            except KeyboardInterrupt as error:
                kept = error  # as a notebook keeps the last traceback
            for thread in threading.enumerate():
                if thread is not threading.current_thread():
                    thread.join()
            is_freed = tracemalloc.get_traced_memory()[0] < 3 * X.nbytes
            tracemalloc.stop()
            heights = build_tree([[0], [1], [10], [12]]).heights.tolist()
            print(job, type(kept).__name__, is_freed, heights)
    """
    expected = [f"{job} KeyboardInterrupt True [1.0, 2.0, 10.5]" for job in JOBS]
    assert run_python(code, *JOBS).splitlines() == expected


def test_concurrent_fits():
    X = np.random.default_rng(0).integers(12, size=(1500, 3))
    jobs = [*SOME_METHODS, {"metric": "canberra"}] * 2
    with ThreadPoolExecutor(4) as pool:
        trees = list(pool.map(lambda params: build_tree(X, **params), jobs))
    assert trees == [build_tree(X, **params) for params in jobs]


def test_progress_bars(capsys):
    Clustering().fit(LINE)
    assert capsys.readouterr() == ("", "")
    Clustering(verbose=True).fit(LINE).descriptors_  # noqa: B018
    bars = capsys.readouterr().err
    assert "Merging: 100%" in bars
    assert "Describing: 100%" in bars


def test_progress_needs_tqdm_only_when_it_is_on(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    assert build_tree(LINE).n_merges == 3
    with pytest.raises(ImportError, match="'progress' extra"):
        build_tree(LINE, verbose=True)


@on_linux
@pytest.mark.address_space
def test_jobs_beyond_an_address_space_limit():
    output = run_python("""
        import os, resource
        import numpy as np
        from sklearn_versatile import build_tree

        X = np.random.default_rng(0).normal(size=(200_000, 10))
        pages = int(open("/proc/self/statm").read().split()[0])
        limit = pages * os.sysconf("SC_PAGE_SIZE") + 500 * 10**6
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        for method in ("ward", "flexible"):
            try:
                build_tree(X, method=method, weighted=True)
            except MemoryError as error:
                print(error)
        print(build_tree(np.arange(15_000)[:, None], max_memory=1e10).n_merges)
    """)
    *stepwise, afterwards = output.splitlines()
    assert len(stepwise) == 2
    for message in stepwise:
        assert "needs 160.0 GB" in message
        assert 'method="versatile"' in message
    assert afterwards == "1"


def test_rows_are_taken_as_they_open():
    centres = np.arange(20).repeat(250)[:, np.newaxis] ** 2 * 100
    X = np.random.default_rng(0).normal(size=(5000, 10)) + centres
    assert peak_memory(lambda: build_tree(X)) < 8 * 5000**2 / 20


def test_threads_cannot_together_take_more_than_there_is(monkeypatch):
    def available():
        left = 100e6 - tracemalloc.get_traced_memory()[0]
        time.sleep(0.05)  # the others would ask meanwhile
        return left

    def take(_):
        with contextlib.suppress(MemoryError):
            return _memory.take_memory(5 * 10**6, "", "")

    monkeypatch.setattr(_memory, "available_memory", available)
    with ThreadPoolExecutor(4) as pool:
        assert 80e6 < peak_memory(lambda: list(pool.map(take, range(4)))) < 100e6


def test_the_structures_of_macos_and_windows():
    def proc_pidinfo(pid, flavour, _, buffer, size):
        assert (pid, flavour, size) == (os.getpid(), 4, len(buffer))
        struct.pack_into("=6Q12i", buffer, 0, 9 * 2**40, 5 * 2**30, *range(16))
        return size

    def fill_status(buffer):
        assert struct.unpack_from("=I", buffer)[0] == len(buffer)
        struct.pack_into(
            "=2I7Q", buffer, 0, 64, 50, 2**35, 2**33, 2**36, 2**32, 0, 0, 0
        )
        return 1

    system = SimpleNamespace(
        proc_pidinfo=proc_pidinfo, GlobalMemoryStatusEx=fill_status
    )
    assert headroom._resident_on_macos(system) == 5 * 2**30
    assert list(headroom._windows_headroom(system)) == [2**33, 2**32]


def test_this_system_tells_its_memory():
    assert 1e7 < headroom.find_headroom() < 1e15


def test_the_cophenetic_matrix_is_guarded(monkeypatch):
    tree = build_tree(np.random.default_rng(0).normal(size=(3000, 1)))
    monkeypatch.setattr(_memory, "available_memory", lambda: 10**6)
    with pytest.raises(MemoryError, match="needs 36 MB of memory, and 1 MB is"):
        tree.cophenetic()


@pytest.mark.parametrize(
    ("files", "gigabytes"),
    [
        ({}, 8.192),
        (
            {
                "proc/self/cgroup": "0::/",
                "sys/fs/cgroup/memory.max": "6000000000",
                "sys/fs/cgroup/memory.high": "4000000000",
                "sys/fs/cgroup/memory.current": "3000000000",
                "sys/fs/cgroup/memory.stat": "slab_reclaimable 700000000\nslab 9",
            },
            1.7,
        ),
        (
            {
                "proc/self/cgroup": "0::/a/b",
                "sys/fs/cgroup/a/b/memory.max": "max",
                "sys/fs/cgroup/a/b/memory.current": "1000000000",
                "sys/fs/cgroup/a/memory.max": "4000000000",
                "sys/fs/cgroup/a/memory.current": "3000000000",
                "sys/fs/cgroup/a/memory.stat": "anon 5\ninactive_file 500000000",
            },
            1.5,
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/hidden",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000000000",
                "sys/fs/cgroup/memory/memory.usage_in_bytes": "1000000000",
            },
            2,
        ),
    ],
)
def test_system_and_container_limits(files, gigabytes, tmp_path, monkeypatch):
    for name, text in (files | {"proc/meminfo": "MemAvailable: 8000000 kB"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(headroom, "_ROOT", tmp_path)
    monkeypatch.setattr(headroom, "_rlimit_headroom", list)
    assert _memory.available_memory() == round(gigabytes * 1e9) - _memory._RESERVE
