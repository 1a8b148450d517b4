"""Where the lines of a multidendrogram go, as (position, height) points."""

from typing import NamedTuple

import numpy as np

from .._tree.cuts import Splits
from .._tree.data import TreeData
from .._tree.labels import MIXED, cores_of, label_nodes
from .._utils.typing import Floats, Indices


class Geometry(NamedTuple):
    """Shapes, each with the node that gives it its colour."""

    tips: Indices  # the nodes drawn as leaves, at the positions 0, 1, ...
    tip_sizes: Indices  # the last may stand for its smaller siblings too
    lines: Floats  # shape (n_lines, 2, 2): the stems of children, then the crossbars
    line_nodes: Indices
    bands: Floats  # shape (n_bands, 4, 2)
    band_nodes: Indices

    @property
    def merge_points(self) -> tuple[Indices, Floats]:
        """The merges that are drawn, and the middles of their crossbars."""
        n_stems = (len(self.lines) + len(self.tips) - 1) // 2
        return self.line_nodes[n_stems:], self.lines[n_stems:].mean(axis=1)


def leaf_level(tree: TreeData) -> float:
    return 1.0 if tree.similarity else 0.0


def is_logarithmic(tree: TreeData) -> bool:
    return tree.leaf_links is not None and bool(tree.heights.any())


def lay_out(tree: TreeData, n_tips: int) -> Geometry:
    """Lay out the top of a tree, down to at most ``n_tips`` clusters."""
    n = tree.n_leaves
    tips = Splits(tree).cores(n_tips)
    tips = tips[np.argsort(tree.starts[tips])]
    if len(tips) == 1 < n:
        nodes = tips
        tips = _children_of_root(tree, n_tips)
        firsts = tips[:1]
        lasts = tips[-1:]
    else:
        nodes = _above(tree, tips)
        firsts = tree.children[tree.offsets[nodes - n]]
        lasts = tree.children[tree.offsets[nodes - n + 1] - 1]
    tip_sizes = tree.sizes[tips]
    tip_sizes[-1] += n - tip_sizes.sum()

    x = np.zeros(tree.n_nodes)
    x[tips] = np.arange(len(tips))
    for node, first, last in zip(nodes, firsts, lasts, strict=True):
        x[node] = (x[first] + x[last]) / 2
    y = np.full(tree.n_nodes, leaf_level(tree))
    y[nodes] = tree.heights[nodes - n]

    children = np.union1d(tips, nodes)[:-1]
    stems = [x[children], y[children]], [x[children], y[tree.parents[children]]]
    left = x[firsts]
    right = x[lasts]
    low = y[nodes]
    high = tree.band_tops[nodes - n]
    corners = [left, low], [right, low], [right, high], [left, high]
    boxes = np.moveaxis(np.array(corners), -1, 0)
    banded = low != high
    return Geometry(
        tips,
        tip_sizes,
        np.concatenate([np.moveaxis(np.array(stems), -1, 0), boxes[:, :2]]),
        np.concatenate([children, nodes]),
        boxes[banded],
        nodes[banded],
    )


def _above(tree: TreeData, clusters: Indices) -> Indices:
    """Return the merges that hold two or more of some disjoint nodes."""
    firsts = np.sort(tree.starts[clusters])
    before, through = np.searchsorted(firsts, [tree.starts, tree.starts + tree.sizes])
    return np.flatnonzero(through - before > 1)


def _children_of_root(tree: TreeData, n_tips: int) -> Indices:
    """Return the largest, from left to right, and then one to stand for the rest."""
    children = tree.children[tree.offsets[-2] :]
    if len(children) <= n_tips:
        return children
    ranking = np.argsort(-tree.sizes[children], kind="stable")
    return children[np.append(np.sort(ranking[: n_tips - 1]), ranking[n_tips - 1])]


def line_labels(tree: TreeData, geometry: Geometry, node_labels: Indices) -> Indices:
    """Return the labels of the nodes, with ``MIXED`` for a tip of unlike siblings."""
    labels = node_labels.copy()
    last = geometry.tips[-1]
    if geometry.tip_sizes[-1] > tree.sizes[last]:
        shared = np.setdiff1d(tree.children[tree.offsets[-2] :], geometry.tips[:-1])
        if np.ptp(labels[shared]):
            labels[last] = MIXED
    return labels


def cut_height(
    tree: TreeData, labels: Indices, threshold: float | None
) -> float | None:
    """Return the height of a line that shows a cut, or None if no line can."""
    node_labels = label_nodes(tree, labels)
    if node_labels[-1] >= 0 or (threshold is None and labels.max() < 0):
        return None
    if threshold is None:
        highest_kept = tree.distances[node_labels >= 0].max()
        lowest_undone = tree.distances[_above(tree, cores_of(tree, labels))].min()
        if lowest_undone < highest_kept:
            return None
        threshold = highest_kept / 2 + lowest_undone / 2
        if is_logarithmic(tree) and highest_kept > 0:
            threshold = highest_kept**0.5 * lowest_undone**0.5
    if threshold == np.inf:  # only bridges are undone
        return None
    return 1 - threshold if tree.similarity else threshold
