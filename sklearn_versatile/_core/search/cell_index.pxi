"""The arrays of a ``CellIndex``, checked once, so that a search can trust them."""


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

    def __init__(self, index):
        X, maps = self.arrays = index.space.X, index.space.maps
        self.row_of = index.rows
        self.starts = index.starts
        self.panels = index.panels
        self.centres = index.centres
        self.radii = index.radii
        self.errors = index.errors
        self.count, self.width = index.centres.shape
        sizes = np.diff(index.starts)
        self.first_panels = np.append(0, np.cumsum(-(-sizes // PANEL)))
        check_indices(index.rows, len(X))
        if not (
            X.flags.c_contiguous and X.dtype.char in "fd" and self.width % 8 == 0
            and (maps is None or maps.shape == (len(X), 3) and maps.flags.c_contiguous)
            and 0 < sizes.min() <= sizes.max() <= MOST
            and sizes.sum() == len(index.rows)
            and len(index.panels) == self.first_panels[self.count]
            and index.panels.shape[1:] == (self.width + 1, PANEL)
        ):
            raise ValueError("These are not the arrays of an index.")
        cdef size_t of_values = X.ctypes.data
        cdef size_t of_maps = 0 if maps is None else maps.ctypes.data
        self.rows = Rows(
            <void*>of_values, X.shape[1], X.itemsize == 4, <double*>of_maps
        )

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
