"""The answers of the paper and of its authors' programs."""

import csv
import json
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_iris, load_wine
from sklearn.preprocessing import scale

from sklearn_versatile import build_tree, describe

from ..helpers import DATA, INF, PAPER_POINTS, UCI_DATA, assert_same_nodes, name_of

TREES = json.loads((DATA / "trees.json").read_text())
PAPER_ROWS = list(csv.DictReader((DATA / "paper.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    ("p", "children", "heights"),
    [
        (-INF, [[0, 1], [4, 2], [5, 3]], [7, 9, 12]),
        (-1, [[0, 1], [4, 2], [5, 3]], [7, 11.52, 18]),
        (0, [[0, 1], [4, 2, 3]], [7, 12]),
        (1, [[0, 1], [2, 3], [4, 5]], [7, 12, 18.5]),
        (INF, [[0, 1], [2, 3], [4, 5]], [7, 12, 28]),
    ],
)
def test_four_points(p, children, heights):
    tree = build_tree(PAPER_POINTS, p=p)
    assert tree.to_dict()["children"] == children
    assert tree.heights.tolist() == heights
    assert_allclose(tree.band_tops, [7, (28 * 21) ** 0.5] if p == 0 else heights)


@pytest.mark.parametrize(("p", "root"), [(-1e-6, 19.18), (1e-6, 17.06)])
def test_four_points_on_either_side_of_the_tie(p, root):
    assert build_tree(PAPER_POINTS, p=p, digits=None).heights[-1].round(2) == root


def test_all_references_are_present():
    assert (len(TREES["cases"]), len(PAPER_ROWS)) == (396, 72)


@pytest.mark.parametrize(
    "case",
    TREES["cases"],
    ids=lambda case: f"{case['input']}-{name_of(case['params'])}",
)
def test_mdendro_trees(case):
    X, params = TREES["inputs"][case["input"]], dict(case["params"])
    similarity = case["input"].startswith("similarity")
    metric = "precomputed_similarity" if similarity else "precomputed"
    tree = build_tree(X, metric=metric, **params | {"p": float(params.get("p", 1))})

    leaves, expected = [frozenset([i]) for i in range(tree.n_leaves)], {}
    for children, height, band_top in case["merges"]:
        leaves.append(frozenset().union(*(leaves[child] for child in children)))
        expected[leaves[-1]] = height, band_top
    assert_same_nodes(tree, expected, rtol=1e-9, atol=1e-9)

    descriptors = describe(tree, X, metric=metric)._asdict()
    for name, value in case["descriptors"].items():
        value = np.nan if value is None else value
        assert_allclose(descriptors[name], value, 1e-6, 1e-6, err_msg=name)


@cache
def load_standardised(name):
    loaders = {"iris": load_iris, "wine": load_wine}
    if name in loaders:
        return scale(loaders[name]().data)
    path = UCI_DATA / f"{name}.csv"
    if not path.exists():
        pytest.skip(f"{name}.csv is not distributed with the package")
    X = np.loadtxt(path, dtype=str, delimiter=",", skiprows=1)[:, :-1].astype(float)
    return (X - X.mean(axis=0)) / X.std(axis=0)


@pytest.mark.parametrize(
    "row", PAPER_ROWS, ids=lambda row: "-".join([*row.values()][:5])
)
def test_paper_study(row):
    X = load_standardised(row["dataset"])
    params = {name: float(row[name]) for name in ("p", "beta") if row[name]}
    tree = build_tree(
        X, method=row["method"], weighted=row["weighted"] == "True", **params
    )
    expected = [float(row[name]) for name in ("ccc", "mae", "sdr", "ntb")]
    assert list(describe(tree, X)[:4]) == pytest.approx(expected, rel=1e-6, abs=1e-6)
