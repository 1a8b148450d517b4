from ..rules.linkage cimport Linkage
from ..rules.scale cimport Scale
from ..team cimport Team

# What a store finds among the children of a merge.
cdef struct Merge:
    double level, top  # the lowest and the highest value between two of them
    Py_ssize_t first, second  # the two that have the lowest
    double weight, inner, pairs  # see Terms


cdef class Store:
    cdef readonly Py_ssize_t n_samples
    cdef Scale scale
    cdef Linkage linkage
    cdef Team team
    cdef double[::1] weights

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil
    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil
    cdef int nearest_known(
        self, Py_ssize_t node, double* value, Py_ssize_t* neighbour
    ) except -1 nogil
    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil
    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil


cdef inline void note_pair(
    Merge* merge, double value, Py_ssize_t a, Py_ssize_t b
) noexcept nogil:
    merge.top = max(merge.top, value)
    if value < merge.level:
        merge.level, merge.first, merge.second = value, a, b
