cimport cython

from ..heap cimport Entry
from .arena cimport Arena

cdef struct List:
    Entry* entries
    Py_ssize_t size, capacity


@cython.final
cdef class Adjacency:
    cdef List* of
    cdef Arena arena

    cdef int reserve(self, List* own, Py_ssize_t size) except -1 nogil
    cdef void drop(self, List* own) noexcept nogil
