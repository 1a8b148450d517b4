cimport cython

from .kd_tree cimport KdTree

cdef struct Found:
    Py_ssize_t slot
    double gap  # squared; only a lower one is taken
    double floor  # the lowest gap that was not looked into, or not taken


@cython.final
cdef class Tagged:
    cdef KdTree tree
    cdef Py_ssize_t[::1] tags  # by slot
    cdef Py_ssize_t[:, ::1] ranges  # of the tags in each box
    cdef double[:, ::1] points  # one for each thread

    cdef void update(self) noexcept nogil
    cdef Found nearest(
        self, Py_ssize_t slot, Py_ssize_t low, Py_ssize_t high, bint inside,
        double bound, Py_ssize_t thread,
    ) noexcept nogil


cdef void find_ranges(
    KdTree tree, const Py_ssize_t* tags, Py_ssize_t[:, ::1] ranges
) noexcept nogil
