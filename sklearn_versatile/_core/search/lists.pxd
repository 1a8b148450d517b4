cimport cython
from libc.stdint cimport int64_t

from ..heap cimport Entry
from ..stores.adjacency cimport List
from ..team cimport shared_load


@cython.final
cdef class Lists:
    cdef readonly Py_ssize_t k, n_queries, n_targets
    cdef const Py_ssize_t[::1] query_tags, target_tags
    cdef Py_ssize_t n_lists, n_pools
    cdef double ties_from
    cdef double[::1] limits  # of each list: the highest distance that it still takes
    cdef Entry[:, ::1] heaps
    cdef List* spills
    cdef int64_t room, has_overflowed

    cdef void add(
        self, Py_ssize_t own, Py_ssize_t query, Py_ssize_t target, double distance
    ) noexcept nogil
    cdef void spill(self, List* spill, Entry entry) noexcept nogil
    cdef void clear(self, List* spill) noexcept nogil
    cdef void take_block(
        self, const double[:, ::1] block, Py_ssize_t first_target,
        Py_ssize_t first_query,
    ) noexcept nogil

    cdef inline bint is_full(self) noexcept nogil:
        return shared_load(&self.has_overflowed)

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
