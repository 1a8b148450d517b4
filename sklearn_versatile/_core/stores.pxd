from .rules cimport Linkage, Scale
from .team cimport Team

# What a store finds among the children of a merge.
cdef struct Merge:
    double level, top  # the lowest and the highest value between two of them
    Py_ssize_t first, second  # the two that have the lowest
    double weight, inner, pairs  # see Terms

cdef struct Nearest:
    Py_ssize_t node
    double value
    double runner_up  # no other cluster that was looked at is nearer than this


cdef class Store:
    cdef readonly Py_ssize_t n_samples
    cdef Scale scale
    cdef Linkage linkage
    cdef Team team
    cdef bint searches_side_by_side
    cdef bint prefers_steps  # to a chain, from now on
    cdef double[::1] weights  # with which each node merges

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil
    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil
    cdef Py_ssize_t some_within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil
    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil
    cdef int nearest_of_all(
        self, const Py_ssize_t* nodes, Py_ssize_t count, Nearest* by_node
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
        merge.level = value
        merge.first = a
        merge.second = b


cdef inline void offer(Nearest* nearest, Py_ssize_t node, double value) noexcept nogil:
    """Consider a cluster. Of equal ones the lowest node wins, in any order."""
    if value < nearest.value or (value == nearest.value and node < nearest.node):
        nearest[0] = Nearest(node, value, min(nearest.value, nearest.runner_up))
    else:
        nearest.runner_up = min(nearest.runner_up, value)
