"""The dynamic programme of Bar-Joseph, Gifford and Jaakkola, with multiway nodes.

Leaves are numbered from the left, so a node is a run of them. Two leaves meet in one
node, and ``costs[i, j]`` is the least sum over an order of that node from i to j.

A *front* has a row for each of some first leaves, with the least sum up to each last
leaf. It grows by a child at a time: a *step* to one of its leaves, and a *crossing*
to a leaf that meets that one in the child itself.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from .._core.passes import relax
from .._tree.data import TreeData
from .._utils.typing import Floats, Indices

# Every order of up to so many children is tried: the work doubles with each.
MOST_PERMUTED = 8
_STARTS_AT_ONCE = 64

# The children crossed so far, and the last of them, lead to the front at its leaves.
# In a sequence the set stays empty, since the last child tells all.
Fronts = dict[frozenset[int], dict[int, Floats]]


class Programme:
    """A node with more children takes them in its sequence, or in the reverse."""

    def __init__(
        self,
        tree: TreeData,
        distances: Floats,
        costs: Floats,
        sequences: Mapping[int, list[int]],
    ) -> None:
        self.tree = tree
        self.distances = distances
        self.costs = costs
        ends = (tree.starts + tree.sizes).tolist()
        self.runs = list(map(slice, tree.starts.tolist(), ends))
        merges = np.split(tree.children, tree.offsets[1:-1])
        self.children: list[list[int]] = [[]] * tree.n_leaves
        self.children += [children.tolist() for children in merges]
        for node, sequence in sequences.items():
            self.children[node] = sequence

    def solve(self) -> Indices:
        """Return the children of each merge in turn, in their best order."""
        self.costs[:] = np.inf
        for node in range(self.tree.n_leaves, self.tree.n_nodes):
            self._fill(node)
        root = self.tree.n_nodes - 1
        ordered = {}
        stack = [(root, *self._best_ends(root))]
        while stack:
            node, first, last = stack.pop()
            path = self._trace(node, first, last)
            ordered[node] = [child for child, _, _ in path]
            stack += [part for part in path if self.children[part[0]]]
        children = [child for node in sorted(ordered) for child in ordered[node]]
        return np.array(children, dtype=np.intp)

    def _best_ends(self, root: int) -> tuple[int, int]:
        def best_from(child: int) -> tuple[float, int, int]:
            run = self.runs[child]
            block = self.costs[run, run.stop :]
            row = int(block.min(axis=1).argmin())
            column = int(block[row].argmin())
            return block[row, column], run.start + row, run.stop + column

        n = self.tree.n_leaves
        starters = [child for child in self.children[root] if self.runs[child].stop < n]
        _, first, last = min(map(best_from, starters))
        return first, last

    def _fill(self, node: int) -> None:
        children = self.children[node]
        # Costs are symmetric, so the largest child need not start.
        starters = sorted(children, key=self.tree.sizes.__getitem__)[:-1]
        for child in starters if len(children) <= MOST_PERMUTED else children[:1]:
            run = self.runs[child]
            for begin in range(run.start, run.stop, _STARTS_AT_ONCE):
                starts = slice(begin, min(begin + _STARTS_AT_ONCE, run.stop))
                for layer in self._layers(node, child, starts):
                    whole = layer
                (fronts,) = whole.values()
                for last, front in fronts.items():
                    self.costs[starts, self.runs[last]] = front
                    self.costs[self.runs[last], starts] = front.T

    def _layers(self, node: int, first: int, starts: slice) -> Iterator[Fronts]:
        """Give the fronts that have crossed one child, then two, and so on."""
        children = self.children[node]
        is_free = len(children) <= MOST_PERMUTED
        crossed = frozenset([first] if is_free else [])
        layer = {crossed: {first: self._through(first, starts)}}
        yield layer
        for count in range(1, len(children)):
            onward = children if is_free else children[count : count + 1]
            grown: Fronts = {}
            for crossed, fronts in layer.items():
                for child in (child for child in onward if child not in crossed):
                    front = self._cross(self._step(fronts, child), child)
                    key = crossed | {child} if is_free else crossed
                    grown.setdefault(key, {})[child] = front
            layer = grown
            yield layer

    def _through(self, node: int, leaves: slice) -> Floats:
        """Return the costs of a whole node, from some of its leaves to each."""
        if not self.children[node]:
            return np.zeros((1, 1))
        offset = self.runs[node].start
        block = self.costs[leaves, self.runs[node]].copy()
        for run in map(self.runs.__getitem__, self.children[node]):
            low, high = run.start - leaves.start, run.stop - leaves.start
            rows = slice(max(low, 0), max(high, 0))
            block[rows, run.start - offset : run.stop - offset] = np.inf
        return block

    def _step(self, fronts: dict[int, Floats], child: int) -> Floats:
        n_starts = len(next(iter(fronts.values())))
        entries = np.full((n_starts, self.tree.sizes[child]), np.inf)
        for last, front in fronts.items():
            relax(entries, front, self.distances[self.runs[last], self.runs[child]])
        return entries

    def _cross(self, entries: Floats, node: int) -> Floats:
        if not self.children[node]:
            return entries
        whole = self.runs[node]
        front = np.full_like(entries, np.inf)
        costs = self.costs[whole, whole]
        for run in map(self.runs.__getitem__, self.children[node]):
            own = slice(run.start - whole.start, run.stop - whole.start)
            for others in (slice(own.start), slice(own.stop, None)):
                if front[:, others].size:
                    relax(front[:, others], entries[:, own], costs[own, others])
        return front

    def _trace(self, node: int, first: int, last: int) -> list[tuple[int, int, int]]:
        """Return each child with its first and last leaf, on the best way through."""
        children = self.children[node]
        start, child = (
            next(c for c in children if self.runs[c].start <= leaf < self.runs[c].stop)
            for leaf in (first, last)
        )
        if len(children) > MOST_PERMUTED and start != children[0]:
            return [(c, b, a) for c, a, b in self._trace(node, last, first)[::-1]]
        layers = list(self._layers(node, start, slice(first, first + 1)))
        (crossed,), path = layers[-1], []
        for layer in layers[-2::-1]:
            crossed -= {child}
            onward = self._through(child, slice(last, last + 1))
            sums = self._step(layer[crossed], child) + onward
            entry = self.runs[child].start + int(sums.argmin())
            path.append((child, entry, last))
            _, child, last = min(
                (sums.min(), c, self.runs[c].start + int(sums.argmin()))
                for c, front in layer[crossed].items()
                for sums in [front[0] + self.distances[self.runs[c], entry]]
            )
        return [(start, first, last), *path[::-1]]
