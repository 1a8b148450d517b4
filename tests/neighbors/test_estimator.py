"""The neighbour estimator's contract, and all that takes an estimator."""

import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import sklearn_versatile as sv
from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile._neighbors import graph, prediction
from sklearn_versatile._utils.warnings import muted

from ..helpers import DATA, distances, partition

X, CLASSES = make_blobs(150, centers=[[0, 0], [12, 0], [0, 12]], random_state=0)
FIVE_POINTS = [[0], [1], [3], [10], [12]]


@pytest.mark.filterwarnings("ignore::sklearn_versatile.TiedCutWarning")
@pytest.mark.filterwarnings("ignore::sklearn_versatile.SingleClusterWarning")
@pytest.mark.filterwarnings("ignore:.* isolated and get")
@parametrize_with_checks(
    [Clustering(), Clustering(metric="precomputed")],
    expected_failed_checks=lambda model: (
        {"check_clustering": "It always feeds features."}
        if model.metric == "precomputed"
        else {}
    ),
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_it_has_the_other_estimators_attributes():
    frame = pd.DataFrame(X, [f"row {k}" for k in range(150)], ["a", "b"])
    model, other = Clustering().fit(frame), sv.VersatileAgglomerativeClustering()
    assert {name for name in vars(other.fit(frame)) if name.endswith("_")} == {
        name for name in vars(model) if name.endswith("_")
    } - {"probabilities_", "resolution_"}
    assert model.tree_.leaf_names[3] == "row 3"
    assert "descriptors_" not in dir(model)
    assert model.descriptors_ == sv.describe(model.tree_, X)
    assert partition(model.predict(frame)) == partition(CLASSES)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"p": 0}, "p must be below 0.*Try p=-2"),
        ({"p": np.inf}, "p must be below 0"),
        ({"p": -1e-4}, "heights overflow.*such as -2"),
        ({"n_clusters": 3, "resolution": 1}, "each choose a cut"),
        ({"n_clusters": None}, 'a number of clusters or "auto"'),
        ({"n_clusters": 151}, "more than the number of samples"),
        ({"resolution": 0}, "resolution must be above 0"),
        ({"resolution": np.nan}, "resolution must be a number"),
        ({"n_neighbors": 0}, "n_neighbors must be an integer"),
        ({"min_cluster_size": 60}, "No cluster of this cut has 60.*largest has 50"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(ValueError, match=message):
        Clustering(**params).fit(X)


def test_a_resolution_needs_links_and_stands_alone():
    with pytest.raises(ValueError, match="this tree has none"):
        sv.build_tree(X).cut(resolution=1)
    with pytest.raises(ValueError, match="Give one of the three"):
        Clustering().fit(X).tree_.cut(3, resolution=1)


def test_duplicates_are_not_taken_for_ties():
    rows = np.random.default_rng(0).normal(size=(6, 2)).repeat([1] * 5 + [700], axis=0)
    model = Clustering(2, metric="precomputed", max_memory=0).fit(distances(rows))
    assert model.tree_.n_merges == 6


@pytest.mark.parametrize(
    "rows", [[[1.0]], [[1.0], [2.0]], np.ones((50, 3)), FIVE_POINTS, np.eye(4)]
)
@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "precomputed"])
def test_the_smallest_inputs_are_one_cluster(rows, metric):
    rows = distances(rows) if metric == "precomputed" else rows
    with pytest.warns(sv.SingleClusterWarning, match="too few distinct rows"):
        model = Clustering(metric=metric).fit(rows)
    assert model.labels_.tolist() == model.predict(rows).tolist() == [0] * len(rows)
    assert model.tree_.cut(resolution=1e-3).tolist() == [0] * len(rows)


def test_any_number_of_neighbours():
    model = Clustering(3, n_neighbors=10**20).fit(X)
    assert_array_equal(model.predict(X + 0.01), model.labels_)


def test_a_count_splits_no_point():
    with pytest.warns(sv.TiedCutWarning, match="leaves 2 distinct points"):
        model = Clustering(3).fit([[0], [0], [5], [5], [5]])
    assert model.labels_.tolist() == [1, 1, 0, 0, 0]


@pytest.mark.filterwarnings("ignore::sklearn_versatile.SingleClusterWarning")
def test_a_training_row_is_known_under_any_metric():
    rows = np.random.default_rng(0).integers(2, size=(200, 7)).astype(bool)
    with muted():  # a row with no True is isolated
        model = Clustering(resolution=3, metric="russellrao").fit(rows)
        assert_array_equal(model.predict(rows), model.labels_)
    assert model.n_clusters_ > 1
    gaps = np.where(np.arange(300).reshape(150, 2) % 14 == 0, np.nan, X)
    model = Clustering(metric="nan_euclidean").fit(gaps)
    assert_array_equal(model.predict(gaps), model.labels_)


