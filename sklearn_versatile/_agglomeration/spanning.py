"""Single linkage from a minimum spanning tree, of samples or of groups of them."""

from functools import cached_property
from typing import Protocol

import numpy as np

from .._core.index import KdTree, spanning_edges, widest_pairs
from .._core.mergers import merge_in_order
from .._core.rules import Scale
from .._core.sources import measure_pairs
from .._core.team import Team
from .._input.graph import find_components
from .._input.metrics.space import Space
from .._input.proximities import Points, Proximities
from .._search.crossings import find_spanning_pairs
from .._search.dispatch import Dispatcher, Request
from .._search.points import DistinctRows
from .._search.search import FEW_FEATURES, search_in
from .._tree.data import TreeData
from .._utils.memory import BLOCK_VALUES
from .._utils.typing import Floats, Indices
from .assembly import band_tops
from .method import Method
from .record import Record

# The neighbours that each point lists, which hold nearly all of a spanning tree.
_LISTED = 8


class Spanner(Protocol):
    def edges(self, groups: Indices) -> tuple[Indices, Floats]:
        """Return the ends and proximities of the nearest pairs that join the groups."""

    def widest(self, tree: TreeData, merges: Indices) -> Floats:
        """Return the proximity of the two children of each merge that are farthest."""


class PointSpanner:
    """For dense points, by a k-d tree or by the search for neighbours."""

    def __init__(self, points: Points, team: Team) -> None:
        self.points = points
        self.team = team

    @cached_property
    def index(self) -> KdTree:
        return KdTree(self.points.rows.copy(), self.team)

    def edges(self, groups: Indices) -> tuple[Indices, Floats]:
        if self.points.rows.shape[1] <= FEW_FEATURES:
            ends = spanning_edges(self.index, groups)
        else:
            ends = self._search_edges(groups)
        return ends, self._measure(ends)

    def widest(self, tree: TreeData, merges: Indices) -> Floats:
        return self._measure(widest_pairs(self.index, self.points.rows, tree, merges))

    def _measure(self, ends: Indices) -> Floats:
        return measure_pairs(self.points.rows, self.points.formula, *ends)

    def _search_edges(self, groups: Indices) -> Indices:
        """Identical rows search as one point, and join at no cost."""
        rows = self.points.rows
        points = DistinctRows(rows).points
        search = search_in(Space(rows, "sqeuclidean"), points, _LISTED, self.team)
        dispatcher = Dispatcher(search, self.team)
        firsts = search.points.firsts
        ends = np.array(
            [np.arange(len(rows)), firsts[search.points.of_sample]], np.intp
        )
        joined = find_components(groups[ends], groups.max() + 1)[groups[firsts]]
        lengths = np.zeros(len(rows))
        if joined.any():
            everyone = np.arange(len(firsts), dtype=np.intp)
            known = dispatcher.run(Request(_LISTED), everyone).pairs
            pairs = find_spanning_pairs(dispatcher, joined, known)
            ends = np.hstack([ends, firsts[np.array(pairs[:2])]])
            lengths = np.append(lengths, pairs.distances)
        order = np.argsort(lengths)
        ends = ends[:, order]
        lengths = lengths[order]
        *_, is_taken = merge_in_order(groups[ends], lengths, groups.max() + 1, True)
        return ends[:, is_taken]


class ScanningSpanner:
    """For any proximities. It reads each pair across two groups once."""

    def __init__(self, proximities: Proximities) -> None:
        self.source = proximities.source()
        self.sign = proximities.sign

    def edges(self, groups: Indices) -> tuple[Indices, Floats]:
        """By Prim's method."""
        others = np.arange(len(groups), dtype=np.intp)
        keys = np.full(len(groups), np.inf)
        partners = others.copy()
        group = np.bincount(groups).argmax()
        ends = []
        lengths = []
        joining = groups == group
        while not joining.all():
            members = others[joining]
            others = others[~joining]
            found_keys, found = self._nearest(members, others)
            nearer = found_keys < keys[others]
            keys[others[nearer]] = found_keys[nearer]
            partners[others[nearer]] = found[nearer]
            nearest = others[keys[others].argmin()]
            ends.append((partners[nearest], nearest))
            lengths.append(self.sign * keys[nearest])
            joining = groups[others] == groups[nearest]
        return np.array(ends, dtype=np.intp).T, np.array(lengths)

    def widest(self, tree: TreeData, merges: Indices) -> Floats:
        keys = np.full(len(merges), -np.inf)
        for k, merge in enumerate(merges):
            children = tree.children[tree.offsets[merge] : tree.offsets[merge + 1]]
            starts = tree.starts[children]
            leaves = tree.leaf_order[starts[0] : starts[-1] + tree.sizes[children[-1]]]
            starts = starts - starts[0]
            for i in range(1, len(children)):
                own = leaves[starts[i - 1] : starts[i]]
                later = leaves[starts[i] :]
                to_own, _ = self._nearest(own, later)
                gaps = np.minimum.reduceat(to_own, starts[i:] - starts[i])
                keys[k] = max(keys[k], gaps.max())
        return np.asarray(self.sign * keys)

    def _nearest(self, members: Indices, others: Indices) -> tuple[Floats, Indices]:
        """Return the key of each of the others to its nearest member, and which."""
        keys = np.full(len(others), np.inf)
        nearest = np.empty_like(others)
        self.source.arrange(others)
        step = BLOCK_VALUES // len(others) + 1
        for begin in range(0, len(members), step):
            rows = members[begin : begin + step]
            block = self.sign * self.source.block(rows, 0, len(others))
            lowest = block.min(axis=0)
            nearer = lowest < keys
            keys[nearer] = lowest[nearer]
            nearest[nearer] = rows[block[:, nearer].argmin(axis=0)]
        return keys, nearest


def link_singly(
    ends: Indices, lengths: Floats, method: Method
) -> tuple[Record, Indices, Scale]:
    """Merge along a spanning tree, and leave the bands to ``with_bands``."""
    scale, _ = next(method.single.rules(0))
    order = np.argsort(
        method.sign * lengths, kind="stable" if method.break_ties else None
    )
    ends = ends[:, order]
    levels = method.sign * lengths[order]
    parents, steps, firsts, _ = merge_in_order(
        ends, scale.keys(levels), len(levels) + 1, method.break_ties
    )
    return Record.of_means(parents, levels[firsts], ends[:, firsts]), steps, scale


def with_bands(
    tree: TreeData, first: int, spanner: Spanner, scale: Scale, method: Method
) -> TreeData:
    """Return the tree with the bands of single linkage, from the merge ``first`` on."""
    merges = first + np.flatnonzero(tree.n_children[first:] > 2)
    if len(merges) == 0:
        return tree
    band_keys = scale.keys(method.sign * spanner.widest(tree, merges))
    tops = tree.band_tops.copy()
    tops[merges] = band_tops(method.sign * tree.heights[merges], band_keys, method)
    return tree.annotated(band_tops=tops)
