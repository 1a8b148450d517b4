cimport cython
from libc.stdint cimport int64_t, uint32_t

from ..rules.fill cimport Fill
from .arena cimport Arena


cdef extern from "edge_table.h" nogil:
    # The tally counts an edge's pairs. If weighted, it is its last step of change.
    ctypedef struct Edge:
        double mean, weight
        uint32_t tally, key
    ctypedef struct Table:
        Edge* cells
        uint32_t size, count
    void PREFETCH(const void*)
    uint32_t cells_for(Py_ssize_t)
    void expect_edge(const Table*, uint32_t)
    Edge* find_edge(const Table*, uint32_t)
    bint is_crowded(const Table*)
    void fill_table(Table*, const Table*)
    void remove_edge(Table*, Edge*)

# What a scan reads of each neighbour, so it is kept small.
cdef struct Slot:
    uint32_t root, size
    uint32_t place  # of its edge in the list that was tidied last
    unsigned char is_hub, is_merging
    double weight


@cython.final
cdef class EdgeLists:
    cdef Slot* slots
    cdef Table* of
    cdef Arena arena
    cdef Fill fill
    cdef uint32_t step  # 0 unless weighted

    cdef void tidy(self, uint32_t slot) noexcept nogil
    cdef int reserve(self, uint32_t slot, Py_ssize_t size) except -1 nogil
    cdef void drop(self, uint32_t slot) noexcept nogil
    cdef int make_hub(self, uint32_t slot, Py_ssize_t count) except -1 nogil
    cdef void unmake_hub(self, uint32_t slot) noexcept nogil
    cdef Edge* add_to_hub(self, uint32_t slot, Edge edge) except NULL nogil
    cdef void fold(self, Edge* edge, const Edge* parallel) noexcept nogil

    cdef inline uint32_t root(self, uint32_t slot) noexcept nogil:
        while self.slots[slot].root != slot:
            self.slots[slot].root = self.slots[self.slots[slot].root].root
            slot = self.slots[slot].root
        return slot

    cdef inline bint is_whole(self, uint32_t slot, const Edge* edge) noexcept nogil:
        """Weights round, so only the tally can tell that no pair is absent."""
        return edge.tally == <int64_t>self.slots[slot].size * self.slots[edge.key].size

    cdef inline double value(self, uint32_t slot, const Edge* edge) noexcept nogil:
        if self.is_whole(slot, edge):
            return edge.mean
        cdef double whole = self.slots[slot].weight * self.slots[edge.key].weight
        if self.fill.is_nothing:  # the same in short, since this is the inner loop
            return min(edge.weight / whole, 1) * edge.mean
        cdef double absent = max(whole - edge.weight, self.fill.least_weight)
        return self.fill.dilute(edge.mean, edge.weight, absent)

    cdef inline double key(self, uint32_t slot, const Edge* edge) noexcept nogil:
        if self.fill.absorbs:  # then a value can only rise, and only once
            return self.value(slot, edge)
        cdef double whole = self.fill.fixed_weight * self.slots[edge.key].weight
        return self.fill.dilute(edge.mean, edge.weight, whole - edge.weight)
