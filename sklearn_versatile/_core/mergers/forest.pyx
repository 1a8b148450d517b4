"""The clusters merged so far: carries out the merges that a merger chooses."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN

from ..rules.linkage cimport terms_at, terms_in
from ..stores.rows cimport NONE, Slot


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
        self.first_leaves = np.arange(2 * n, dtype=np.intp)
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
        cdef Py_ssize_t merge = self.n_merges, nearest_i = 1, nearest_j = 0, i, j, a, b
        cdef const Py_ssize_t* slots = &self.group[0]
        cdef const double* changed = &self.rows.changed[0]
        cdef const double* weights = self.of_slots.weight
        cdef double** heads = self.rows.live_heads
        cdef double level = INFINITY, top = -INFINITY, inner = 0, pairs = 0, weight = 0
        cdef double value, total, weighted_total
        for i in range(count):
            self.rows.open_batch(nodes[i], NONE)
            a = self.group[i] = self.rows.slot_of[nodes[i]]
            total = weighted_total = 0
            for j in range(i):
                # No sync is needed: the row that changed later has the value.
                b = slots[j]
                value = heads[a][b] if changed[a] < changed[b] else heads[b][a]
                total += value
                weighted_total += weights[b] * value
                top = max(top, value)
                if value < level:
                    level, nearest_i, nearest_j = value, i, j
            inner += self.linkage.inner_sum(weights[a], total, weighted_total)
            pairs += weights[a] * weight
            weight += weights[a]
            self.rows.tick(i)
        self.levels[merge], self.tops[merge] = level, top
        self.witnesses[0, merge] = self.first_leaves[nodes[nearest_j]]
        self.witnesses[1, merge] = self.first_leaves[nodes[nearest_i]]
        self.of_merges.inner[merge], self.of_merges.pairs[merge] = inner, pairs
        return 0

    cdef Py_ssize_t fold(self, Py_ssize_t count) except -1 nogil:
        """Fold the children just measured into the first one's row; return the node."""
        cdef Py_ssize_t merge = self.n_merges, node = self.n_samples + merge, i
        cdef Py_ssize_t slot = self.group[0], first = self.rows.n_opened
        cdef Slot* own = &self.rows.slots[slot]
        cdef Slot* child
        cdef double weight = self.of_slots.weight[slot], child_weight
        # The children need their values to the other clusters, but not to each other.
        for i in range(count):
            self.rows.hide(self.group[i])
        for i in range(count):
            child = &self.rows.slots[self.group[i]]
            self.rows.sync(child.node)
            self.parents[child.node] = node
            self.first_leaves[node] = min(
                self.first_leaves[node], self.first_leaves[child.node]
            )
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
        """Return ``(parents, first_leaves, levels, tops, witnesses, terms)``.

        A merge's level and top are the lowest and highest working value between
        two of its children, and its witnesses are a leaf from each of the two
        nearest children. Its terms are those of the linkage formulas.
        """
        cdef Py_ssize_t m = self.n_merges
        return (
            np.asarray(self.parents)[:self.n_samples + m - 1],
            np.asarray(self.first_leaves)[:self.n_samples + m],
            np.asarray(self.levels)[:m],
            np.asarray(self.tops)[:m],
            np.asarray(self.witnesses)[:, :m],
            self.terms[0, :, :m].copy(),
        )
