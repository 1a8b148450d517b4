"""Inputs and assertions that many tests share."""

import os
import subprocess
import sys
import textwrap
import tracemalloc
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

INF = float("inf")
ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
# Two of the paper's data sets, which are not distributed with the package.
UCI_DATA = ROOT.parent / "shared" / "reference" / "data"

PAPER_POINTS = np.array([[0.0], [7], [16], [28]])
LINE = np.array([[0.0], [1], [10], [12]])

KINDS = ["continuous", "lattice", "binary", "duplicates", "equal"]
POWERS = [-INF, -40, -3, -1, -0.01, 0, 0.01, 0.5, 1, 2, 2.7, 40, INF]
VERSATILE = [{"p": p} for p in POWERS]
FLEXIBLE = [{"method": "flexible", "beta": beta} for beta in (-1, -0.25, 0, 0.6, 1)]
ON_SQUARES = [{"method": "ward"}, {"method": "centroid"}]
METHODS = VERSATILE + FLEXIBLE + ON_SQUARES
SOME_METHODS = [{"p": -INF}, {"p": 0}, {"p": 1}, {"p": 2.7}, FLEXIBLE[1], *ON_SQUARES]


def name_of(params):
    return "-".join(map(str, params.values()))


def make_features(kind, rng, n):
    if kind == "continuous":
        return rng.normal(size=(n, 3))
    if kind == "lattice":
        return rng.integers(0, 5, size=(n, 2)) * rng.choice([1, 0.1])
    if kind == "binary":
        return rng.integers(0, 2, size=(n, 7)).astype(float)
    if kind == "duplicates":
        return rng.normal(size=(n // 2 + 1, 2))[rng.integers(n // 2 + 1, size=n)]
    return np.eye(n, n + 1) * rng.integers(2)  # a simplex, or one point n times


def distances(X, metric="euclidean", **params):
    return squareform(pdist(X, metric, **params))


def partition(labels, rows=None):
    """Return the sets of rows with each label, with row i renamed ``rows[i]``."""
    rows = np.arange(len(labels)) if rows is None else rows
    return {frozenset(rows[labels == c].tolist()) for c in set(labels)}


def nodes_of(tree, rows=None):
    """Return ``{leaves: (height, band top)}``, with leaf i renamed ``rows[i]``."""
    rows = np.arange(tree.n_leaves) if rows is None else rows
    return {
        frozenset(rows[tree.leaves(tree.n_leaves + k)].tolist()): values
        for k, values in enumerate(zip(tree.heights, tree.band_tops, strict=True))
    }


def assert_same_nodes(actual, expected, rtol=1e-11, atol=0):
    actual, expected = (
        nodes if isinstance(nodes, dict) else nodes_of(nodes)
        for nodes in (actual, expected)
    )
    assert actual.keys() == expected.keys()
    assert_allclose(
        [actual[leaves] for leaves in expected], list(expected.values()), rtol, atol
    )


def peak_memory(function):
    """Return the most bytes that Python and NumPy held while a function ran."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run_python(code, *arguments, cwd=None, **environment):
    """Run code, or a script, in a new interpreter, and return what it printed."""
    command = [code] if isinstance(code, Path) else ["-c", textwrap.dedent(code)]
    result = subprocess.run(
        [sys.executable, *command, *arguments],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
        timeout=300,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout
