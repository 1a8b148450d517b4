cimport cython

from ..stores.store cimport Store


@cython.final
cdef class Forest:
    cdef Store store
    cdef object order
    cdef Py_ssize_t n_samples, n_clusters, n_merges, n_settled
    cdef Py_ssize_t[::1] parents, first_rows
    cdef Py_ssize_t[:, ::1] witnesses
    cdef double[::1] levels, tops, reach_of
    cdef bint keeps_order
    cdef double[:, ::1] terms

    cdef Py_ssize_t merge(
        self, const Py_ssize_t* children, Py_ssize_t count, double reach
    ) except -1 nogil
    cdef int end_step(self) except -1 nogil
    cdef bint is_cluster(self, Py_ssize_t node) noexcept
