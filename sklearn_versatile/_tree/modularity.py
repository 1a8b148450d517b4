"""The cut of the greatest modularity, among those of a tree with links."""

import numpy as np

from .._core.passes import find_best_splits, pass_sums_up
from .._utils.typing import Floats, Indices, Mask
from .data import TreeData
from .labels import cluster_roots

# A split must gain more than this.
TOLERANCE = 1e-10


class Modularity:
    """The sums that the cuts at all resolutions share."""

    def __init__(self, tree: TreeData) -> None:
        if tree.leaf_links is None or tree.merge_links is None:
            raise ValueError(
                "A cut by resolution counts the links of a neighbour graph, and this "
                "tree has none. Fit a VersatileNeighborsClustering, or cut by "
                "n_clusters or distance_threshold."
            )
        inside = np.append(np.zeros(tree.n_leaves), tree.merge_links)
        touching = np.append(tree.leaf_links, np.zeros(tree.n_merges))
        pass_sums_up(tree.parents, inside)
        pass_sums_up(tree.parents, touching)
        total = inside[-1] or 1
        self.tree = tree
        self.observed = inside / total
        self.expected = (touching / (2 * total)) ** 2
        self.n_whole = tree.n_leaves + int(np.count_nonzero(tree.heights == 0))

    def splits(self, resolution: float | Floats) -> Mask:
        """Tell which nodes lie above the cut. No point is split.

        Each node may have a resolution of its own.
        """
        worths = self.observed - resolution * self.expected
        return find_best_splits(self.tree.parents, worths, self.n_whole, TOLERANCE)

    def clusters(self, resolution: float | Floats) -> Indices:
        """Return the nodes of the cut, from left to right."""
        return cluster_roots(self.tree, ~self.splits(resolution))
