"""Sources of proximities, which give one row at a time.

A source keeps its samples in an order that its reader may change, so that the
samples still wanted are always one contiguous run of positions.
"""

import numpy as np

from libc.string cimport memcpy


cdef extern from "feature_loops.h" nogil:
    enum: LANES
    enum Formula:
        EUCLIDEAN
        SQEUCLIDEAN
        COSINE
        MANHATTAN
        CHEBYSHEV
        HAMMING
    double COSINE_NOISE
    void measure_panels(
        Formula, const double*, Py_ssize_t, Py_ssize_t, const double*, double*
    )
    double squared_gap(const double*, const double*, Py_ssize_t, double)

cdef extern from "matrix_loops.h" nogil:
    ctypedef struct Triangle:
        const char* data
        const Py_ssize_t* row_starts
        Py_ssize_t step
        char type
        bint symmetric
    void read_entries(
        const Triangle*, Py_ssize_t, const Py_ssize_t*, Py_ssize_t, double, double*
    )

FORMULAS = {
    "euclidean": EUCLIDEAN,
    "sqeuclidean": SQEUCLIDEAN,
    "cosine": COSINE,
    "cityblock": MANHATTAN,
    "chebyshev": CHEBYSHEV,
    "hamming": HAMMING,
}
COSINE_FLOOR = COSINE_NOISE


