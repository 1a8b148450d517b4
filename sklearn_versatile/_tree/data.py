"""The arrays that a multidendrogram is made of."""

import copy
import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.passes import lay_out, pass_sums_up
from .._utils.typing import Floats, Indices, Mask


class TreeData:
    """Read-only arrays of a valid tree. Leaves come first, and the root is last.

    Attributes
    ----------
    children, offsets : ndarray
        Merge k has the children ``children[offsets[k]:offsets[k + 1]]``.
    parents : ndarray
        The parent of each node but the root.
    starts, sizes : ndarray
        The leaves of a node are the ``sizes[node]`` entries of ``leaf_order`` from
        ``starts[node]`` on.
    similarity : bool
        Whether heights are similarities, with the leaves at 1.
    ties_broken : bool
        Whether a cut may separate merges of equal height.
    leaf_weights : ndarray or None
        The sample weights. ``masses`` has their sum in each node, or else its size.
    n_bridges : int
        How many of the last merges join the components of a graph.
    leaf_links, merge_links : ndarray or None
        On a neighbour graph, the sum of each leaf's links, and of those among each
        merge's children. The samples of one point share its links.
    isolated : ndarray or None
        The leaves of a neighbour graph that are in no cluster, if there are any.
    """

    def __init__(
        self,
        children: Indices,
        n_children: Indices,
        heights: Floats,
        band_tops: Floats,
        *,
        leaf_names: Sequence[str] | None = None,
        similarity: bool = False,
        ties_broken: bool = False,
        leaf_weights: Floats | None = None,
        n_bridges: int = 0,
        leaf_links: Floats | None = None,
        merge_links: Floats | None = None,
        isolated: Indices | None = None,
    ) -> None:
        self.n_merges = len(n_children)
        self.n_nodes = len(children) + 1
        self.n_leaves = self.n_nodes - self.n_merges
        self.children = children
        self.n_children = n_children
        self.heights = heights
        self.band_tops = band_tops
        self.similarity = similarity
        self.ties_broken = ties_broken
        self.leaf_weights = leaf_weights
        self.n_bridges = n_bridges
        self.leaf_links = leaf_links
        self.merge_links = merge_links
        self.isolated = isolated
        self.leaf_names: NDArray[Any] | None = None
        if leaf_names is not None:
            self.leaf_names = np.array(leaf_names, dtype=object)

        layout = lay_out(children, np.asarray(n_children, dtype=np.intp))
        self.offsets, self.parents, self.sizes, self.starts, self.leaf_order = layout
        self.masses: NDArray[Any] = self.sizes
        if leaf_weights is not None:
            self.masses = np.append(leaf_weights, np.zeros(self.n_merges))
            pass_sums_up(self.parents, self.masses)
        self._freeze()

    def annotated(self, **arrays: NDArray[Any]) -> "TreeData":
        """Return the same nodes with other bands, names or links."""
        tree = copy.copy(self)
        tree.__setstate__(arrays)
        return tree

    def replace(self, **changes: Any) -> "TreeData":
        """Return a tree in which some arguments of the constructor differ."""
        names = inspect.signature(TreeData).parameters
        return TreeData(**{name: getattr(self, name) for name in names} | changes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Worker processes hand trees back, and pickling thaws arrays.
        vars(self).update(state)
        self._freeze()

    def _freeze(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    @property
    def distances(self) -> Floats:
        """The height of every node above the leaves, on the distance scale."""
        heights = 1 - self.heights if self.similarity else self.heights
        return np.concatenate([np.zeros(self.n_leaves), heights])

    @property
    def keys(self) -> Floats:
        """The height of every node, negated for similarities: the lowest is first."""
        if self.similarity:
            return -np.concatenate([np.ones(self.n_leaves), self.heights])
        return self.distances

    @property
    def is_bridge(self) -> Mask:
        return np.arange(self.n_merges) >= self.n_merges - self.n_bridges

    @property
    def is_isolated(self) -> Mask:
        mask = np.zeros(self.n_leaves, dtype=bool)
        if self.isolated is not None:
            mask[self.isolated] = True
        return mask

    @property
    def takes_part(self) -> Mask:
        """Which leaves have a positive weight, and are not isolated."""
        return np.asarray((self.masses[: self.n_leaves] > 0) & ~self.is_isolated)

    @property
    def n_pairs(self) -> NDArray[np.int64]:
        """How many pairs of leaves meet in each merge."""
        squares = self.sizes.astype(np.int64) ** 2
        within = np.add.reduceat(squares[self.children], self.offsets[:-1])
        return np.asarray((squares[self.n_leaves :] - within) // 2)

    @property
    def later_children(self) -> Indices:
        """Each child but the first of its merge: one for each of n - 1 joins."""
        is_later = np.ones(len(self.children), dtype=bool)
        is_later[self.offsets[:-1]] = False
        return self.children[is_later]

    @property
    def meeting_nodes(self) -> Indices:
        """The lowest node above each two neighbours in ``leaf_order``."""
        later = self.later_children
        nodes = np.empty(len(later), dtype=np.intp)
        nodes[self.starts[later] - 1] = self.parents[later]
        return nodes
