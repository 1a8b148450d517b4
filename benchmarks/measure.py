"""Times and peak memory."""

import multiprocessing
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from sklearn_versatile._input.dataset import read_input

# Quick jobs are repeated more often, to fill about this many seconds.
MINIMUM_DURATION = 1


def race(contenders, repeats):
    """Run the functions in turn, repeatedly; return their median times and results."""
    times, results = {name: [] for name in contenders}, {}
    deadline = time.perf_counter() + MINIMUM_DURATION
    while repeats > 0 or time.perf_counter() < deadline:
        repeats -= 1
        for name, function in contenders.items():
            start = time.perf_counter()
            results[name] = function()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(times[name]) for name in times}, results


def pass_over_pairs(X, metric):
    """Return a function that evaluates every pair once, as the core does."""
    if X.ndim == 1:
        return X.max
    source = read_input(X, metric, None).proximities.source()
    step = source.batch_size
    samples = np.arange(len(X))

    def evaluate():
        for begin in range(0, len(X), step):
            source.block(samples[begin : begin + step], begin, len(X))

    return evaluate


def peak_memory(function, make, n):
    """Return the bytes that ``function(make(n))`` takes above its input, on Linux."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_memory_here, function, make, n).result()


def _peak_memory_here(function, make, n):
    X = make(n)
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before = _high_water_mark()
    function(X)
    return _high_water_mark() - before


def _high_water_mark():
    status = Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024