def test_the_search_is_made_ready_once(monkeypatch):
    model, calls, choose = Clustering().fit(X), [], prediction.choose_search
    monkeypatch.setattr(
        prediction, "choose_search", lambda *a: calls.append(a) or choose(*a)
    )
    for shift in (0.1, 0.2):
        assert_array_equal(model.predict(X + shift), model.labels_)
    assert len(calls) == 1
    with pytest.warns(UserWarning, match="row 0, is isolated"):
        assert model.predict([[1e200, 0]]).tolist() == [-1]


def test_it_is_stored_whole():
    model = Clustering().fit(X, sample_weight=np.arange(150) % 3)
    expected = model.predict(X + 1)
    for restored in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert vars(restored).keys() == vars(model).keys()
        assert_array_equal(restored.predict(X + 1), expected)
    stored = json.loads(json.dumps(model.tree_.to_dict(), allow_nan=False))
    for tree in (sv.Multidendrogram.from_dict(stored), sv.order_leaves(model.tree_, X)):
        assert_array_equal(tree.cut(resolution=3), model.tree_.cut(resolution=3))


def test_format_3_opens():
    stored = json.loads((DATA / "format3" / "tree.json").read_text())
    model = pickle.loads((DATA / "format3" / "estimator.pickle").read_bytes())
    for tree in (sv.Multidendrogram.from_dict(stored), model.tree_):
        assert tree.to_dict() == stored
        assert tree.heights.tolist() == [1, 2, 4, 42]
        assert tree.cut(resolution=1).tolist() == [0, 0, 0, 1, 1]
    assert vars(model).keys() == vars(clone(model).fit(FIVE_POINTS)).keys()
    assert model.predict([[2], [20]]).tolist() == [0, 1]
    assert model.descriptors_ == sv.describe(model.tree_, FIVE_POINTS)
    for change in ([1, 1, 1], [1, 1, 1, 9], [1, 1, -1, 3], None):
        with pytest.raises(ValueError, match=r"damaged.*merge_links"):
            sv.Multidendrogram.from_dict(stored | {"merge_links": change})


def test_pipelines_searches_and_stability():
    pipeline = make_pipeline(StandardScaler(), Clustering())
    grid = {"versatileneighborsclustering__resolution": [4, 0.1]}
    for scoring in (sv.stability_scorer, "adjusted_rand_score"):
        search = GridSearchCV(pipeline, grid, scoring=scoring, cv=sv.FullDataSplit())
        assert (search.fit(X, CLASSES).best_index_, search.best_score_) == (1, 1)
    model = pipeline.fit(X)[-1]
    assert sv.ccc_scorer(pipeline, X) == model.descriptors_.ccc
    assert sv.ntb_scorer(pipeline, X) == model.descriptors_.ntb
    assert sv.stability(Clustering(metric="precomputed"), distances(X)).ari == 1
    with pytest.raises(ValueError, match=r"new rows have none.*stability_scorer"):
        sv.held_out_ccc_scorer(pipeline, X)


@pytest.mark.filterwarnings("ignore::sklearn_versatile.SingleClusterWarning")
def test_a_sweep_searches_once(monkeypatch):
    rows, calls, search = X.round(), [], graph.list_points
    monkeypatch.setattr(graph, "list_points", lambda *a: calls.append(a) or search(*a))
    grid = {"p": [-1, -8], "n_neighbors": [1, 4, 12], "resolution": [None, 2]}
    results = sv.sweep(Clustering(), rows, grid, n_jobs=2)
    assert len(calls) == 1
    for k, params in enumerate(results["params"]):
        model = Clustering(**params).fit(rows)
        assert results["tree"][k] == model.tree_
        assert results["ccc"][k] == model.descriptors_.ccc
        assert_array_equal(results["labels"][k], model.labels_)
    assert len(sv.SweepDisplay(results).plot().ax_) == 4


@pytest.mark.parametrize("orientation", ["top", "left"])
def test_the_display_has_the_fits_cut_on_a_logarithmic_axis(orientation):
    model = Clustering().fit(np.vstack([X, X[:5]]))
    display = sv.MultidendrogramDisplay.from_estimator(model, orientation=orientation)
    axis = display.ax_.yaxis if orientation == "top" else display.ax_.xaxis
    low, high = sorted(axis.get_view_interval())
    heights = model.tree_.heights[5:]
    assert axis.get_scale() == "log"
    assert heights[0] / 3 < low < heights[0] < heights[-1] < high < 3 * heights[-1]
    assert_array_equal(
        display.lines_.get_colors()[:155], display.colors_[model.labels_]
    )
    finer = sv.MultidendrogramDisplay(model.tree_, resolution=3).plot()
    assert len(finer.colors_) == model.tree_.cut(resolution=3).max() + 1


def test_verbose_shows_both_stages(capsys):
    Clustering(verbose=True).fit(X)
    bars = capsys.readouterr().err
    assert "Searching: 100%" in bars
    assert "Merging: 100%" in bars
