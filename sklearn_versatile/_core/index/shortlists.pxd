cimport cython

from ..rules.scale cimport Scale
from ..sources.space cimport Space
from .kd_tree cimport KdTree

cdef enum:
    ENTRIES_A_SAMPLE = 48
    LARGEST_LISTED = 64  # the samples in a cluster that gets a list

# A list that is being drawn up: all samples so far whose keys are below its bound.
# The keys are working values, but for a single sample squared gaps, which cost less.
cdef struct Draft:
    const Py_ssize_t* samples
    Py_ssize_t size, n_entries
    double weight, bound
    double reach  # the squared gap that the bound stands for
    double* keys
    int* listed


@cython.final
cdef class Shortlists:
    cdef KdTree tree
    cdef Space space
    cdef Scale scale
    cdef const double[::1] weights
    cdef const Py_ssize_t[::1] node_of
    # Each sample holds a part of its cluster's list: the samples, by how much each is
    # below the bound, times the cluster's weight, and the bound, or NaN if it has none.
    cdef int[:, ::1] listed
    cdef double[:, ::1] shortfalls
    cdef double[::1] bounds
    # The samples that wait for lists, cluster by cluster, and where each task starts.
    cdef Py_ssize_t[::1] queue, task_starts
    cdef Py_ssize_t n_queued, n_tasks
    # For each thread
    cdef double[:, ::1] keys
    cdef int[:, ::1] entries
    cdef double[:, :, ::1] scratch

    cdef void enqueue(self, Py_ssize_t sample, bint starts_cluster) noexcept nogil
    cdef int draw_up(self) except -1 nogil
    cdef int draw_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil
    cdef double gap_to(self, Py_ssize_t box, Py_ssize_t sample) noexcept nogil
    cdef int descend(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil
    cdef int scan(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil
    cdef int encode(self, double* gaps, Py_ssize_t count) except -1 nogil
    cdef void admit(
        self, Draft* draft, const double* keys, Py_ssize_t begin, Py_ssize_t count
    ) noexcept nogil
    cdef int file(self, Draft* draft) except -1 nogil
