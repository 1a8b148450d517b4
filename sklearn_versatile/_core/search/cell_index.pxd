cimport cython
from libc.stdint cimport uint32_t, uint64_t


cdef extern from "tile_loops.h" nogil:
    enum: PANEL
    enum: QUERY_GROUP
    ctypedef struct Limits:
        const float* of_queries
        const float* of_targets
        const float* halves
    ctypedef void (*Filter)(
        const float*, Py_ssize_t, const float*, Py_ssize_t, const Limits*, uint32_t*
    ) noexcept nogil
    Filter choose_filter(int most_bits)
    int lowest_bit(uint64_t)
    void project_panels(
        const float*, Py_ssize_t, Py_ssize_t, const float*, Py_ssize_t, float*
    )
    float lowest_float(const float*, Py_ssize_t)
    void shift_rows(
        const float*, const int*, Py_ssize_t, Py_ssize_t, const float*, float*, float*
    )

cdef extern from "exact_loops.h" nogil:
    ctypedef struct Rows:
        const void* values
        Py_ssize_t n_features
        int is_single
        const double* maps
    void expect_row(const Rows*, Py_ssize_t)
    void read_point(const Rows*, Py_ssize_t, double*)
    double gap_to_row(const double*, const Rows*, Py_ssize_t)

cdef enum:
    MOST = 256  # points in a cell


@cython.final
cdef class Cells:
    cdef object arrays
    cdef Rows rows
    cdef const Py_ssize_t[::1] row_of, starts, first_panels
    cdef const float[:, :, ::1] panels
    cdef const double[:, ::1] centres
    cdef const double[::1] radii, errors
    cdef Py_ssize_t count, width

    cdef inline Py_ssize_t size_of(self, Py_ssize_t cell) noexcept nogil:
        return self.starts[cell + 1] - self.starts[cell]

    cdef inline void project(
        self, Py_ssize_t cell, const float* direction, Py_ssize_t used, float* products
    ) noexcept nogil:
        project_panels(
            &self.panels[self.first_panels[cell], 0, 0],
            self.first_panels[cell + 1] - self.first_panels[cell], self.width,
            direction, used, products,
        )
