"""Proximities that are read from a precomputed matrix, in place."""


cdef extern from "matrix_loops.h" nogil:
    ctypedef struct Triangle:
        const char* data
        const Py_ssize_t* row_starts
        const Py_ssize_t* column_starts
        char type
        bint symmetric
    void read_entries(
        const Triangle*, Py_ssize_t, const Py_ssize_t*, Py_ssize_t, double, double*
    )


cdef class MatrixSource(Source):
    """A matrix whose entries are kept within ``[0, ceiling]``.

    Each of one or two ``layouts`` is ``(row_starts, column_starts)``. The entry of
    samples i < j lies ``row_starts[i] + column_starts[j]`` bytes into the matrix. Two
    layouts are averaged. If the matrix is ``symmetric``, that holds for i > j too.
    """

    cdef object matrix, layouts
    cdef Triangle triangles[2]
    cdef bint averaged
    cdef double ceiling

    def __init__(self, matrix, layouts, double ceiling, bint symmetric):
        cdef const Py_ssize_t[::1] row_starts, column_starts
        cdef size_t address = matrix.ctypes.data
        n = len(layouts[0][0])
        if matrix.size < n * (n - 1) // 2 or len(layouts) > 2:
            raise ValueError(f"The matrix is not one of {n} samples.")
        for k, (row_starts, column_starts) in enumerate(layouts):
            self.triangles[k] = Triangle(
                <const char*>address, &row_starts[0], &column_starts[0],
                ord(matrix.dtype.char), symmetric,
            )
        super().__init__(n)
        # These keep the pointers valid.
        self.matrix = matrix
        self.layouts = layouts
        self.averaged = len(layouts) == 2
        self.ceiling = ceiling
        # Long runs keep the prefetches of a column in flight.
        self.pair_cost = 8
        self.tile_size = 8 * STRIP

    cdef void read_row(
        self, Py_ssize_t sample, const Py_ssize_t* others, Py_ssize_t count, double* out
    ) noexcept nogil:
        cdef double mirrored[STRIP]
        cdef Py_ssize_t k, size
        read_entries(&self.triangles[0], sample, others, count, self.ceiling, out)
        while self.averaged and count > 0:
            size = min(count, STRIP)
            read_entries(
                &self.triangles[1], sample, others, size, self.ceiling, mirrored
            )
            for k in range(size):
                out[k] += (mirrored[k] - out[k]) / 2
            others += size
            out += size
            count -= size

    cdef int read(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows,
    ) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(count):
            self.read_row(samples[k], &self.sample_at[begin], end - begin, rows[k])
        return 0

    def paired(self, const Py_ssize_t[:] first, const Py_ssize_t[:] second):
        cdef double[::1] out = np.empty(first.shape[0])
        cdef Py_ssize_t k
        check_pairs(first, second, self.n_samples)
        with nogil:
            for k in range(first.shape[0]):
                self.read_row(first[k], &second[k], 1, &out[k])
        return np.asarray(out)
