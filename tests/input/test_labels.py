"""Labels mean what they say."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from sklearn_versatile import MultidendrogramDisplay, build_tree
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import LINE, distances

D, NAMES = distances(LINE), list("abcd")
TREE = build_tree(pd.DataFrame(LINE, index=NAMES))


def fit(X):
    return Clustering(metric="precomputed").fit(X)


@pytest.mark.parametrize("names", [NAMES, [0, 1, 2, 3]])
def test_a_pivot_of_pairs_is_refused_with_a_remedy_that_works(names):
    pairs = [(names[i], names[j], D[i, j]) for i in range(4) for j in range(i + 1, 4)]
    X = pd.DataFrame(pairs, columns=list("ijd")).pivot(
        index="i", columns="j", values="d"
    )
    for given in (X, X.fillna(0) * (1 - np.eye(3))):
        with pytest.raises(ValueError, match="only partly agree") as caught:
            fit(given)
    scope = {"X": X, "numpy": np}
    exec(re.search(r"square with (.*)\. If", str(caught.value))[1], scope)
    assert_array_equal(fit(scope["X"]).distances_, [1, 2, 10.5])


@pytest.mark.parametrize(
    ("X", "names"),
    [
        (pd.DataFrame(D, columns=NAMES), NAMES),
        (pd.DataFrame(D, columns=[1, 2, 3, 4]), list("1234")),
        (pd.DataFrame(D, index=[1, 2, 3, 4]), list("1234")),
        (pd.DataFrame(D, NAMES, list("wxyz")), NAMES),
        (pd.DataFrame(D), list("0123")),
        (pl.DataFrame(D, schema=NAMES), NAMES),
        (pl.DataFrame(D), None),
    ],
)
def test_names_come_from_the_axis_that_has_them(X, names):
    model = fit(X)
    assert model.tree_.to_dict()["leaf_names"] == names
    assert_array_equal(model.predict(X), [0, 0, 1, 1])


def test_predict_warns_where_labels_and_positions_both_make_sense():
    model = fit(pd.DataFrame(D, [3, 2, 1, 0], [3, 2, 1, 0]))
    with pytest.warns(UserWarning, match="reordered by label.*to_numpy"):
        assert_array_equal(model.predict(pd.DataFrame(D[:, ::-1])), [0, 0, 1, 1])
    named = pd.DataFrame(D[:, ::-1]).rename_axis(columns="sample")
    assert_array_equal(model.predict(named), [0, 0, 1, 1])
    with pytest.raises(ValueError, match=r"partly agree.*'0' has no column"):
        model.predict(pd.DataFrame(D, columns=[4, 3, 2, 1]))


def test_a_plain_array_is_read_in_the_order_of_the_feature_names():
    X = pd.DataFrame(D, NAMES, NAMES).iloc[:, ::-1]
    model = fit(X)
    with pytest.warns(UserWarning, match="does not have valid feature names"):
        labels = model.predict(X[model.feature_names_in_].to_numpy())
    assert_array_equal(labels, [0, 0, 1, 1])


def test_a_fault_after_reordering_says_so():
    with pytest.raises(ValueError, match=r"diagonal.*columns of X were reordered"):
        fit(pd.DataFrame(D, index=[3, 2, 1, 0]))


@pytest.mark.parametrize(
    ("tree", "given"),
    [
        (TREE, dict(zip("dcbae", "DCBAE", strict=True))),
        (TREE, pd.Series(list("DCBAE"), list("dcbae"))),
        (TREE, pd.Series(list("ABCD"))),
        (build_tree(LINE), dict(zip([3, 2, 1, 0], "DCBA", strict=True))),
        (build_tree(LINE), pd.Series(list("ABCD"), [10, 5, 7, 2])),
        (build_tree(pd.DataFrame(LINE, [3, 2, 1, 0])), pd.Series(list("DCBA"))),
    ],
)
def test_leaf_names_are_aligned_by_label(tree, given):
    assert tree.to_newick(given) == tree.to_newick(list("ABCD"))
    ax = MultidendrogramDisplay(tree).plot(leaf_names=given).ax_
    assert [text.get_text() for text in ax.get_xticklabels()] == list("ABCD")


@pytest.mark.parametrize(
    ("tree", "given", "message"),
    [
        (TREE, dict.fromkeys("abcx", ""), "0 entries for the leaf 'd'"),
        (TREE, pd.Series(list("ABCDE"), list("abcdd")), "2 entries for the leaf 'd'"),
        (TREE, pd.Series(list("ABCD"), list("wxyz")), "0 entries for the leaf 'a'"),
        (TREE, set("ABCD"), "no order"),
        (build_tree(LINE), pd.Series(NAMES, [3, 2, 1, 0]), "by label or by position"),
    ],
)
def test_leaf_names_that_cannot_be_aligned(tree, given, message):
    with pytest.raises(ValueError, match=message):
        tree.to_newick(given)
