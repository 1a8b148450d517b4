from ..heap cimport Entry
from ..team cimport Team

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
