cimport cython

from ..rules.linkage cimport Linkage, Terms
from ..stores.rows cimport Rows


@cython.final
cdef class Forest:
    cdef Rows rows
    cdef Linkage linkage
    cdef Py_ssize_t n_samples, n_merges, n_settled
    cdef Py_ssize_t[::1] parents, first_leaves, group
    cdef Py_ssize_t[:, ::1] witnesses
    cdef double[::1] levels, tops
    cdef object terms
    cdef Terms of_merges, of_slots, of_samples

    cdef bint is_tree(self) noexcept nogil
    cdef int measure(self, const Py_ssize_t* nodes, Py_ssize_t count) except -1 nogil
    cdef Py_ssize_t fold(self, Py_ssize_t count) except -1 nogil
    cdef int end_step(self) except -1 nogil
