"""A graph whose clusters are as far apart as a mean of the edges between them.

A merge changes only the edges that become parallel, which are folded into one. So
each cluster keeps a heap of its edges, at the *home* of the child that had the most,
and takes in the others'. An entry is left in a heap when its edge changes or goes.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport uint64_t

from ..heap cimport HEAP_BRANCHES, Entry, heap_pop, heap_push
from ..rules.linkage cimport Linkage, Terms
from ..rules.scale cimport Scale
from ..sources.source cimport NONE
from ..team cimport Team
from .adjacency cimport Adjacency, List
from .store cimport Merge, Nearest, Store, note_pair


cdef extern from "pair_map.h" nogil:
    ctypedef struct Cell:
        uint64_t key
        Py_ssize_t index
    Cell* find_cell(Cell*, size_t, uint64_t)
    void remove_key(Cell*, size_t, uint64_t)

cdef struct Edge:
    Py_ssize_t a, b  # two homes; a is NONE once it has gone
    double value, weight
    Py_ssize_t folded_in  # the last step that changed it

cdef struct Home:
    Py_ssize_t node, seen_in


@cython.final
cdef class Edges(Store):
    """``ends`` lists each edge once. If there is no ring, none can become parallel."""

    cdef Adjacency heaps
    cdef Edge[::1] edges
    cdef Cell[::1] cells  # from two homes to their edge
    cdef Home[::1] homes
    cdef Py_ssize_t[::1] home_of
    cdef Py_ssize_t step, n_searches
    cdef bint has_rings

    def __init__(
        self, const Py_ssize_t[:, :] ends, proximities, bint has_rings, weights,
        Scale scale, Linkage linkage, Team team,
    ):
        super().__init__(weights, scale, linkage, team)
        cdef Py_ssize_t n = self.n_samples, count = ends.shape[1], k, a, b
        cdef double[::1] values = np.array(proximities, dtype=np.float64)
        cdef double weight
        if values.shape[0] != count:
            raise ValueError(f"There are {len(values)} values for {count} edges.")
        self.heaps, self.has_rings, self.step = Adjacency(n, ends), has_rings, 1
        self.home_of = np.arange(2 * n, dtype=np.intp)
        self.homes = np.zeros(n, "intp, intp")
        self.edges = np.empty(count, "intp, intp, f8, f8, intp")
        n_cells = 1 << int(3 * count // 2).bit_length() if has_rings else 0
        self.cells = np.zeros(n_cells, "u8, intp")
        with nogil:
            if count > 0:
                scale.encode(&values[0], count)
            for k in range(n):
                self.homes[k].node = k
            for k in range(count):
                a, b = ends[0, k], ends[1, k]
                weight = self.weights[a] * self.weights[b]
                self.edges[k] = Edge(a, b, values[k], weight, 0)
                if has_rings:
                    self.cell_of(a, b)[0] = Cell(self.key_of(a, b), k)
                self.enter(k, a)
                self.enter(k, b)
                team.tick(0, 50)

    cdef inline uint64_t key_of(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return <uint64_t>min(a, b) * self.n_samples + max(a, b)

    cdef Cell* cell_of(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return find_cell(&self.cells[0], self.cells.shape[0], self.key_of(a, b))

    cdef int enter(self, Py_ssize_t edge, Py_ssize_t home) except -1 nogil:
        cdef List* heap = &self.heaps.of[home]
        self.heaps.reserve(heap, heap.size + 1)
        heap_push(heap.entries, heap.size, Entry(self.edges[edge].value, edge))
        heap.size += 1
        return 0

    cdef inline Py_ssize_t far_end(self, Entry entry, Py_ssize_t home) noexcept nogil:
        """The other home of an entry's edge, or ``NONE`` if the entry is outdated."""
        cdef Edge* edge = &self.edges[entry.index]
        if edge.a == NONE or edge.value != entry.value:
            return NONE
        return edge.b if edge.a == home else edge.a if edge.b == home else NONE

    # Searching

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef Py_ssize_t home = self.home_of[node], other, k
        cdef List* heap = &self.heaps.of[home]
        nearest.node = NONE
        while heap.size > 0 and nearest.node == NONE:
            other = self.far_end(heap.entries[0], home)
            if other == NONE:
                heap_pop(heap.entries, heap.size)
                heap.size -= 1
                continue
            other = self.homes[other].node
            nearest[0] = Nearest(other, heap.entries[0].value, INFINITY)
            for k in range(1, min(heap.size, 1 + HEAP_BRANCHES)):
                nearest.runner_up = min(nearest.runner_up, heap.entries[k].value)
        return 0

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil:
        cdef Nearest nearest
        self.nearest_known(node, &nearest)
        value[0] = NAN if nearest.node == NONE else nearest.value
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        self.n_searches += 1
        self.team.tick(0, 50)
        return self.collect(self.home_of[node], 0, limit, found, values)

    cdef Py_ssize_t collect(
        self, Py_ssize_t home, Py_ssize_t at, double limit, Py_ssize_t* found,
        double* values,
    ) noexcept nogil:
        """List the clusters within a limit, from one entry of a heap downwards."""
        cdef List* heap = &self.heaps.of[home]
        if at >= heap.size or heap.entries[at].value > limit:
            return 0
        cdef Py_ssize_t other = self.far_end(heap.entries[at], home), count = 0, k
        if other != NONE and self.homes[other].seen_in != self.n_searches:
            self.homes[other].seen_in, count = self.n_searches, 1
            found[0], values[0] = self.homes[other].node, heap.entries[at].value
        for k in range(HEAP_BRANCHES * at + 1, HEAP_BRANCHES * (at + 1) + 1):
            count += self.collect(home, k, limit, found + count, values + count)
        return count

    # Merging

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        cdef Py_ssize_t own = self.home_of[children[0]], k, home
        self.n_searches += 1
        for k in range(count):
            home = self.home_of[children[k]]
            self.homes[home].seen_in = self.n_searches
            merge.weight += self.weights[children[k]]
            if self.heaps.of[home].size > self.heaps.of[own].size:
                own = home
        # The edges among the children go first, or some would be folded unseen.
        for k in range(count):
            if self.home_of[children[k]] != own:
                self.remove_inner(self.home_of[children[k]], merge)
        for k in range(count):
            if self.home_of[children[k]] != own:
                self.hand_over(self.home_of[children[k]], own)
        self.homes[own].node, self.home_of[node] = node, own
        return 0

    cdef void remove_inner(self, Py_ssize_t home, Merge* merge) noexcept nogil:
        cdef List* heap = &self.heaps.of[home]
        cdef Py_ssize_t k, other
        for k in range(heap.size):
            other = self.far_end(heap.entries[k], home)
            if other != NONE and self.homes[other].seen_in == self.n_searches:
                note_pair(
                    merge, heap.entries[k].value, self.homes[home].node,
                    self.homes[other].node,
                )
                self.unlink(heap.entries[k].index)

    cdef void unlink(self, Py_ssize_t edge) noexcept nogil:
        if self.has_rings:
            remove_key(
                &self.cells[0], self.cells.shape[0],
                self.key_of(self.edges[edge].a, self.edges[edge].b),
            )
        self.edges[edge].a = NONE

    cdef int hand_over(self, Py_ssize_t home, Py_ssize_t own) except -1 nogil:
        cdef List* heap = &self.heaps.of[home]
        cdef Py_ssize_t k, other, edge
        cdef Cell* cell
        for k in range(heap.size):
            other, edge = self.far_end(heap.entries[k], home), heap.entries[k].index
            if other == NONE:
                continue
            self.unlink(edge)
            if self.has_rings:
                cell = self.cell_of(own, other)
                if cell.key:
                    self.fold(cell.index, &self.edges[edge])
                    continue
                cell[0] = Cell(self.key_of(own, other), edge)
            self.edges[edge].a, self.edges[edge].b = own, other
            self.enter(edge, own)
        self.team.tick(0, 50 * heap.size)
        self.heaps.drop(heap)
        return 0

    cdef int fold(self, Py_ssize_t index, Edge* parallel) except -1 nogil:
        cdef Edge* edge = &self.edges[index]
        cdef double before = edge.value
        cdef double weight = self.weight_of(edge), added = self.weight_of(parallel)
        self.linkage.fold(
            &edge.value, &parallel.value, 1, weight, added, Terms(NULL, NULL, NULL)
        )
        edge.weight, edge.folded_in = weight + added, self.step
        if edge.value != before:
            self.enter(index, edge.a)
            self.enter(index, edge.b)
        return 0

    cdef inline double weight_of(self, Edge* edge) noexcept nogil:
        """If weighted, each pair of the clusters before this step counts once."""
        if self.linkage.weighted and edge.folded_in != self.step:
            return 1
        return edge.weight

    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        self.step += 1
        return 0
