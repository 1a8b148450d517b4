cimport cython

from ..heap cimport Entry
from ..stores.adjacency cimport List


@cython.final
cdef class Lists:
    cdef readonly Py_ssize_t k, n_queries, n_targets
    cdef const Py_ssize_t[::1] query_tags, target_tags
    cdef Py_ssize_t n_lists, n_pools, max_ties
    # Of each list: the highest distance that it still takes, and that it ever took.
    cdef double[::1] limits, ceilings
    cdef double[::1] dropped  # it may lack the pairs from this distance on
    cdef Entry[:, ::1] heaps
    cdef List* spills
    cdef bint is_out_of_memory

    cdef void add(
        self, Py_ssize_t own, Py_ssize_t query, Py_ssize_t target, double distance
    ) noexcept nogil
    cdef void spill(self, List* spill, Entry entry) noexcept nogil
    cdef void clear(self, List* spill) noexcept nogil
    cdef void take_block(
        self, const double[:, ::1] block, Py_ssize_t first_target,
        Py_ssize_t first_query,
    ) noexcept nogil

    cdef inline Py_ssize_t list_of(
        self, Py_ssize_t query, Py_ssize_t thread
    ) noexcept nogil:
        return thread * self.n_pools + self.query_tags[query] if self.n_pools else query

    cdef inline void offer(
        self, Py_ssize_t own, Py_ssize_t query, Py_ssize_t target, double distance
    ) noexcept nogil:
        """Each pair may be offered once, and each list is one thread's at a time."""
        if distance <= self.limits[own]:
            if self.query_tags[query] != self.target_tags[target]:
                self.add(own, query, target, distance)
