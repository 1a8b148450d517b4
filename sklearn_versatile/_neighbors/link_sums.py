"""The sums of a graph's links that a cut by resolution needs: see ``TreeData``."""

import numpy as np

from .._tree.data import TreeData
from .._tree.meetings import Meetings
from .._utils.indices import sums_by
from .._utils.typing import Floats, Indices
from .graph import Graph


def sum_merge_links(tree: TreeData, graph: Graph, ends: Indices) -> Floats:
    (a, b), weights = ends, graph.capped_weights
    places = tree.starts[graph.points.firsts]
    nodes = Meetings(tree.meeting_nodes).between(places[a], places[b])
    return sums_by(nodes - tree.n_leaves, weights[a] * weights[b], tree.n_merges)


def sum_leaf_links(graph: Graph, ends: Indices) -> Floats:
    (a, b), weights, n = ends, graph.capped_weights, len(graph.weights)
    linked = sums_by(a, weights[b], n) + sums_by(b, weights[a], n)
    linked *= weights / graph.weights
    return np.asarray(graph.data.sizes * linked[graph.points.of_sample])
