"""Where the lines of a multidendrogram go, as (position, height) points."""

from typing import NamedTuple

import numpy as np

from .._tree.cuts import cluster_roots
from .._tree.data import TreeData
from .._utils.typing import Floats, Indices, Mask


class Geometry(NamedTuple):
    """Shapes, each with the node that gives it its colour."""

    tips: Indices  # the nodes drawn as leaves, at the positions 0, 1, ...
    lines: Floats  # shape (n_lines, 2, 2): the stems of children, then the crossbars
    line_nodes: Indices
    bands: Floats  # shape (n_bands, 4, 2)
    band_nodes: Indices


def leaf_level(tree: TreeData) -> float:
    return 1.0 if tree.similarity else 0.0


def lay_out(tree: TreeData, collapsed: Mask) -> Geometry:
    """Lay out a tree whose highest ``collapsed`` nodes stand for all below them."""
    n, tips = tree.n_leaves, cluster_roots(tree, collapsed)
    nodes = np.flatnonzero(~collapsed)
    firsts = tree.children[tree.offsets[nodes - n]]
    lasts = tree.children[tree.offsets[nodes - n + 1] - 1]

    x = np.zeros(tree.n_nodes)
    x[tips] = np.arange(len(tips))
    for node, first, last in zip(nodes, firsts, lasts, strict=True):
        x[node] = (x[first] + x[last]) / 2
    y = np.full(tree.n_nodes, leaf_level(tree))
    y[nodes] = tree.heights[nodes - n]

    children = np.flatnonzero(~collapsed[tree.parents])
    stems = [x[children], y[children]], [x[children], y[tree.parents[children]]]
    left, right, low, high = x[firsts], x[lasts], y[nodes], tree.band_tops[nodes - n]
    corners = [left, low], [right, low], [right, high], [left, high]
    boxes, banded = np.moveaxis(np.array(corners), -1, 0), low != high
    return Geometry(
        tips,
        np.concatenate([np.moveaxis(np.array(stems), -1, 0), boxes[:, :2]]),
        np.concatenate([children, nodes]),
        boxes[banded],
        nodes[banded],
    )


def cut_height(tree: TreeData, kept: Mask, threshold: float | None) -> float | None:
    """Return the height of a line that shows a cut, or None if no line can."""
    if threshold is None:
        highest_kept = tree.distances[kept].max()
        lowest_undone = tree.distances[~kept].min(initial=np.inf)
        if lowest_undone < highest_kept:  # an inversion
            return None
        threshold = highest_kept / 2 + lowest_undone / 2
    if threshold == np.inf:
        return None
    return 1 - threshold if tree.similarity else threshold
