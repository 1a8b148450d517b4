"""Many candidates at once."""

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, StandardScaler

from sklearn_versatile import (
    Descriptors,
    TiedCutWarning,
    VersatileNeighborsClustering,
    _descriptors,
    describe,
    ntb_scorer,
    sweep,
)
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile._fidelity import passes
from sklearn_versatile._fitted import clusterer, plan

from ..helpers import INF, LINE, distances

X = np.random.default_rng(0).normal(size=(40, 4)) * [1, 2, 5, 9]
PIPELINE = Pipeline([("first", StandardScaler()), ("last", Clustering(3))])


def calls_to(name, monkeypatch):
    module = {"read_input": clusterer, "grow_tree": plan}[name]
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a: calls.append(a) or function(*a))
    return calls


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize(
    ("estimator", "data", "grid"),
    [
        (Clustering(), X, {"p": [-INF, 0, 2.7], "weighted": [False, True]}),
        (Clustering(), X, {}),
        (Clustering(compute_descriptors=False), X, {"n_clusters": [2, 5]}),
        (Clustering(None), X, {"distance_threshold": [3, 9], "digits": [None, 3]}),
        (
            Clustering(3, p=-8),
            X,
            {"min_cluster_size": [None, 3, "auto"], "assign_outliers": [False, True]},
        ),
        (Clustering(metric="precomputed"), pdist(X), {"method": ["ward", "single"]}),
        (
            Clustering(),
            X,
            [
                {"metric": ["cosine", "cityblock"]},
                {"metric": ["minkowski"], "metric_params": [{"p": 3}, {"p": 4}]},
                {"method": ["flexible"], "beta": np.array([-1, 0.5])},
            ],
        ),
        (PIPELINE, X, {"first__with_std": [False, True], "last__p": [-1, 1]}),
        (PIPELINE, X, {"first": [MinMaxScaler(), "passthrough"], "last__p": [0, 1]}),
        (PIPELINE, X, {"first": [PCA()], "first__n_components": [1, 2]}),
        (PIPELINE, X, {"last": [Clustering(p=0), Clustering(metric="cosine")]}),
        (
            Pipeline([("outer", PCA(3)), ("inner", PIPELINE)]),
            X,
            {"inner__first__with_std": [False, True], "inner__last__p": [-1, 1]},
        ),
        (
            Pipeline([("outer", PCA(3)), ("inner", PIPELINE)]),
            X,
            {"inner": [PIPELINE, Clustering(), make_pipeline(PCA(1), Clustering())]},
        ),
    ],
)
def test_each_row_is_that_of_a_fit(estimator, data, grid, n_jobs):
    results = sweep(estimator, data, grid, n_jobs=n_jobs)
    assert results["params"] == list(ParameterGrid(grid))
    for k, params in enumerate(results["params"]):
        model = last = clone(estimator).set_params(**clone(params, safe=False))
        while isinstance(last, Pipeline):
            last = last[-1]
        last.set_params(compute_descriptors=True)
        model.fit(data)
        assert results["tree"][k] == last.tree_
        assert_array_equal(results["labels"][k], last.labels_)
        assert results["n_clusters"][k] == last.n_clusters_
        assert (
            tuple(results[name][k] for name in Descriptors._fields) == last.descriptors_
        )
    assert not hasattr(estimator, "n_features_in_")


def test_the_results_make_a_table():
    grid = [{"p": [-1, INF]}, {"method": ["ward"]}]
    table = pd.DataFrame(sweep(Clustering(), X, grid))
    assert list(table) == [
        *("params", "param_p", "param_method"),
        *Descriptors._fields,
        *("n_clusters", "labels", "tree"),
    ]
    assert table["param_p"].tolist() == [-1, INF, None]
    assert (table["mae"] > 0).all()


def test_a_parameter_grid_is_taken_too():
    grid = ParameterGrid({"p": [0, 1]})
    assert sweep(Clustering(), X, grid)["params"] == list(grid)


