cimport cython

from .heap cimport Entry
from .team cimport Team

cdef enum:
    ROOT = 1  # so that siblings differ in their last bit
    LARGEST_LEAF = 64

cdef struct Box:
    Py_ssize_t parent
    Py_ssize_t child  # the first of two, or 0 for a leaf
    Py_ssize_t begin, end  # its slots

# A search says which boxes it wants, given their squared gap to the point, and is
# shown the squared gaps to the slots of each leaf that it wants. NaN is no point.
# Box 0 stands for everything outside the one that has been searched.
ctypedef bint (*Wants)(void* search, Py_ssize_t box, double gap) noexcept nogil
ctypedef void (*Visit)(
    void* search, Py_ssize_t begin, Py_ssize_t count, const double* gaps
) noexcept nogil


@cython.final
cdef class KdTree:
    cdef readonly Py_ssize_t n_points, n_features
    cdef Py_ssize_t leaf_size, n_boxes, n_parts
    cdef Team team
    cdef bint has_moved
    cdef Box[::1] boxes
    cdef double[:, ::1] corners  # of each box: the low one, then the high one
    cdef double[:, ::1] points  # by slot, while it is being built
    cdef double[:, :, ::1] panels
    cdef Py_ssize_t[::1] item_at, leaf_boxes
    cdef Py_ssize_t[:, ::1] parts

    cdef int build(
        self, Py_ssize_t box, Py_ssize_t spare, Py_ssize_t depth, Py_ssize_t thread
    ) except -1 nogil
    cdef Py_ssize_t bound(self, Py_ssize_t box) noexcept nogil
    cdef void select(
        self, Py_ssize_t begin, Py_ssize_t end, Py_ssize_t rank, Py_ssize_t feature
    ) noexcept nogil
    cdef Py_ssize_t leaf_of(self, Py_ssize_t slot) noexcept nogil
    cdef void get(self, Py_ssize_t slot, double* point) noexcept nogil
    cdef void put(self, Py_ssize_t slot, const double* point) noexcept nogil
    cdef void move(self, Py_ssize_t slot, const double* point) noexcept nogil
    cdef void clear(self, Py_ssize_t slot) noexcept nogil
    cdef double gap_to(self, Py_ssize_t box, const double* point) noexcept nogil
    cdef void search(
        self, Py_ssize_t slot, const double* point, void* search, Wants wants,
        Visit visit,
    ) noexcept nogil
    cdef void descend(
        self, Py_ssize_t box, const double* point, void* search, Wants wants,
        Visit visit,
    ) noexcept nogil


# The first raises `highest` to the value of two items. The second bounds the value of
# one item to any other within a squared gap.
ctypedef int (*Raise)(
    void* context, Py_ssize_t a, Py_ssize_t b, double* highest
) except -1 nogil
ctypedef double (*Ceiling)(void* context, Py_ssize_t a, double gap) noexcept nogil


cdef int find_highest(
    Entry* radii, Py_ssize_t count, void* context, Raise raise_to, Ceiling ceiling,
    double* highest, Team team,
) except -1 nogil


cdef void find_ranges(
    KdTree tree, const Py_ssize_t* tags, Py_ssize_t[:, ::1] ranges
) noexcept nogil
