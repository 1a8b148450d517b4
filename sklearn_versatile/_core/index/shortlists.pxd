cimport cython

from ..rules.scale cimport Scale
from ..sources.space cimport Space
from .kd_tree cimport LARGEST_LEAF, KdTree

cdef enum:
    ENTRIES_A_SAMPLE = 48
    WIDEST_SCAN = 2 * LARGEST_LEAF
    PRUNED_FROM = 80
    ROOM = PRUNED_FROM + WIDEST_SCAN

# A list that is being drawn up. It has all samples so far that are below its bound.
cdef struct Draft:
    Py_ssize_t sample, n_entries
    double bound  # a squared gap, as the entries are
    double gaps[ROOM]
    int near[ROOM]


@cython.final
cdef class Shortlists:
    cdef KdTree tree
    cdef Space space
    cdef Scale scale
    # By sample: its list, by how much each entry's value is below the bound, and the
    # bound, or NaN if it has none.
    cdef int[:, ::1] near
    cdef double[:, ::1] shortfalls
    cdef double[::1] bounds
    # For each thread
    cdef unsigned char[:, ::1] drafts
    cdef double[:, :, ::1] scratch

    cdef int draw_up(self, Space space) except -1 nogil
    cdef int draw_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil
    cdef int descend(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil
    cdef int scan(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil
    cdef int file(self, Draft* draft) except -1 nogil
