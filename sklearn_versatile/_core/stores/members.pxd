cimport cython

from ..rules.linkage cimport Linkage

cdef enum:
    # The smaller part of a join goes on top, so a pile is at most log2(n) + 1 deep.
    DEEPEST = 64

cdef struct Member:
    Py_ssize_t next
    Py_ssize_t n_folds  # the joins that are complete once this sample is on the pile
    double left, right  # the weights of the join whose second part starts here

# Runs of values that wait to be folded. The lowest ends up as the result.
cdef struct Pile:
    double* result
    double* spare  # for the higher runs, one after the other
    Py_ssize_t length, depth
    Py_ssize_t starts[DEEPEST]


@cython.final
cdef class Members:
    cdef Linkage linkage
    cdef Member[::1] of
    cdef Py_ssize_t[::1] first, last, size

    cdef void adopt(self, Py_ssize_t node, Py_ssize_t child) noexcept nogil
    cdef void join(
        self, Py_ssize_t node, Py_ssize_t child, double weight, double child_weight
    ) noexcept nogil
    cdef void push(
        self, Pile* pile, Py_ssize_t sample, const double* values
    ) noexcept nogil


cdef inline void start_pile(
    Pile* pile, double* result, double* spare, Py_ssize_t length
) noexcept nogil:
    pile.result = result
    pile.spare = spare
    pile.length = length
    pile.depth = 0
