"""Trees in the forms of other tools."""

import dendropy
import numpy as np
import pandas as pd
import pytest
import seaborn
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_rand_score

from sklearn_versatile import Multidendrogram, build_tree, describe

from ..helpers import KINDS, LINE, SOME_METHODS, make_features, name_of

NAMES = ["a b", "c:d", "it's (x)", "under_score", "[&R]", "x,y;", "''", "ñ\t字", "7"]
LATTICE = make_features("lattice", np.random.default_rng(0), 25)


def parse(newick):
    return dendropy.Tree.get(data=newick, schema="newick")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_newick_is_read_back_by_another_parser(kind, method):
    X = make_features(kind, np.random.default_rng(0), len(NAMES))
    tree = build_tree(X, **method)
    heights = np.concatenate([np.zeros(tree.n_leaves), tree.heights])
    expected = {
        frozenset(NAMES[i] for i in tree.leaves(child)): heights[node] - heights[child]
        for node in range(len(heights))
        for child in tree.children(node)
    }
    assert expected == {
        frozenset(leaf.taxon.label for leaf in node.leaf_iter()): node.edge_length
        for node in parse(tree.to_newick(NAMES))
        if node.parent_node
    }


def test_newick_names_and_similarities():
    S = pd.DataFrame([[1, 0.75], [0.75, 1]], index=["a", "b"], columns=["a", "b"])
    tree = build_tree(S, metric="precomputed_similarity")
    assert tree.to_newick() == "('a':0.25,'b':0.25);"
    assert build_tree([[0], [2]]).to_newick() == "('0':2.0,'1':2.0);"
    assert build_tree([[0]]).to_newick() == "'0';"
    for names in (["a"], "ab"):
        with pytest.raises(ValueError, match="1 names for 2 leaves"):
            tree.to_newick(names)


@pytest.mark.parametrize("method", ["single", "average", "centroid", "ward"])
@pytest.mark.parametrize("kind", ["continuous", "lattice"])
def test_a_linkage_matrix_goes_in_and_out(method, kind):
    X = make_features(kind, np.random.default_rng(0), 25)
    Z = hierarchy.linkage(X, method)
    tree = Multidendrogram.from_linkage(Z)
    assert_array_equal(tree.to_linkage(), Z)
    assert_array_equal(tree.leaf_order, hierarchy.leaves_list(Z))
    assert_array_equal(tree.cluster_counts, np.arange(1, 26))
    assert_allclose(describe(tree, X).ccc, hierarchy.cophenet(Z, pdist(X))[0])
    Z[:, 2] = 0
    assert tree.heights.any()


@pytest.mark.parametrize(
    ("Z", "cause"),
    [
        ([0, 1, 1, 2], "shape is"),
        ([[0, 1, np.nan, 2]], "not finite"),
        ([[0, 1, -1, 2]], "negative"),
        ([[0, 0.5, 1, 2]], "whole numbers"),
        ([[0, 2, 1, 2]], "not an earlier node"),
        ([[0, 1e300, 1, 2]], "not an earlier node"),
        ([[0, 1, 1, 2], [0, 2, 2, 2]], "child twice"),
        ([[0, 1, 1, 3]], "size of each cluster"),
        ("tree", "could not convert"),
    ],
)
def test_what_is_no_linkage_matrix_is_refused(Z, cause):
    with pytest.raises(ValueError, match=f"not a linkage matrix.*{cause}"):
        Multidendrogram.from_linkage(Z)


def test_scipy_draws_and_cuts_our_linkage():
    tree = build_tree(LATTICE, p=2)
    assert tree.n_merges < 24
    Z = tree.to_linkage()
    drawn = hierarchy.dendrogram(Z)
    assert sorted(drawn["leaves"]) == list(range(25))
    assert_array_equal(np.unique(np.max(drawn["dcoord"], 1)), np.unique(tree.heights))
    for count in tree.cluster_counts[:-1]:
        labels = hierarchy.fcluster(Z, count, "maxclust")
        assert adjusted_rand_score(labels, tree.cut(count)) == 1
    assert_array_equal(
        hierarchy.fcluster(build_tree(LINE).to_linkage(), 5, "distance"), [1, 1, 2, 2]
    )


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:seaborn")
def test_seaborn_orders_a_clustermap_by_our_linkage():
    Z = build_tree(LATTICE, p=0).to_linkage()
    grid = seaborn.clustermap(LATTICE, row_linkage=Z, col_cluster=False)
    assert grid.dendrogram_row.reordered_ind == hierarchy.leaves_list(Z).tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_a_linkage_matrix_can_keep_the_leaf_order(kind):
    tree = build_tree(make_features(kind, np.random.default_rng(0), 25))
    Z = tree.to_linkage(keep_order=True)
    assert hierarchy.dendrogram(Z, no_plot=True)["leaves"] == tree.leaf_order.tolist()
    assert_array_equal(hierarchy.cophenet(Z), tree.cophenetic())


def test_at_half_scale_a_newick_path_is_a_height():
    tree = build_tree(LINE)
    parsed = parse(tree.to_newick(scale=0.5))
    a, d = map(parsed.taxon_namespace.get_taxon, "03")
    assert parsed.phylogenetic_distance_matrix().distance(a, d) == 10.5
    for scale in (0, -1, np.inf, np.nan, 1e308, "1"):
        with pytest.raises(ValueError, match="scale must be"):
            tree.to_newick(scale=scale)
