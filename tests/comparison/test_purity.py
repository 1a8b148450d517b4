import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage
from sklearn import config_context
from sklearn.datasets import load_wine
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import (
    FullDataSplit,
    VersatileAgglomerativeClustering,
    VersatileNeighborsClustering,
    build_tree,
    dendrogram_purity,
    purity_scorer,
)

from ..helpers import peak_memory
from . import plain
from .plain import WINE

CLASSES = load_wine().target


@pytest.mark.parametrize("seed", range(100))
def test_equals_the_definition(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 40)
    tree = plain.random_tree(rng, n)
    classes = rng.integers(-(seed % 2), rng.integers(1, 9), size=n)
    classes[rng.choice(n, 2, replace=False)] = 0
    assert dendrogram_purity(tree, classes) == pytest.approx(
        plain.purity(tree, classes)
    )


def test_equals_higra():
    higra = pytest.importorskip("higra")
    Z = linkage(WINE, "average")
    tree = higra.scipy_linkage_matrix_to_binary_hierarchy(Z)[0]
    expected = higra.dendrogram_purity(tree, CLASSES)
    assert dendrogram_purity(Z, CLASSES) == pytest.approx(expected, abs=1e-12)


def test_labels_in_any_form():
    frame = pd.DataFrame(WINE).rename(index="wine {}".format)
    tree, rows = build_tree(frame), np.arange(0, 178, 5)
    classes = np.full(178, -1)
    classes[rows] = CLASSES[rows]
    some = pd.Series(np.array(list("xyz"))[CLASSES], frame.index).iloc[rows[::-1]]
    forms = some, some.to_dict(), [None if c < 0 else f"class {c}" for c in classes]
    for form in forms:
        assert dendrogram_purity(tree, form) == pytest.approx(
            plain.purity(tree, classes)
        )


@pytest.mark.parametrize(
    ("classes", "message"),
    [([-1] * 4, "class of no row"), (range(4), "no two rows"), ([0, 0], "2 entries")],
)
def test_labels_without_pairs_are_refused(classes, message):
    with pytest.raises(ValueError, match=message):
        dendrogram_purity(build_tree(WINE[:4]), classes)


def test_memory_does_not_grow_with_the_classes():
    n = 20_000
    tree = build_tree(np.random.default_rng(0).random((n, 2)), method="ward")
    assert peak_memory(lambda: dendrogram_purity(tree, np.arange(n) // 2)) < 300 * n


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "kind", [VersatileAgglomerativeClustering, VersatileNeighborsClustering]
)
def test_a_search_chooses_the_power_by_a_few_classes(kind, routing):
    X, y = load_wine().data, np.where(np.arange(178) % 3, -1, CLASSES)
    model, powers = make_pipeline(StandardScaler(), kind(3)), [-20, -2, -0.5]
    grid = {f"{model.steps[-1][0]}__p": powers}
    search = GridSearchCV(model, grid, scoring=purity_scorer, cv=FullDataSplit())
    with config_context(enable_metadata_routing=routing):
        search.fit(X, y)
    expected = [plain.purity(kind(3, p=p).fit(WINE).tree_, y) for p in powers]
    assert search.cv_results_["mean_test_score"] == pytest.approx(expected)


@pytest.mark.parametrize("n_folds", [2, 3])  # two have the same size
@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_held_out_rows_are_refused(n_folds, metric):
    X = WINE if metric == "euclidean" else np.linalg.norm(WINE[:, None] - WINE, axis=2)
    model = VersatileAgglomerativeClustering(metric=metric)
    options = {"scoring": purity_scorer, "cv": KFold(n_folds), "error_score": "raise"}
    with pytest.raises(ValueError, match="FullDataSplit"):
        GridSearchCV(model, {"p": [1]}, **options).fit(X, CLASSES)


def test_the_scorer_needs_classes():
    with pytest.raises(ValueError, match=r"search.fit\(X, y\)"):
        purity_scorer(VersatileAgglomerativeClustering().fit(WINE), WINE)
