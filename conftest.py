"""Settings for the tests and for the examples in docstrings."""

import os
import sys

import pytest

os.environ["MPLBACKEND"] = "agg"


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
