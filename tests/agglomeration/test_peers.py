"""Without ties, the trees are those of SciPy and scikit-learn."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import pdist
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import adjusted_rand_score

from sklearn_versatile import VersatileAgglomerativeClustering, build_tree, describe

SCIPY_METHODS = {
    "single": {"method": "single"},
    "complete": {"method": "complete"},
    "average": {"method": "average"},
    "weighted": {"method": "average", "weighted": True},
    "centroid": {"method": "centroid"},
    "median": {"method": "centroid", "weighted": True},
    "ward": {"method": "ward"},
}


@pytest.mark.parametrize("shape", [(2, 1), (17, 2), (1100, 5), (600, 70)])
@pytest.mark.parametrize("ties", ["merge", "break"])
@pytest.mark.parametrize("name", SCIPY_METHODS)
def test_scipy(name, ties, shape):
    X = np.random.default_rng(0).normal(size=shape)
    tree, Z = build_tree(X, ties=ties, **SCIPY_METHODS[name]), linkage(X, name)
    assert_allclose(tree.to_linkage(), Z, rtol=1e-11)
    assert_allclose(tree.cophenetic(), cophenet(Z), rtol=1e-11)
    if len(X) > 2:
        assert_allclose(describe(tree, X).ccc, cophenet(Z, pdist(X))[0], rtol=1e-10)


@pytest.mark.parametrize(
    "cut", [{"n_clusters": 7}, {"n_clusters": None, "distance_threshold": 0.9}]
)
@pytest.mark.parametrize("name", ["single", "complete", "average", "ward"])
def test_scikit_learn(name, cut):
    X = np.random.default_rng(1).normal(size=(300, 3))
    ours = VersatileAgglomerativeClustering(method=name, **cut).fit(X)
    theirs = AgglomerativeClustering(linkage=name, compute_distances=True, **cut).fit(X)
    assert adjusted_rand_score(ours.labels_, theirs.labels_) == 1
    assert (ours.n_clusters_, ours.n_leaves_) == (theirs.n_clusters_, theirs.n_leaves_)
    # Only its single linkage leaves the two children of a merge unsorted.
    children = np.sort(theirs.children_) if name == "single" else theirs.children_
    assert_array_equal(ours.children_, children)
    assert_allclose(ours.distances_, theirs.distances_, rtol=1e-12)
