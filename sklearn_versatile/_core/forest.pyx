# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
# cython: auto_pickle=False
"""The clusters merged so far: carries out the merges that a merger chooses."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN

from .linkage cimport terms_at, terms_in
from .rows cimport NONE, Slot


@cython.final
cdef class Forest:
    """Merges clusters and records what it did.

    A merge is ``measure`` and then ``fold``; ``end_step`` follows the last merge
    of each step.
    """

    def __init__(self, Rows rows, Linkage linkage):
        cdef Py_ssize_t n = rows.n_samples
        self.rows, self.linkage, self.n_samples = rows, linkage, n
        self.parents = np.full(2 * n, NONE, dtype=np.intp)
        self.leaf_of = np.arange(2 * n, dtype=np.intp)
        self.group = np.empty(n, dtype=np.intp)
        self.witnesses = np.zeros((2, n), dtype=np.intp)
        self.levels, self.tops = np.empty((2, n))
        self.terms = np.zeros((3, 3, n))
        self.terms[:, 0] = 1  # a single sample has weight 1 and nothing inside
        self.of_merges = terms_in(self.terms[0])
        self.of_slots = terms_in(self.terms[1])
        self.of_samples = terms_in(self.terms[2])

    cdef bint is_tree(self) noexcept nogil:
        return self.rows.n_merged == self.n_samples - 1

    cdef int measure(self, const Py_ssize_t* nodes, Py_ssize_t count) except -1 nogil:
        """Record the values among the children of the next merge."""
        cdef Py_ssize_t merge = self.n_merges, i, j
        cdef const double* weights = self.of_slots.weight
        cdef const double* head
        cdef double level = INFINITY, top = -INFINITY, inner = 0, pairs = 0
        cdef double value, weight, row_inner
        for i in range(count):
            self.rows.open_batch(nodes[i], NONE)
        for i in range(count):
            self.group[i] = self.rows.sync(nodes[i])
            head = self.rows.slots[self.group[i]].head
            row_inner = 0  # summing by rows keeps the rounding error down
            for j in range(i):
                value = head[self.group[j]]
                weight = self.linkage.pair_weight(
                    weights[self.group[i]], weights[self.group[j]]
                )
                row_inner += weight * value
                pairs += weight
                top = max(top, value)
                if value < level or i == 1:
                    level = value
                    self.witnesses[0, merge] = self.leaf_of[nodes[j]]
                    self.witnesses[1, merge] = self.leaf_of[nodes[i]]
            inner += row_inner
        self.levels[merge], self.tops[merge] = level, top
        self.of_merges.inner[merge], self.of_merges.pairs[merge] = inner, pairs
        return 0

    cdef Py_ssize_t fold(self, Py_ssize_t count) except -1 nogil:
        """Fold the children just measured into the first one's row; return the node."""
        cdef Py_ssize_t merge = self.n_merges, node = self.n_samples + merge, i
        cdef Py_ssize_t slot = self.group[0], first = self.rows.n_opened
        cdef Slot* own = &self.rows.slots[slot]
        cdef Slot* child
        cdef double weight = self.of_slots.weight[slot], child_weight
        self.parents[own.node] = node
        self.leaf_of[node] = self.leaf_of[own.node]
        for i in range(1, count):
            child = &self.rows.slots[self.group[i]]
            child_weight = self.of_slots.weight[self.group[i]]
            self.linkage.fold(
                own.head, child.head, self.rows.n_slots, weight, child_weight,
                self.of_slots,
            )
            self.linkage.fold(
                &own.tail[first], &child.tail[first], self.n_samples - first, weight,
                child_weight, self.of_samples,
            )
            weight += child_weight
            self.parents[child.node] = node
            self.of_slots.weight[self.group[i]] = 1
            self.rows.release(self.group[i])
            self.rows.tick(self.rows.n_slots + self.n_samples - first)
        for i in range(count):
            own.head[self.group[i]] = NAN
        self.of_slots.weight[slot] = self.of_merges.weight[merge] = weight
        self.of_slots.inner[slot] = self.of_merges.inner[merge]
        self.of_slots.pairs[slot] = self.of_merges.pairs[merge]
        self.rows.rename(slot, node)
        self.n_merges += 1
        return node

    cdef int end_step(self) except -1 nogil:
        """Correct the rows of the clusters folded since the last step."""
        cdef Py_ssize_t begin = self.n_samples + self.n_settled, node, slot
        cdef Py_ssize_t end = self.n_samples + self.n_merges, first = self.rows.n_opened
        # All are synced first, or one would copy an entry that is already corrected.
        for node in range(begin, end):
            self.rows.sync(node)
        for node in range(begin, end):
            slot = self.rows.slot_of[node]
            self.linkage.correct(
                self.rows.slots[slot].head, self.rows.n_slots,
                terms_at(self.of_slots, slot), self.of_slots,
            )
            self.linkage.correct(
                &self.rows.slots[slot].tail[first], self.n_samples - first,
                terms_at(self.of_slots, slot), self.of_samples,
            )
            self.rows.tick(self.n_samples)
        for node in range(begin, end):
            slot = self.rows.slot_of[node]
            self.of_slots.inner[slot] = self.of_slots.pairs[slot] = 0
            if self.linkage.weighted:
                self.of_slots.weight[slot] = 1
        self.n_settled = self.n_merges
        return 0

    def record(self):
        """Return ``(parents, levels, tops, witnesses, terms)``.

        A merge's level and top are the lowest and highest working value between
        two of its children, and its witnesses are a leaf from each of the two
        nearest children. Its terms are those of the linkage formulas.
        """
        cdef Py_ssize_t m = self.n_merges
        return (
            np.asarray(self.parents)[:self.n_samples + m - 1],
            np.asarray(self.levels)[:m],
            np.asarray(self.tops)[:m],
            np.asarray(self.witnesses)[:, :m],
            self.terms[0, :, :m].copy(),
        )