cdef aligned_zeros(Py_ssize_t count):
    """Return zeros that start on a cache line, so that no vector straddles two."""
    padded = np.zeros(count + 8)
    return padded[-padded.ctypes.data % 64 // 8:][:count]


cdef class Source:
    """Proximities among ``n_samples`` samples. One thread uses it at a time."""

    def __init__(self, Py_ssize_t n_samples):
        self.n_samples = n_samples
        self.pair_cost = 1
        self.sample_at = np.arange(n_samples, dtype=np.intp)
        self.position_of = np.arange(n_samples, dtype=np.intp)

    cdef void swap(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """Exchange the samples at two positions."""
        self.sample_at[a], self.sample_at[b] = self.sample_at[b], self.sample_at[a]
        self.position_of[self.sample_at[a]] = a
        self.position_of[self.sample_at[b]] = b

    cdef int read(
        self, Py_ssize_t sample, Py_ssize_t begin, Py_ssize_t end, double* out
    ) except -1 nogil:
        """Write the proximities of a sample to positions ``begin`` to ``end``."""
        raise NotImplementedError

    cdef int load(self, samples, Py_ssize_t begin) except -1:
        """Prepare to read these samples against the positions from ``begin`` on.

        A source with a ``batch_size`` above 0 needs this before ``read``.
        """
        return 0

    def arrange(self, const Py_ssize_t[:] samples):
        """Put these samples at the first positions."""
        cdef Py_ssize_t k
        for k in range(samples.shape[0]):
            self.swap(k, self.position_of[samples[k]])

    def paired(self, const Py_ssize_t[:] first, const Py_ssize_t[:] second):
        """Return the proximity of each ``first[k]`` to ``second[k]``."""
        cdef double[::1] out = np.empty(first.shape[0])
        cdef Py_ssize_t k, position
        for k in range(first.shape[0]):
            position = self.position_of[second[k]]
            self.read(first[k], position, position + 1, &out[k])
        return np.asarray(out)

    def block(self, const Py_ssize_t[:] samples, Py_ssize_t begin, Py_ssize_t end):
        """Return the proximities of some samples to a run of positions."""
        cdef double[:, ::1] out = np.empty((samples.shape[0], end - begin))
        cdef Py_ssize_t k
        with nogil:
            for k in range(samples.shape[0] if begin < end else 0):
                self.read(samples[k], begin, end, &out[k, 0])
        return np.asarray(out)


cdef class FeatureSource(Source):
    """Distances between dense rows, by one of ``FORMULAS``."""

    cdef Formula formula
    cdef Py_ssize_t n_features
    cdef double[:, :, ::1] panels

    def __init__(self, const double[:, :] X, formula):
        cdef Py_ssize_t sample, feature
        super().__init__(X.shape[0])
        self.formula = FORMULAS[formula]
        self.n_features = X.shape[1]
        self.pair_cost = X.shape[1]
        self.panels = aligned_zeros(
            (X.shape[0] // LANES + 1) * X.shape[1] * LANES
        ).reshape(-1, X.shape[1], LANES)
        for sample in range(X.shape[0]):
            for feature in range(X.shape[1]):
                self.panels[sample // LANES, feature, sample % LANES] = (
                    X[sample, feature]
                )

    cdef void swap(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef double* one = &self.panels[a // LANES, 0, a % LANES]
        cdef double* other = &self.panels[b // LANES, 0, b % LANES]
        cdef Py_ssize_t k
        Source.swap(self, a, b)
        for k in range(self.n_features):
            one[k * LANES], other[k * LANES] = other[k * LANES], one[k * LANES]

    cdef int read(
        self, Py_ssize_t sample, Py_ssize_t begin, Py_ssize_t end, double* out
    ) except -1 nogil:
        cdef Py_ssize_t position = self.position_of[sample], lane, count
        cdef const double* point = &self.panels[position // LANES, 0, position % LANES]
        cdef const double* panels
        cdef double edge[LANES]
        while begin < end:
            panels = &self.panels[begin // LANES, 0, 0]
            lane = begin % LANES
            if lane == 0 and end - begin >= LANES:
                count = (end - begin) // LANES * LANES
                measure_panels(
                    self.formula, panels, count // LANES, self.n_features, point, out
                )
            else:
                count = min(LANES - lane, end - begin)
                measure_panels(self.formula, panels, 1, self.n_features, point, edge)
                memcpy(out, &edge[lane], count * sizeof(double))
            begin += count
            out += count
        return 0


cdef class MatrixSource(Source):
    """A precomputed matrix, read in place and kept within ``[0, ceiling]``.

    Each of one or two ``layouts`` is ``(row_starts, step)``, which puts the entry
    of samples i < j at ``row_starts[i] + j * step`` bytes into the matrix. Two
    layouts are averaged. If the matrix is ``symmetric``, that holds for i > j too.
    """

    cdef object matrix, layouts
    cdef Triangle triangles[2]
    cdef bint averaged
    cdef double ceiling
    cdef double[::1] mirrored

    def __init__(self, matrix, layouts, double ceiling, bint symmetric):
        cdef const Py_ssize_t[::1] row_starts
        cdef size_t address = matrix.ctypes.data
        for k, (row_starts, step) in enumerate(layouts):
            self.triangles[k] = Triangle(
                <const char*>address, &row_starts[0], step, ord(matrix.dtype.char),
                symmetric,
            )
        super().__init__(row_starts.shape[0])
        self.matrix, self.layouts = matrix, layouts  # keeps the pointers valid
        self.averaged = len(layouts) == 2
        self.ceiling = ceiling
        self.pair_cost = 10
        self.mirrored = np.empty(self.n_samples)

    cdef int read(
        self, Py_ssize_t sample, Py_ssize_t begin, Py_ssize_t end, double* out
    ) except -1 nogil:
        cdef Py_ssize_t k, count = end - begin
        if count == 0:
            return 0
        cdef const Py_ssize_t* others = &self.sample_at[begin]
        cdef double* mirrored = &self.mirrored[0]
        read_entries(&self.triangles[0], sample, others, count, self.ceiling, out)
        if self.averaged:
            read_entries(
                &self.triangles[1], sample, others, count, self.ceiling, mirrored
            )
            for k in range(count):
                out[k] += (mirrored[k] - out[k]) / 2
        return 0


cdef class BlockSource(Source):
    """Distances that Python computes, ``metric.batch_size`` rows at a time."""

    cdef object metric
    cdef const double[:, ::1] loaded
    cdef Py_ssize_t[::1] row_of, column_of

    def __init__(self, Py_ssize_t n_samples, metric):
        super().__init__(n_samples)
        self.metric = metric
        self.batch_size = metric.batch_size
        self.pair_cost = 1000
        self.row_of = np.zeros(n_samples, dtype=np.intp)
        self.column_of = np.zeros(n_samples, dtype=np.intp)

    cdef int load(self, samples, Py_ssize_t begin) except -1:
        others = np.array(self.sample_at)[begin:]
        self.loaded = self.metric.block(samples, others)
        np.asarray(self.row_of)[samples] = np.arange(len(samples))
        np.asarray(self.column_of)[others] = np.arange(len(others))
        return 0

    cdef int read(
        self, Py_ssize_t sample, Py_ssize_t begin, Py_ssize_t end, double* out
    ) except -1 nogil:
        cdef Py_ssize_t position, row = self.row_of[sample]
        for position in range(begin, end):
            out[position - begin] = self.loaded[
                row, self.column_of[self.sample_at[position]]
            ]
        return 0

    def paired(self, first, second):
        return self.metric.paired(first, second)

    def block(self, samples, Py_ssize_t begin, Py_ssize_t end):
        return self.metric.block(samples, np.array(self.sample_at)[begin:end])


def squared_gaps(
    const double[:, ::1] X,
    const Py_ssize_t[:] first,
    const Py_ssize_t[:] second,
    double factor,
):
    """Return the squared norm of each ``(X[first[k]] - X[second[k]]) * factor``."""
    cdef double[::1] out = np.empty(first.shape[0])
    cdef Py_ssize_t k
    with nogil:
        for k in range(first.shape[0]):
            out[k] = squared_gap(&X[first[k], 0], &X[second[k], 0], X.shape[1], factor)
    return np.asarray(out)
