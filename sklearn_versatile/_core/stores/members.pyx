"""The samples of each cluster, in an order that repeats its merges.

Pushing the values of a cluster's samples on a pile, in their order, folds them as
its merges did. That gives the cluster's values under any mean, weighted or not,
with no share that could underflow.
"""

import numpy as np

cimport cython
from libc.string cimport memcpy

from ..rules.linkage cimport Terms
from ..sources.source cimport NONE

MEMBER = np.dtype("intp, intp, f8, f8")


@cython.final
cdef class Members:
    """Linked lists: from ``first[node]``, through ``of[sample].next``, to ``NONE``."""

    def __init__(self, Py_ssize_t n_samples, Linkage linkage):
        cdef Py_ssize_t sample
        self.linkage = linkage
        cdef Py_ssize_t[:, ::1] by_node = np.empty((3, 2 * n_samples), dtype=np.intp)
        self.first = by_node[0]
        self.last = by_node[1]
        self.size = by_node[2]
        self.of = np.empty(n_samples, MEMBER)
        for sample in range(n_samples):
            self.first[sample] = self.last[sample] = sample
            self.size[sample] = 1
            self.of[sample] = Member(NONE, 0, 0, 0)

    cdef void adopt(self, Py_ssize_t node, Py_ssize_t child) noexcept nogil:
        """Start a node with the samples of its first child."""
        self.first[node] = self.first[child]
        self.last[node] = self.last[child]
        self.size[node] = self.size[child]

    cdef void join(
        self, Py_ssize_t node, Py_ssize_t child, double weight, double child_weight
    ) noexcept nogil:
        """Add the samples of a further child."""
        cdef Py_ssize_t large = node, small = child
        if self.size[child] > self.size[node]:
            large, small, weight, child_weight = child, node, child_weight, weight
        cdef Py_ssize_t start = self.first[small]
        self.of[self.last[large]].next = start
        self.of[start].left = weight
        self.of[start].right = child_weight
        self.of[self.last[small]].n_folds += 1
        self.first[node] = self.first[large]
        self.last[node] = self.last[small]
        self.size[node] += self.size[child]

    cdef void push(
        self, Pile* pile, Py_ssize_t sample, const double* values
    ) noexcept nogil:
        cdef Py_ssize_t start = sample, _
        cdef double* below
        if self.of[sample].n_folds == 0:
            below = run_at(pile, pile.depth)
            if below != values:
                memcpy(below, values, pile.length * sizeof(double))
            pile.starts[pile.depth] = sample
        for _ in range(self.of[sample].n_folds):
            pile.depth -= 1
            below = run_at(pile, pile.depth)
            self.linkage.fold(
                below, values, pile.length, self.of[start].left, self.of[start].right,
                Terms(NULL, NULL, NULL),
            )
            values = below
            start = pile.starts[pile.depth]
        pile.depth += 1


cdef inline double* run_at(Pile* pile, Py_ssize_t depth) noexcept nogil:
    return pile.spare + (depth - 1) * pile.length if depth else pile.result
