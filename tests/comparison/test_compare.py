import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import linkage
from scipy.stats import pearsonr, spearmanr
from sklearn.cluster import KMeans
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import (
    VersatileAgglomerativeClustering,
    VersatileFeatureAgglomeration,
    build_tree,
    compare_trees,
)
from sklearn_versatile._comparison import matching

from ..helpers import peak_memory
from . import plain
from .plain import REFERENCE, WINE


def chain(order):
    """A linkage matrix in which the leaves join one by one."""
    n = len(order)
    firsts = np.append(order[0], n + np.arange(n - 2))
    return np.column_stack([firsts, order[1:], np.arange(1.0, n), np.arange(2, n + 1)])


def meeting_heights(tree):
    heights = tree.cophenetic()
    return 1 - heights if tree.to_dict()["similarity"] else heights


@pytest.mark.parametrize(
    "case", REFERENCE["comparisons"], ids=lambda c: c["methods"][1]
)
def test_equals_dendextend(case):
    result = compare_trees(*plain.reference_trees(case))
    assert result.cophenetic == pytest.approx(case["cophenetic"], abs=1e-9)
    assert result.baker_gamma == pytest.approx(case["baker_gamma"], abs=1e-9)
    assert result.robinson_foulds == case["unshared_clusters"]


@pytest.mark.parametrize("seed", range(150))
def test_equals_the_definitions(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 40)
    a, b = plain.random_tree(rng, n), plain.random_tree(rng, n)
    result = compare_trees(a, b)
    of_a, of_b = plain.clusters(a), plain.clusters(b)
    assert result.robinson_foulds == len(set(of_a) ^ set(of_b))
    assert_array_equal(result.jaccard, [plain.best_jaccard(c, of_b) for c in of_a])
    heights = meeting_heights(a), meeting_heights(b)
    with warnings.catch_warnings(action="ignore"):  # of constant heights
        expected = pearsonr(*heights)[0], spearmanr(*heights)[0]
    assert_allclose(result[:2], expected, atol=1e-12)


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_changes_nothing(unit):
    a, b = linkage(WINE, "average"), linkage(WINE, "ward")
    scaled = compare_trees(a * [1, 1, unit, 1], b * [1, 1, unit, 1])
    assert_allclose(scaled[:3], compare_trees(a, b)[:3], rtol=1e-12)


def test_a_far_row_costs_no_digits():
    X = np.vstack([WINE, np.full(13, 1e12)])
    a, b = build_tree(X), build_tree(np.vstack([WINE, WINE[0]]), p=-1)
    expected = pearsonr(a.cophenetic(), b.cophenetic())[0]
    assert compare_trees(a, b).cophenetic == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("n", [1, 2])
def test_tiny_trees(n):
    tree = build_tree(WINE[:n])
    result = compare_trees(tree, tree)
    assert np.isnan(result[:2]).all()
    assert result.robinson_foulds == 0
    assert_array_equal(result.jaccard, np.ones(n - 1))


def test_deep_trees_take_linear_memory():
    n = 8000
    a, b = chain(np.arange(n)), chain(np.arange(n)[::-1])
    assert compare_trees(a, b).robinson_foulds == 2 * (n - 2)
    assert peak_memory(lambda: compare_trees(a, b)) < 1000 * n


def test_threads_change_no_bit(monkeypatch):
    monkeypatch.setattr(matching, "_LEAST_SHARED_WORK", 0)
    trees = build_tree(WINE), build_tree(WINE.round(), p=-2)
    for one, two in zip(
        compare_trees(*trees), compare_trees(*trees, n_jobs=2), strict=True
    ):
        assert_array_equal(one, two)


def test_takes_every_form_of_a_tree():
    model = VersatileAgglomerativeClustering()
    forms = [
        model.fit(WINE),
        make_pipeline(StandardScaler(), VersatileAgglomerativeClustering()).fit(WINE),
        VersatileFeatureAgglomeration().fit(WINE.T),
        linkage(WINE, "average"),
        linkage(WINE, "average").tolist(),
    ]
    for form in forms:
        assert_allclose(compare_trees(form, model.tree_)[:3], [1, 1, 0])


def test_what_is_no_tree_is_refused():
    tree = build_tree(WINE)
    with pytest.raises(NotFittedError):
        compare_trees(tree, VersatileAgglomerativeClustering())
    with pytest.raises(TypeError, match="got KMeans"):
        compare_trees(tree, KMeans())
    with pytest.raises(TypeError, match="linkage matrix; got dict"):
        compare_trees(tree.to_dict(), tree)
    with pytest.raises(ValueError, match="not a linkage matrix"):
        compare_trees(tree, WINE)


def test_leaves_are_matched_by_name_only_if_both_have_names():
    frame = pd.DataFrame(WINE).rename(index="wine {}".format)
    shuffled = frame.sample(frac=1, random_state=0)
    a = build_tree(frame)
    expected = compare_trees(a, build_tree(frame, p=-1))
    by_name = compare_trees(a, build_tree(shuffled, p=-1))
    assert_allclose(by_name[:3], expected[:3])
    assert_array_equal(by_name.jaccard, expected.jaccard)
    assert abs(compare_trees(a, build_tree(shuffled.to_numpy())).cophenetic) < 0.1


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("abd", "Only the first tree has the leaf 'c'.*to_numpy"),
        ("abcd", "Only the second tree has the leaf 'd'"),
        ("abb", "second tree has 2 leaves named 'b'.*distinct names"),
    ],
)
def test_other_leaves_are_refused(names, message):
    a = build_tree(pd.DataFrame(WINE[:3], index=list("abc")))
    b = build_tree(pd.DataFrame(WINE[: len(names)], index=list(names)))
    with pytest.raises(ValueError, match=message):
        compare_trees(a, b)


def test_another_number_of_leaves_is_refused():
    with pytest.raises(ValueError, match=r"5 leaves and the second 4.*same rows"):
        compare_trees(build_tree(WINE[:5]), build_tree(WINE[:4]))
