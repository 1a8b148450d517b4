"""The part of a tree that a page holds: all of it, or its top and a sample of rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.passes import pass_lowest_up, pass_sums_up
from .._tree.cuts import size_unit
from .._tree.data import TreeData
from .._tree.isolated import active_part, attach_isolated
from .._tree.modularity import Modularity
from .._utils.indices import places_in
from .._utils.typing import Floats, Indices

MOST_LEAVES = 200_000
# Of a larger tree, so many merges and rows.
TOP_MERGES = 50_000
SAMPLED_ROWS = 100_000
_HIGHEST_RESOLUTION = 2.0**14


class Outline:
    """Its leaves are *tips*: single samples, or the nodes below the top.

    Tips are numbered from left to right, and the merges follow. The *members* are rows
    of X, from left to right. Cuts ignore rows of weight 0, so those are only members.
    An isolated row is a tip with no mass.
    """

    def __init__(self, whole: TreeData) -> None:
        self.whole = whole
        self.active, self.samples = active_part(whole)
        self.weights = whole.masses[: whole.n_leaves] * ~whole.is_isolated
        # The row of each leaf of the outline's tree, and the leaf of each row.
        self.rows = np.flatnonzero((self.weights > 0) | whole.is_isolated)
        is_isolated = whole.is_isolated[self.rows]
        self.hosts = np.flatnonzero(~is_isolated)[self.samples]
        self.hosts[whole.is_isolated] = np.flatnonzero(is_isolated)
        masses = self.weights[self.rows].astype(float)
        self.tree = tree = attach_isolated(self.active, is_isolated, masses)
        self.members = whole.leaf_order
        self.first_merge = tree.n_leaves
        if whole.n_leaves > MOST_LEAVES:
            self.first_merge = max(tree.n_nodes - TOP_MERGES, tree.n_leaves)
            self.members = self.members[spread(whole.n_leaves, SAMPLED_ROWS)]
        self.merges = slice(self.first_merge - tree.n_leaves, None)
        self.children = tree.children[tree.offsets[self.merges.start] :]
        tips = self.children[self.children < self.first_merge]
        self.tips = (
            tips[np.argsort(tree.starts[tips])] if len(tips) else np.zeros(1, int)
        )
        self.nodes = np.append(self.tips, np.arange(self.first_merge, tree.n_nodes))
        self.member_starts, self.n_members = self._ranges(self.members)

    def _ranges(self, rows: Indices) -> tuple[Indices, Indices]:
        """Return where each node starts among some rows, and how many it has."""
        places = np.sort(self.tree.starts[self.hosts[rows]])
        starts = self.tree.starts[self.nodes]
        sizes = self.tree.sizes[self.nodes]
        begins = places.searchsorted(starts)
        return begins, places.searchsorted(starts + sizes) - begins

    def places(self, nodes: Indices) -> Indices:
        """Return the numbers that the page has for some of the tree's nodes."""
        return places_in(self.nodes, self.tree.n_nodes)[nodes]

    def fields(self) -> dict[str, Any]:
        """See ``Stored`` in web/types.js."""
        tree = self.tree
        tips = self.tips
        merges = self.merges
        n_rows = self._ranges(self.whole.leaf_order)[1][: len(tips)]
        n_members = self.n_members[: len(tips)]
        # A tip that is one member needs no more words, and zeros take no room.
        is_more = (n_rows > 1) | (n_members == 0)
        firsts = np.arange(tree.n_nodes, dtype=np.intp)
        pass_lowest_up(tree.parents, firsts)
        rows = self.rows
        shift = self.whole.n_nodes - tree.n_nodes
        numbers = np.append(rows, shift + np.arange(tree.n_leaves, tree.n_nodes))
        hidden = tree.keys[tree.n_leaves : self.first_merge]
        heights = tree.heights[merges]
        band_tops = tree.band_tops[merges]
        return {
            "nRows": self.whole.n_leaves,
            "nSamples": self.active.n_leaves,
            "lastNumber": self.whole.n_nodes - 1,
            "similarity": tree.similarity,
            "tiesBroken": tree.ties_broken,
            "nBridges": min(tree.n_bridges, len(heights)),
            "sizeUnit": size_unit(self.active),
            "hasWeights": self.whole.leaf_weights is not None,
            "hiddenKey": float(hidden.max()) if len(hidden) else None,
            "children": self.places(self.children),
            "nChildren": tree.n_children[merges],
            "heights": heights,
            "bandTops": np.where(band_tops == heights, np.nan, band_tops),
            "tipMasses": tree.masses[tips].astype(float),
            "tipKeys": tree.keys[tips],
            "tipRows": n_rows,
            "tipMembers": n_members,
            "tipNumbers": numbers[tips] * is_more,
            "tipFirstRows": rows[firsts[tips]] * is_more,
            "members": self.members,
            "links": self._links(),
        }

    def _links(self) -> dict[str, Any] | None:
        tree = self.tree
        if tree.leaf_links is None or tree.merge_links is None:
            return None

        def at_tips(of_leaves: Floats, of_merges: Floats) -> NDArray[Any]:
            sums = np.append(of_leaves, of_merges)
            pass_sums_up(tree.parents, sums)
            return sums[self.tips]

        resolution = _HIGHEST_RESOLUTION
        is_deeper = self.first_merge > tree.n_leaves
        while is_deeper and resolution > 1 / _HIGHEST_RESOLUTION:
            if not Modularity(tree).splits(resolution)[self.tips].any():
                break
            resolution /= 4
        inside = at_tips(0 * tree.leaf_links, tree.merge_links)
        return {
            "inside": np.append(inside, tree.merge_links[self.merges]),
            "touching": at_tips(tree.leaf_links, 0 * tree.merge_links),
            "highestResolution": resolution if is_deeper else None,
        }


def spread(size: Any, count: int) -> Indices:
    """Return so many places, evenly among those of each size."""
    middles = np.multiply.outer(size, 2 * np.arange(count, dtype=np.int64) + 1)
    return np.asarray(middles // (2 * count), dtype=np.intp)
