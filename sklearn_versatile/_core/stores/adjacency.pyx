"""A list of entries for each sample of a graph, which can grow."""

import numpy as np

cimport cython
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from ..sources.source import check_pairs


@cython.final
cdef class Adjacency:
    """The lists start empty, with room for the edges that have these ``ends``."""

    def __init__(self, Py_ssize_t n_samples, ends):
        cdef Py_ssize_t sample, used = 0
        check_pairs(ends[0], ends[1], n_samples)
        if np.ndim(ends) != 2 or len(ends) != 2 or np.equal(*ends).any():
            raise ValueError("An edge needs two ends.")
        cdef Py_ssize_t[::1] degrees = np.bincount(np.ravel(ends), minlength=n_samples)
        self.first_entries = np.empty(np.size(ends) + 1, "f8, intp")
        self.of = <List*>calloc(n_samples, sizeof(List))
        if not self.of:
            raise MemoryError
        self.n_lists = n_samples
        for sample in range(n_samples):
            # A negative capacity marks a part of first_entries, which is not freed.
            self.of[sample] = List(&self.first_entries[used], 0, -degrees[sample])
            used += degrees[sample]

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(self.n_lists):
            if self.of[k].capacity > 0:
                free(self.of[k].entries)
        free(self.of)

    cdef int reserve(self, List* own, Py_ssize_t size) except -1 nogil:
        if size <= max(own.capacity, -own.capacity):
            return 0
        cdef Entry* entries = <Entry*>malloc(2 * size * sizeof(Entry))
        cdef List grown = List(entries, own.size, 2 * size)
        if not grown.entries:
            with gil:
                raise MemoryError("The edges of the graph do not fit in memory.")
        memcpy(grown.entries, own.entries, own.size * sizeof(Entry))
        self.drop(own)
        own[0] = grown
        return 0

    cdef void drop(self, List* own) noexcept nogil:
        if own.capacity > 0:
            free(own.entries)
        own.size = own.capacity = 0
