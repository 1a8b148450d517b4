"""Centres that can merge only along the edges of a graph.

A merge moves a centre, and so changes all of its values. Each cluster therefore
keeps a plain list of its neighbours, by any anchor that they have had, and brings it
up to date when it is asked.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ..heap cimport Entry
from ..sets cimport find_root
from ..sources.source cimport NONE
from .adjacency cimport Adjacency, List
from .centres cimport Centres
from .store cimport Merge, Nearest, note_pair, offer

cdef struct Home:
    Py_ssize_t node, seen_in, joins


@cython.final
cdef class LinkedCentres(Centres):
    """``ends`` lists each edge once. The other arguments are those of ``Centres``."""

    cdef Adjacency lists
    cdef Py_ssize_t[::1] anchors  # from each earlier anchor towards the present one
    cdef Home[::1] homes  # by anchor
    cdef Py_ssize_t n_searches

    def __init__(self, const Py_ssize_t[:, :] ends, *arguments):
        super().__init__(*arguments)
        cdef Py_ssize_t n = self.n_samples, k, side
        cdef List* own
        self.lists, self.anchors = Adjacency(n, ends), np.arange(n, dtype=np.intp)
        self.homes = np.zeros(n, "intp, intp, intp")
        with nogil:
            for k in range(n):
                self.homes[k].node = k
            for k in range(ends.shape[1]):
                for side in range(2):
                    own = &self.lists.of[ends[side, k]]
                    own.entries[own.size].index = ends[1 - side, k]
                    own.size += 1

    cdef List* neighbours(self, Py_ssize_t node) except NULL nogil:
        """Return a node's list, with each neighbour once, and its value."""
        cdef Py_ssize_t anchor = self.centres[node].anchor, count = 0, k, other
        cdef List* own = &self.lists.of[anchor]
        cdef double value
        self.n_searches += 1
        self.homes[anchor].seen_in = self.n_searches
        for k in range(own.size):
            other = find_root(&self.anchors[0], own.entries[k].index)
            if self.homes[other].seen_in != self.n_searches:
                self.homes[other].seen_in = self.n_searches
                value = self.between(node, self.homes[other].node)
                own.entries[count] = Entry(value, other)
                count += 1
        self.team.tick(0, own.size * (20 + self.n_features))
        own.size = count
        return own

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef List* own = self.neighbours(node)
        cdef Py_ssize_t k
        nearest[0] = Nearest(NONE, INFINITY, INFINITY)
        for k in range(own.size):
            offer(nearest, self.homes[own.entries[k].index].node, own.entries[k].value)
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef List* own = self.neighbours(node)
        cdef Py_ssize_t k, count = 0
        for k in range(own.size):
            if own.entries[k].value <= limit:
                found[count] = self.homes[own.entries[k].index].node
                values[count] = own.entries[k].value
                count += 1
        return count

    cdef int measure(
        self, const Py_ssize_t* children, Py_ssize_t count, Merge* merge
    ) except -1 nogil:
        cdef Py_ssize_t i, k, other, mark
        cdef bint is_child
        cdef double value
        cdef List* own
        mark = self.n_searches = self.n_searches + 1
        for i in range(count):
            self.homes[self.centres[children[i]].anchor].joins = mark
        for i in range(count):
            own = &self.lists.of[self.centres[children[i]].anchor]
            for k in range(own.size):
                other = find_root(&self.anchors[0], own.entries[k].index)
                is_child = self.homes[other].joins == mark
                other = self.homes[other].node
                if is_child and other < children[i]:
                    value = self.between(other, children[i])
                    note_pair(merge, value, other, children[i])
        return 0

    cdef int replace(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node
    ) except -1 nogil:
        cdef Py_ssize_t anchor = self.centres[node].anchor, k, other, n_bytes
        cdef List* own = &self.lists.of[anchor]
        cdef List* taken
        for k in range(count):
            other = self.centres[children[k]].anchor
            if other != anchor:
                taken, self.anchors[other] = &self.lists.of[other], anchor
                self.lists.reserve(own, own.size + taken.size)
                n_bytes = taken.size * sizeof(Entry)
                memcpy(own.entries + own.size, taken.entries, n_bytes)
                own.size += taken.size
                self.lists.drop(taken)
        self.homes[anchor].node = node
        return 0
