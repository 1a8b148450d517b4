cimport cython

from ..heap cimport Entry

cdef struct List:
    Entry* entries
    Py_ssize_t size, capacity


@cython.final
cdef class Adjacency:
    cdef List* of
    cdef Py_ssize_t n_lists
    cdef Entry[::1] first_entries

    cdef int reserve(self, List* own, Py_ssize_t size) except -1 nogil
    cdef void drop(self, List* own) noexcept nogil
