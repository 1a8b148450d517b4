"""One extreme value, or rows of weight 0, must not cost the search."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sklearn_versatile import (
    VersatileAgglomerativeClustering,
    VersatileNeighborsClustering,
    build_tree,
)
from sklearn_versatile._agglomeration import growth
from sklearn_versatile._neighbors import prediction
from sklearn_versatile._search import hosts, search
from sklearn_versatile._utils.warnings import muted

from ..helpers import assert_same_nodes, distances, peak_memory

FORMS = [(2, np.asarray), (12, np.asarray), (60, sparse.csr_array)]


@pytest.fixture
def _no_slow_path(monkeypatch):
    monkeypatch.setattr(search, "Scan", None)
    monkeypatch.setattr(prediction, "scan", None)
    monkeypatch.setattr(growth, "grow_on_rows", None)
    monkeypatch.setattr(hosts, "_measure", None)


@pytest.mark.usefixtures("_no_slow_path")
@pytest.mark.parametrize(("width", "form"), FORMS)
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "sqeuclidean"])
def test_tiny_entries_change_nothing(width, form, metric):
    X, new = np.random.default_rng(0).random((2, 300, width))
    X[0, 0] = new[0, 0] = new[1, 1] = 0
    model = VersatileNeighborsClustering(5, metric=metric)
    tree, labels = model.fit(form(X)).tree_, model.predict(form(new))
    X[0, 0] = new[0, 0] = new[1, 1] = 1e-200
    assert_same_nodes(model.fit(form(X)).tree_, tree)
    assert_array_equal(model.predict(form(new)), labels)


@pytest.mark.usefixtures("_no_slow_path")
@pytest.mark.parametrize(("width", "form"), FORMS)
@pytest.mark.parametrize("exponent", [-800, -200, 600])
def test_any_scale_is_searched(width, form, exponent):
    X, new = np.random.default_rng(0).random((2, 300, width))
    model = VersatileNeighborsClustering(5)
    heights, labels = model.fit(form(X)).tree_.heights, model.predict(form(new))
    model.fit(form(np.ldexp(X, exponent)))
    assert_allclose(model.tree_.heights, np.ldexp(heights, exponent), rtol=1e-12)
    assert_array_equal(model.predict(form(np.ldexp(new, exponent))), labels)


@pytest.mark.parametrize("method", ["single", "ward", "centroid"])
@pytest.mark.parametrize(
    "more",
    [[[1e-200, 0.5]], [[1e150, 0]], [[1e-120, 0.5], [3e-120, 0.5]]],
    ids=["tiny", "huge", "only tiny"],
)
def test_the_paths_for_points(method, more, monkeypatch):
    X = np.vstack([np.random.default_rng(0).random((60, 2)), more])
    D = np.hypot(*(X[:, None] - X).T)
    expected = build_tree(D, metric="precomputed", method=method)
    monkeypatch.setattr(growth, "grow_on_rows", None)
    assert_same_nodes(build_tree(X, method=method), expected)


@pytest.mark.parametrize("method", ["ward", "geometric", "average"])
def test_a_rescaled_fit_predicts_at_the_true_scale(method):
    X, new = np.random.default_rng(0).random((2, 80, 2))
    model = VersatileAgglomerativeClustering(6, method=method)
    labels = model.fit(X).predict(new)
    assert_array_equal(model.fit(X * 2.0**-500).predict(new * 2.0**-500), labels)


def test_one_huge_new_row_is_scanned_alone(monkeypatch):
    X, scan, counts = np.random.default_rng(0).random((99, 2)), prediction.scan, []
    monkeypatch.setattr(
        prediction, "scan", lambda *a: counts.append(a[0].n_samples) or scan(*a)
    )
    model = VersatileNeighborsClustering(3).fit(X)
    with muted():
        labels = model.predict(np.vstack([X + 1e-9, [1e200, 0]]))
    assert (labels[:-1].tolist(), counts) == (model.labels_.tolist(), [1])


@pytest.mark.parametrize(("width", "form"), FORMS)
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_rows_of_weight_0_find_their_hosts_by_the_search(
    width, form, metric, monkeypatch
):
    rng = np.random.default_rng(0)
    X, weights = (
        form(1.0 + rng.integers(4, size=(400, width))),
        rng.integers(2, size=400),
    )
    expected = build_tree(X, metric=metric, sample_weight=weights)
    monkeypatch.setattr(hosts, "_FEWEST_PAIRS", 0)
    monkeypatch.setattr(hosts, "_MOST_TIES", 1)
    assert build_tree(X, metric=metric, sample_weight=weights) == expected
    monkeypatch.setattr(hosts, "_MOST_TIES", 100)
    monkeypatch.setattr(hosts, "_measure", None)
    assert build_tree(X, metric=metric, sample_weight=weights) == expected


def test_a_weight_of_0_copies_no_matrix():
    D = distances(np.random.default_rng(0).random((3000, 2)))
    model = VersatileNeighborsClustering(3, metric="precomputed")
    peak = peak_memory(lambda: model.fit(D, sample_weight=np.arange(3000) > 0))
    assert peak < D.nbytes / 4
