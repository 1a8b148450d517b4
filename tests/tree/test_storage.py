"""What users have stored opens whole, and what is damaged is refused."""

import copy
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from sklearn.base import clone

import sklearn_versatile
from sklearn_versatile import Multidendrogram, build_tree, describe
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import DATA, KINDS, PAPER_POINTS, SOME_METHODS, make_features, name_of

FORMAT_1, FORMAT_2 = DATA / "format1", DATA / "format2"
STORED = json.loads((FORMAT_1 / "tree.json").read_text())


def load(name):
    return pickle.loads((FORMAT_1 / f"{name}.pickle").read_bytes())


def assert_is_the_papers_tree(tree):
    assert [tree.children(node).tolist() for node in (4, 5)] == [[0, 1], [4, 2, 3]]
    assert_array_equal(tree.heights, [7, 12])
    assert_allclose(tree.band_tops, [7, (28 * 21) ** 0.5])
    assert_array_equal(tree.cluster_counts, [1, 3, 4])


def test_format_1_trees_open():
    for tree in (Multidendrogram.from_dict(STORED), load("tree")):
        assert_is_the_papers_tree(tree)
        assert tree.leaf_names.tolist() == ["Alice", "Bob", "Carol", "Dave"]


def test_a_format_1_estimator_opens_and_predicts():
    model = load("estimator")
    assert_is_the_papers_tree(model.tree_)
    fresh = Clustering(3, p=0).fit(PAPER_POINTS)
    assert model.get_params() == fresh.get_params()
    assert vars(model).keys() == vars(fresh).keys()
    assert_allclose(model.descriptors_, fresh.descriptors_)
    for name in ("labels_", "n_clusters_", "children_", "distances_", "n_leaves_"):
        assert_array_equal(getattr(model, name), getattr(fresh, name))
    assert_array_equal(model.predict([[3], [15], [40]]), [0, 1, 2])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "method",
    [*SOME_METHODS, {"ties": "break"}, {"metric": "precomputed_similarity"}],
    ids=name_of,
)
def test_round_trips(kind, method):
    X = make_features(kind, np.random.default_rng(0), 20)
    tree = build_tree(1 / (1 + pdist(X)) if "metric" in method else X, **method)
    text = json.dumps(tree.to_dict(), allow_nan=False)
    for restored in (
        Multidendrogram.from_dict(json.loads(text)),
        pickle.loads(pickle.dumps(tree)),
        copy.deepcopy(tree),
    ):
        assert (restored, hash(restored)) == (tree, hash(tree))
        assert_array_equal(restored.cluster_counts, tree.cluster_counts)
        assert_array_equal(restored.to_linkage(), tree.to_linkage())
        assert not restored.heights.flags.writeable


@pytest.mark.parametrize("version", [0, 5, "1", True, None])
def test_an_unknown_format_is_refused(version):
    with pytest.raises(ValueError, match=r"tree has the unknown format.*upgrade"):
        Multidendrogram.from_dict(STORED | {"format": version})
    state = Clustering().__getstate__() | {"format": version}
    with pytest.raises(ValueError, match="estimator has the unknown format"):
        Clustering().__setstate__(state)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"n_leaves": 0}, "n_leaves must be"),
        ({"n_leaves": 10**30}, "one tree"),
        ({"children": [[0, 1], [4, 2]]}, "one tree"),
        ({"children": [[0, 1], [4, 2, 2]]}, "child twice"),
        ({"children": [[0, 5], [4, 2, 3]]}, "not an earlier node"),
        ({"children": [[0, -1], [4, 2, 3]]}, "not an earlier node"),
        ({"children": [[0, 1.0], [4, 2, 3]]}, "not an earlier node"),
        ({"children": [[0], [4, 1, 2, 3]]}, "fewer than two"),
        ({"children": "01"}, "must be a list"),
        ({"heights": [7]}, "has 1 entries, not 2"),
        ({"heights": [7, "12"]}, "must be a number"),
        ({"heights": [7, np.nan]}, "must be a number"),
        ({"band_tops": [7, np.inf]}, "must be finite"),
        ({"band_tops": [7, 11]}, "wrong side"),
        ({"leaf_names": [1, 2, 3, 4]}, "must be strings"),
        ({"leaf_names": ["a"]}, "has 1 entries, not 4"),
        ({"similarity": "no"}, "True or False"),
        ({"ties": "break"}, "more than two children"),
    ],
)
def test_damage_is_named(change, cause):
    with pytest.raises(ValueError, match=f"damaged.*{cause}"):
        Multidendrogram.from_dict(STORED | change)


def test_missing_parts_are_named():
    for key in STORED:
        with pytest.raises(ValueError, match=repr(key)):
            Multidendrogram.from_dict({k: v for k, v in STORED.items() if k != key})
    with pytest.raises(ValueError, match=r"json\.loads"):
        Multidendrogram.from_dict(json.dumps(STORED))


def test_a_format_1_estimator_can_be_cloned_and_refitted():
    model = load("estimator")
    assert (model.outlier_mask_.tolist(), model.n_connected_components_) == (
        [False] * 4,
        1,
    )
    assert clone(model).fit(PAPER_POINTS).tree_ == model.tree_
    assert model.__getstate__()["format"] == model.tree_.to_dict()["format"] == 1
    assert_array_equal(
        model.fit_predict(PAPER_POINTS, sample_weight=[1, 1, 1, 5]), [1, 1, 2, 0]
    )


def test_a_pickle_finds_the_modules_that_have_moved():
    for module, name in [
        ("_scorers", "ccc_scorer"),
        ("_split", "FullDataSplit"),
        ("_sweep", "sweep"),
    ]:
        stored = f"csklearn_versatile.{module}\n{name}\n.".encode()
        assert pickle.loads(stored) is getattr(sklearn_versatile, name)


def test_format_2_opens():
    stored = json.loads((FORMAT_2 / "bridges.json").read_text())
    model = pickle.loads((FORMAT_2 / "estimator.pickle").read_bytes())
    for tree in (Multidendrogram.from_dict(stored), model.tree_):
        assert tree.to_dict() == stored
        assert (tree.leaf_weights.tolist(), tree.heights.tolist()) == (
            [1, 2, 3, 4],
            [16, 21, 7],
        )
        assert_array_equal(tree.cut(distance_threshold=99), [1, 0, 1, 0])
    assert vars(model).keys() == vars(Clustering().fit(PAPER_POINTS)).keys()
    assert model.n_connected_components_ == 2
    assert_array_equal(model.predict([[0], [40]]), [1, 0])
    assert model.descriptors_ == describe(model.tree_, PAPER_POINTS)
    weightless = Multidendrogram.from_dict(
        json.loads((FORMAT_2 / "weightless.json").read_text())
    )
    assert_array_equal(weightless.cut(3), [2, 2, 1, 0])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"leaf_weights": [1, 2]}, "has 2 entries"),
        ({"leaf_weights": [1, 2, -1, 4]}, "at least 0"),
        ({"leaf_weights": [0, 2, 0, 4]}, "does not hang from"),
        ({"n_bridges": 4}, "n_bridges must be"),
    ],
)
def test_damage_to_format_2_is_named(change, cause):
    with pytest.raises(ValueError, match=f"damaged.*{cause}"):
        Multidendrogram.from_dict(
            json.loads((FORMAT_2 / "bridges.json").read_text()) | change
        )
