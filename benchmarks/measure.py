"""Times and peak memory."""

import ctypes
import multiprocessing
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from sklearn_versatile._input.dataset import read_input

MOST_RUNS = 200
SAMPLED_ROWS = 2048


def race(contenders, seconds):
    """Run the functions in turn, each until it has had so many seconds.

    Return their median times, and their results.
    """
    times, results = {name: [] for name in contenders}, {}
    for _ in range(MOST_RUNS):
        for name, function in contenders.items():
            if sum(times[name]) < seconds:
                start = time.perf_counter()
                results[name] = function()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(times[name]) for name in times}, results


def time_of_a_pass(X, metric):
    """Estimate how long one core takes to evaluate every pair, from some of the rows.

    The features stay in the cache meanwhile, so this is the arithmetic alone.
    """
    source = read_input(X[: 2 * SAMPLED_ROWS], metric, None).proximities.source()
    rows, width = np.arange(SAMPLED_ROWS), source.tile_size
    parts = (
        np.split(rows, SAMPLED_ROWS // max(source.batch_size, 128))
        if not source.is_dear
        else [rows]
    )
    times, _ = race(
        {"": lambda: [source.block(part, 0, width).size for part in parts]}, 1
    )
    return times[""] / (SAMPLED_ROWS * width) * len(X) * (len(X) - 1) / 2


def run_apart(function, make, n):
    """Return the time of ``function(make(n))``, and its peak bytes above the input.

    It runs once, in a new process. This needs Linux.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_here, function, make, n).result()


def _run_here(function, make, n):
    X = make(n)
    ctypes.CDLL(None).malloc_trim(0)  # or the job would reuse what making X has freed
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before, start = _high_water_mark(), time.perf_counter()
    function(X)
    return time.perf_counter() - start, _high_water_mark() - before


def _high_water_mark():
    status = Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024
