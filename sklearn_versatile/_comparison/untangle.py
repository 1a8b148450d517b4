"""Turns the children of two trees, so that few lines between their leaves cross.

Two lines cross or not by the order of the children of the node in which their leaves
meet. So against a fixed second tree, each node can be turned by itself. The trees take
turns at that. Where neither gains any more, a large branch is mirrored to try again.
"""

from typing import NamedTuple, Self

import numpy as np

from .._core.passes import count_crossings, lay_out
from .._core.team import Team
from .._tree.data import TreeData
from .._utils.threads import start_team
from .._utils.typing import Indices, Mask

_MOST_MIRRORED = 12  # branches of each tree
# Trees whose cluster sizes sum to more than this get no second tries.
_MOST_WORK = 2 * 10**6


class _Side(NamedTuple):
    """A tree with its children in some order."""

    tree: TreeData
    children: Indices
    starts: Indices
    partners: Indices  # the other tree's leaf for each of its own

    def turned(self, children: Indices) -> Self:
        starts = lay_out(children, np.asarray(self.tree.n_children, np.intp))[3]
        return self._replace(children=children, starts=starts)

    def reversed_at(self, is_reversed: Mask) -> Indices:
        """Return the children, with those of some merges in the opposite order."""
        offsets = self.tree.offsets
        merges = self.owners
        places = np.arange(len(merges))
        opposite = offsets[merges] + offsets[merges + 1] - 1 - places
        return self.children[np.where(is_reversed[merges], opposite, places)]

    @property
    def owners(self) -> Indices:
        """The merge that each entry of ``children`` belongs to."""
        return self.tree.parents[self.children] - self.tree.n_leaves

    def crossings(self, other: Self, team: Team) -> Indices:
        """Count the crossings of the lines whose leaves meet in each merge."""
        tree = self.tree
        n = self.tree.n_leaves
        places = np.empty(n, dtype=np.intp)
        places[other.starts[self.partners]] = self.starts[:n]
        stops = self.starts[n:] + tree.sizes[n:]
        starts = self.starts[self.children]
        return count_crossings(places, tree.offsets, starts, stops, team)


class Layout(NamedTuple):
    left: TreeData
    right: TreeData
    n_crossings: int


def arrange(a: TreeData, b: TreeData, leaves: Indices, untangle: bool) -> Layout:
    """``leaves`` has the leaf of a for each of b."""
    left = _Side(a, a.children, a.starts, np.argsort(leaves))
    right = _Side(b, b.children, b.starts, leaves)
    with start_team(1) as team:
        count = int(left.crossings(right, team).sum())
        if not untangle or count == 0:
            return Layout(a, b, count)
        left, right, count = _take_turns(left, right, team)
        if a.sizes.sum() + b.sizes.sum() <= _MOST_WORK:
            left, right, count = _try_mirrors(left, right, count, team)
            right, left, count = _try_mirrors(right, left, count, team)
    return Layout(
        a.replace(children=left.children), b.replace(children=right.children), count
    )


def _take_turns(first: _Side, second: _Side, team: Team) -> tuple[_Side, _Side, int]:
    """Turn the second tree to the first and the first to it, while that helps."""
    while True:
        second, before = _turn_towards(second, first, team)
        first, after = _turn_towards(first, second, team)
        if after == before:
            return first, second, after


def _turn_towards(side: _Side, other: _Side, team: Team) -> tuple[_Side, int]:
    """Give each merge the best of its order, the opposite, and that of the means."""
    tree = side.tree
    counts = side.crossings(other, team)
    of_opposite = tree.n_pairs - counts
    side = side.turned(side.reversed_at(of_opposite < counts))
    counts = np.minimum(counts, of_opposite)
    if tree.n_merges < tree.n_leaves - 1:  # some merge has more than two orders
        by_means = side.turned(_sorted_by_means(side, other))
        of_means = by_means.crossings(other, team)
        is_better = (of_means < counts)[side.owners]
        side = side.turned(np.where(is_better, by_means.children, side.children))
        counts = np.minimum(counts, of_means)
    return side, int(counts.sum())


def _sorted_by_means(side: _Side, other: _Side) -> Indices:
    """Sort each merge's children by the mean place of their leaves' partners."""
    tree = side.tree
    facing = other.starts[side.partners[tree.leaf_order]]
    running = np.append(0, facing.cumsum(dtype=np.int64))
    means = (running[tree.starts + tree.sizes] - running[tree.starts]) / tree.sizes
    return side.children[np.lexsort((means[side.children], side.owners))]


def _try_mirrors(
    side: _Side, other: _Side, count: int, team: Team
) -> tuple[_Side, _Side, int]:
    tree = side.tree
    n = side.tree.n_leaves
    starts = tree.starts[n:]
    stops = tree.starts[n:] + tree.sizes[n:]
    # A merge of many pairs decides many crossings.
    for merge in np.argsort(-tree.n_pairs, kind="stable")[:_MOST_MIRRORED]:
        is_below = (starts >= starts[merge]) & (stops <= stops[merge])
        is_itself = np.arange(tree.n_merges) == merge
        for is_reversed in (is_itself, is_below):
            trial = _take_turns(side.turned(side.reversed_at(is_reversed)), other, team)
            if trial[2] < count:
                side, other, count = trial
    return side, other, count