def test_work_is_shared(monkeypatch):
    reads, trees = (calls_to(name, monkeypatch) for name in ("read_input", "grow_tree"))
    transforms = []
    pipeline = make_pipeline(FunctionTransformer(lambda X: transforms.append(X) or X))
    pipeline.steps.append(("last", Clustering()))
    grid = {
        "last__metric": ["euclidean", "cosine"],
        "last__p": [0, 1, 2],
        "last__n_clusters": [2, 3, 4],
        "last__min_cluster_size": [None, 2],
    }
    assert len(sweep(pipeline, X, grid)["tree"]) == 36
    assert (len(transforms), len(reads), len(trees)) == (1, 2, 6)


def test_a_bad_candidate_fails_before_any_tree_is_built(monkeypatch):
    trees = calls_to("grow_tree", monkeypatch)
    with pytest.raises(ValueError, match="p must be a number"):
        sweep(Clustering(), X, {"p": [1, np.nan]})
    with pytest.raises(ValueError, match="n_clusters=41 is more than"):
        sweep(Clustering(), X, {"n_clusters": [2, 41]})
    with pytest.raises(ValueError, match="Invalid parameter 'power'"):
        sweep(Clustering(), X, {"power": [1]})
    with pytest.raises(ValueError, match="no candidate"):
        sweep(Clustering(), X, [])
    with pytest.raises(TypeError, match="Pipeline that ends in one"):
        sweep(KMeans(), X, {})
    assert trees == []


def test_a_tied_cut_warns_and_reports_the_count_found():
    with pytest.warns(TiedCutWarning):
        results = sweep(Clustering(), [[0], [1], [2]], {"n_clusters": [2, 3]}, n_jobs=2)
    assert results["n_clusters"].tolist() == [1, 3]


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_progress_with_any_backend(backend, capsys):
    with joblib.parallel_config(backend):
        results = sweep(Clustering(), LINE, {"p": [1, INF]}, n_jobs=2, verbose=True)
    assert [tree.heights[-1] for tree in results["tree"]] == [10.5, 12]
    assert "Sweeping: 100%" in capsys.readouterr().err


def test_a_transformer_that_works_in_place_gets_a_copy():
    given, grid = X.copy(), {"first__with_std": [True, False]}
    results = sweep(clone(PIPELINE).set_params(first__copy=False), given, grid)
    assert_array_equal(given, X)
    assert results["tree"] == sweep(PIPELINE, X, grid)["tree"]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("view", [np.transpose, np.flip, np.asarray])
@pytest.mark.parametrize("metric", ["precomputed", "euclidean"])
def test_views_of_a_memory_map_reach_other_processes(order, view, metric, tmp_path):
    data = np.triu(distances(X)) if metric == "precomputed" else X
    np.save(tmp_path / "X.npy", np.asarray(data, order=order))
    mapped, model = view(np.load(tmp_path / "X.npy", "r")), Clustering(metric=metric)
    with joblib.parallel_config("loky"):
        results = sweep(model, mapped, {"p": [0, 1]}, n_jobs=2)
    assert results["tree"] == sweep(model, np.array(mapped), {"p": [0, 1]})["tree"]
    assert not results["tree"][0].heights.flags.writeable


@pytest.mark.parametrize("kind", [Clustering, VersatileNeighborsClustering])
@pytest.mark.parametrize("weights", [None, np.arange(300) % 4])
def test_one_pass_describes_all_trees(kind, weights, monkeypatch):
    rows = np.random.default_rng(0).integers(2, size=(300, 60))
    model, grid = kind(1), {"p": [-np.inf, -8, -2, -1]}
    monkeypatch.setattr(passes, "_in_leaf_order", None)
    results = sweep(model, rows, grid, sample_weight=weights)
    monkeypatch.undo()
    for k, tree in enumerate(results["tree"]):
        expected = describe(tree, rows)
        assert_allclose(
            [results[name][k] for name in expected._fields], expected, 1e-10
        )


def test_a_neighbour_sweep_can_do_without_the_pass(monkeypatch):
    monkeypatch.setattr(_descriptors, "measure_fidelity", None)
    rows = np.random.default_rng(0).normal(size=(50, 2))
    model = VersatileNeighborsClustering(2, compute_descriptors=False)
    results = sweep(model, rows, {"p": [-2, -1]})
    assert np.isnan(results["ccc"]).all()
    assert results["ntb"][0] == ntb_scorer(model.fit(rows), rows)
    assert model.descriptors_ is None
