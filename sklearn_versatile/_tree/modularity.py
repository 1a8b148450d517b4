"""The cut of the greatest modularity, among those of a tree with links."""

import numpy as np

from .._core.passes.layout import find_best_splits, pass_sums_up
from .._utils.typing import Floats, Indices, Mask
from .data import TreeData
from .labels import cluster_roots

# A split must gain more than this.
TOLERANCE = 1e-10


def modular_clusters(tree: TreeData, resolution: float) -> Indices:
    return cluster_roots(tree, ~find_modular_splits(tree, resolution))


def find_modular_splits(tree: TreeData, resolution: float | Floats) -> Mask:
    """Tell which nodes lie above that cut. No point is split.

    Each node may have a resolution of its own.
    """
    if tree.leaf_links is None or tree.merge_links is None:
        raise ValueError(
            "A cut by resolution counts the links of a neighbour graph, and this tree "
            "has none. Fit a VersatileNeighborsClustering, or cut by n_clusters or "
            "distance_threshold."
        )
    inside = np.append(np.zeros(tree.n_leaves), tree.merge_links)
    touching = np.append(tree.leaf_links, np.zeros(tree.n_merges))
    pass_sums_up(tree.parents, inside)
    pass_sums_up(tree.parents, touching)
    total = inside[-1] or 1
    worths = inside / total - resolution * (touching / (2 * total)) ** 2
    n_whole = tree.n_leaves + int(np.count_nonzero(tree.heights == 0))
    return find_best_splits(tree.parents, worths, n_whole, TOLERANCE)
