"""From the nodes of a cut to labels, and back."""

import numpy as np

from .._core.passes import pass_down
from .._utils.typing import Indices, Mask
from .data import TreeData

OUTLIER = -1
MIXED = -2


def cluster_roots(tree: TreeData, kept: Mask) -> Indices:
    """Return the highest kept nodes, from left to right."""
    nodes = np.flatnonzero(kept & np.append(~kept[tree.parents], True))
    return nodes[np.argsort(tree.starts[nodes])]


def label_leaves(tree: TreeData, cores: Indices) -> Indices:
    """Give each leaf the number of its core, or ``OUTLIER``."""
    labels = np.full(tree.n_nodes, OUTLIER, dtype=np.intp)
    labels[cores] = np.arange(len(cores))
    pass_down(tree.parents, labels)
    return labels[: tree.n_leaves].copy()


def label_nodes(tree: TreeData, labels: Indices) -> Indices:
    """Return the label that all leaves of a node share, or ``MIXED``."""
    in_order = labels[tree.leaf_order]
    n_changes = np.append(0, np.cumsum(in_order[1:] != in_order[:-1]))
    mixed = n_changes[tree.starts] != n_changes[tree.starts + tree.sizes - 1]
    return np.where(mixed, MIXED, in_order[tree.starts])


def cores_of(tree: TreeData, labels: Indices) -> Indices:
    """Return the node of each label of a cut, without its outliers."""
    node_labels = label_nodes(tree, labels)
    cores = cluster_roots(tree, node_labels >= 0)
    return cores[np.argsort(node_labels[cores])]
