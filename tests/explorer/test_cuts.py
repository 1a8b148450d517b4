"""The page's cuts are those of ``Multidendrogram.cut``."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from sklearn_versatile import TreeExplorer, VersatileNeighborsClustering, build_tree
from sklearn_versatile._explorer import outline
from sklearn_versatile._utils.warnings import muted

from ..helpers import INF, distances
from .reading import labels_by_code, try_cuts

RNG, N = np.random.default_rng(0), 120
TIED, CLOUD = RNG.integers(14, size=(N, 2)) / 10, RNG.normal(size=(N, 2))
COUNTS, SHARES = RNG.integers(4, size=N), RNG.integers(1, 4, size=N) / 30
BROKEN_LINE = sparse.diags(1.0 * (np.arange(N - 1) % 17 > 0), 1).toarray()
NEAR = sparse.csr_array(distances(CLOUD) * (distances(CLOUD) < 0.4))
SOME_EMPTY = CLOUD * (np.arange(N)[:, None] % 11 > 0)


def on_neighbours(X, weights=None, **params):
    return (
        VersatileNeighborsClustering(n_neighbors=3, **params)
        .fit(X, None, weights)
        .tree_
    )


TREES = {
    "tied": lambda: build_tree(TIED),
    "broken ties": lambda: build_tree(TIED, ties="break", sample_weight=COUNTS),
    "rounded": lambda: build_tree(CLOUD, digits=1, sample_weight=SHARES),
    "inversions": lambda: build_tree(CLOUD, method="centroid"),
    "similarities": lambda: build_tree(
        1 - distances(TIED) / 2, metric="precomputed_similarity", sample_weight=COUNTS
    ),
    "bridges": lambda: build_tree(TIED, connectivity=BROKEN_LINE),
    "infinite fill": lambda: build_tree(NEAR, metric="precomputed", fill_value=INF),
    "neighbours": lambda: on_neighbours(TIED, COUNTS),
    "light neighbours": lambda: on_neighbours(CLOUD, SHARES),
    "neighbours apart": lambda: on_neighbours(NEAR, metric="precomputed"),
    "isolated neighbours": lambda: on_neighbours(SOME_EMPTY, COUNTS, metric="cosine"),
    "isolated neighbours, broken ties": lambda: on_neighbours(
        SOME_EMPTY, metric="cosine", ties="break"
    ),
}


def rules_for(name, tree):
    """Give each kind of cut, with the arguments that it stands for in Python."""
    heights = 1 - tree.heights if name == "similarities" else tree.heights
    values = {
        "count": [1, 2, 3, 5, 7, 8, 13, 30, 70],
        "height": [0, *heights[::-9].tolist(), float(heights.mean()), 1e9],
        "resolution": [1e-3, 0.3, 1, 4, 50] if "neighbours" in name else [],
    }
    keywords = "n_clusters", "distance_threshold", "resolution"
    for kind, keyword in zip(values, keywords, strict=True):
        sizes = [None, 3, 0.05] + ["auto"] * (kind != "height")
        for size, value in product(sizes, values[kind]):
            code = f"tree.cut({keyword}={value}, min_cluster_size={size!r})"
            yield (kind, value, size or ""), code


@pytest.mark.parametrize(
    ("name", "is_whole"),
    [*product(TREES, [True]), *product(["tied", "inversions", "neighbours"], [False])],
)
def test_each_kind_of_cut(name, is_whole, show, monkeypatch):
    if not is_whole:
        for constant, value in {
            "MOST_LEAVES": 9,
            "TOP_MERGES": 25,
            "SAMPLED_ROWS": 50,
        }.items():
            monkeypatch.setattr(outline, constant, value)
    with muted():
        tree = TREES[name]()
    page, n_exact = show(TreeExplorer(tree, X=CLOUD)), 0
    assert ("sample of 50 of the 120" in page.inner_text("header")) != is_whole
    rules, meanings = zip(*rules_for(name, tree), strict=True)
    for meaning, result in zip(meanings, try_cuts(page, rules), strict=True):
        code, note, rows, labels = result
        expected = labels_by_code(meaning, tree)
        assert_array_equal(labels_by_code(code, tree), expected, meaning)
        if "below the top" not in note:
            assert_array_equal(labels, expected[rows], meaning)
            assert len(rows) == (N if is_whole else 50)
            n_exact += 1
    assert n_exact == len(rules) if is_whole else n_exact >= 20
