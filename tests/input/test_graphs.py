"""Connectivity graphs as other packages give them."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.feature_extraction.image import img_to_graph
from sklearn.neighbors import radius_neighbors_graph

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree, stability

SERIES = pd.DataFrame([1, 1.2, 5, 5.3, 1.1, 0.7], list("fbdace"))
CHAIN = pd.DataFrame(np.eye(6, k=1), SERIES.index, SERIES.index)


@pytest.mark.parametrize("axes", [[0], [1], [0, 1]])
def test_a_frame_is_aligned_by_label(axes):
    graph = CHAIN
    for axis in axes:
        graph = graph.sort_index(axis=axis)
    for given in (graph, lambda X: graph):
        labels = Clustering(3, connectivity=given).fit_predict(SERIES)
        assert labels.tolist() == [0, 0, 1, 1, 2, 2]
    by_label, in_order = (Clustering(2, connectivity=g) for g in (graph, CHAIN))
    assert stability(by_label, SERIES).ari == stability(in_order, SERIES).ari


def test_labels_that_do_not_tell():
    expected = build_tree(SERIES, connectivity=CHAIN)
    assert build_tree(SERIES, connectivity=pd.DataFrame(CHAIN.values)) == expected
    with pytest.raises(ValueError, match=r"connectivity only partly agree.*'f'"):
        build_tree(
            SERIES, connectivity=CHAIN.rename(index={"f": "z"}, columns={"f": "z"})
        )
    shuffled = SERIES.set_axis([5, 1, 3, 0, 2, 4])
    with pytest.warns(UserWarning, match="read by position"):
        tree = build_tree(shuffled, connectivity=pd.DataFrame(CHAIN.values))
    assert tree.heights.tolist() == expected.heights.tolist()


@pytest.mark.filterwarnings("ignore:The connectivity graph has")
def test_a_stored_zero_is_an_edge_between_equal_samples_only():
    def components(X, graph):
        return Clustering(1, connectivity=graph).fit(X).n_connected_components_

    X = np.array([[0], [0], [5], [5.4], [6.1]])
    graph = radius_neighbors_graph(X, 1, mode="distance")
    assert [components(X, graph.asformat(f)) for f in ("csr", "csc", "coo")] == [2] * 3
    for other in (graph.astype(bool), graph.tobsr((5, 5)), graph.todia()):
        assert components(X, other) == 3
    assert components(np.ones((9, 1)), img_to_graph(np.ones((3, 3)))) == 1
    cleared = sparse.csr_array(np.eye(5, k=1))
    cleared.data[1] = 0
    assert components(X, cleared) == 2


@pytest.mark.filterwarnings("ignore:The connectivity graph has")
def test_a_linkage_matrix_with_a_low_bridge_warns():
    graph = np.kron(np.eye(2), np.ones((2, 2)))
    tree = Clustering(connectivity=graph).fit([[0], [4], [1], [6]]).tree_
    with pytest.warns(UserWarning, match=r"bridge.* lies at 1.*tree\.cut"):
        tree.to_linkage()
    assert build_tree([[0], [1], [8], [9]], connectivity=graph).to_linkage()[-1, 2] == 7
