"""Merges in the order in which they were made."""

from typing import NamedTuple

import numpy as np

from .._core.passes import pass_lowest_up
from .._core.rules import Scale
from .._utils.typing import Floats, Indices, Mask


class Record(NamedTuple):
    """A tree or a forest: see ``Forest.record``."""

    parents: Indices
    first_rows: Indices
    levels: Floats
    tops: Floats
    witnesses: Indices
    terms: Floats

    @classmethod
    def of_means(cls, parents: Indices, levels: Floats, witnesses: Indices) -> "Record":
        """Make one of merges that have no band, under a mean, which needs no terms."""
        terms = np.zeros((3, len(levels)))
        first_rows = np.arange(len(parents), dtype=np.intp)
        pass_lowest_up(parents, first_rows)
        return cls(parents, first_rows, levels, levels, witnesses, terms)

    @classmethod
    def of_groups(cls, groups: Indices, scale: Scale, in_pairs: bool) -> "Record":
        """Merge each group of identical samples, at once or one sample at a time."""
        n = len(groups)
        order = np.argsort(groups, kind="stable")
        is_first = np.diff(groups[order], prepend=-1) > 0
        later = np.flatnonzero(~is_first)
        starts_merge = is_first[later - 1] | in_pairs
        nodes = order.copy()  # the node that each sample's turn leaves
        nodes[later] = n + starts_merge.cumsum(dtype=np.intp) - 1
        starts = later[starts_merge]
        parents = np.full(n + len(starts), -1, dtype=np.intp)
        parents[order[later]] = nodes[later]
        parents[nodes[starts - 1]] = nodes[starts]
        levels = np.zeros(len(starts))
        scale.encode_in_place(levels)
        return cls.of_means(parents, levels, np.tile(order[starts], (2, 1)))

    @property
    def roots(self) -> Indices:
        """The clusters that are left, in the order of their first rows."""
        roots = np.flatnonzero(self.parents < 0)
        return roots[np.argsort(self.first_rows[roots])]

    def without(self, merges: Mask) -> "Record":
        """Undo some merges, which must include all that lie above them."""
        is_kept = np.append(np.ones(len(self.parents) - len(merges), bool), ~merges)
        nodes = np.append(np.where(is_kept, is_kept.cumsum(dtype=np.intp) - 1, -1), -1)
        return Record(
            nodes[self.parents[is_kept]],
            self.first_rows[is_kept],
            self.levels[~merges],
            self.tops[~merges],
            nodes[self.witnesses[:, ~merges]],
            self.terms[:, ~merges],
        )

    def followed_by(self, later: "Record") -> "Record":
        """Add the merges of a record whose samples are these roots."""
        roots = self.roots
        n_later = len(later.levels)
        nodes = np.append(roots, len(self.parents) + np.arange(n_later))
        parents = np.append(self.parents, np.full(n_later, -1))
        parents[nodes] = np.where(later.parents < 0, -1, nodes[later.parents])
        first_rows = self.first_rows[roots[later.first_rows[len(roots) :]]]
        return Record(
            parents,
            np.append(self.first_rows, first_rows),
            np.append(self.levels, later.levels),
            np.append(self.tops, later.tops),
            np.hstack([self.witnesses, nodes[later.witnesses]]),
            np.hstack([self.terms, later.terms]),
        )
