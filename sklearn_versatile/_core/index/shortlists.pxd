cimport cython

from ..heap cimport Entry
from ..rules.scale cimport Scale
from ..sources.source cimport Source
from ..stores.members cimport Members
from .kd_tree cimport KdTree

cdef enum:
    ENTRIES_A_SAMPLE = 48
    LARGEST_LISTED = 64  # the samples in a cluster that gets a list

# One cluster whose list is being drawn up.
cdef struct Draft:
    Py_ssize_t node, size
    Py_ssize_t* samples
    Entry* heap  # the values are negated, so that the highest is first
    Py_ssize_t n_entries
    double bound  # of all samples that are not in the heap
    double reach  # the squared distance that the bound stands for


@cython.final
cdef class Shortlists:
    cdef KdTree tree
    cdef Source source
    cdef Scale scale
    cdef Members members
    cdef const double[:, ::1] points
    cdef double degree, factor
    # By node, and by sample.
    cdef const double[::1] weights
    cdef const Py_ssize_t[::1] node_of
    # Each sample holds a part of its cluster's list: the samples, by how much each is
    # below the bound, times the cluster's weight, and the bound.
    cdef int[:, ::1] near
    cdef double[:, ::1] shortfalls
    cdef double[::1] bounds
    cdef Py_ssize_t[::1] queue, task_starts
    cdef double[:, :, ::1] scratch
    cdef Entry[:, ::1] heaps
    cdef double[:, ::1] n_read

    cdef double draw_up(self) except -1 nogil
    cdef int draw_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil
    cdef int descend(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil
    cdef int scan(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil
    cdef void admit(
        self, Draft* draft, const double* values, Py_ssize_t begin, Py_ssize_t count
    ) noexcept nogil
    cdef void file(self, Draft* draft) noexcept nogil
