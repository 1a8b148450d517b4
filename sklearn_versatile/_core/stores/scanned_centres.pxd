from .centres cimport SearchedCentres

cdef enum:
    N_ROWS = 128


cdef class ScannedCentres(SearchedCentres):
    cdef Py_ssize_t n_clusters, n_rows
    cdef Py_ssize_t[::1] node_at, place_of, row_of, neighbours, in_rows, found
    cdef double[::1] origin, point
    cdef double[::1] turns  # by place: the value at which its cluster will be wanted
    cdef float[:, ::1] points, products, facts
    cdef float[::1] bounds
    cdef double shrink  # brings the points within 1

    cdef void settle(
        self, Py_ssize_t node, Py_ssize_t place, double error
    ) noexcept nogil
    cdef int refill(self, Py_ssize_t node, Py_ssize_t most) except -1 with gil
    cdef void drop_rows(self) noexcept nogil
    cdef float find_bounds(self, Py_ssize_t node) except? -1 nogil
    cdef float highest_bound(self, double value) noexcept nogil
    cdef double lowest_value(self, float bound) noexcept nogil
    cdef Py_ssize_t find_places(self, float limit, Py_ssize_t most) noexcept nogil
    cdef void vacate(self, Py_ssize_t node) noexcept nogil
