"""Distances that the core computes from dense features."""

import numpy as np

from ..rules.scale cimport Scale
from .source cimport NONE, Source

from .source import check_indices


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
        Formula, const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, const double*,
        const Py_ssize_t*, Py_ssize_t, double**,
    )
    double measure_pair(Formula, const double*, const double*, Py_ssize_t)
    double squared_gap(const double*, const double*, Py_ssize_t, double)

FORMULAS = {
    "euclidean": EUCLIDEAN,
    "sqeuclidean": SQEUCLIDEAN,
    "cosine": COSINE,
    "cityblock": MANHATTAN,
    "chebyshev": CHEBYSHEV,
    "hamming": HAMMING,
}
COSINE_FLOOR = COSINE_NOISE

cdef enum:
    # Beyond so many values, fetching the features costs more than using them.
    CACHED_VALUES = 300_000
    SHARED_FETCH = 4


cdef class FeatureSource(Source):
    """Distances between dense rows, by one of ``FORMULAS``."""

    cdef Formula formula
    cdef Py_ssize_t n_features
    cdef const double[:, ::1] X
    cdef double[:, :, ::1] panels

    def __init__(self, const double[:, ::1] X, formula):
        cdef Py_ssize_t sample, n_panels = X.shape[0] // LANES + 1
        super().__init__(X.shape[0])
        self.X, self.n_features, self.formula = X, X.shape[1], FORMULAS[formula]
        self.pair_cost = 0.7 + 0.12 * X.shape[1]
        # They start on a cache line, so that no vector straddles two.
        padded = np.zeros(n_panels * X.shape[1] * LANES + 8)
        aligned = padded[-padded.ctypes.data % 64 // 8:][:padded.size - 8]
        self.panels = aligned.reshape(n_panels, X.shape[1], LANES)
        for sample in range(X.shape[0]):
            self.put(sample, sample)

    cdef void put(self, Py_ssize_t position, Py_ssize_t sample) noexcept nogil:
        cdef double* lane = &self.panels[position // LANES, 0, position % LANES]
        cdef Py_ssize_t k
        self.sample_at[position] = sample
        if sample != NONE:
            for k in range(self.n_features):
                lane[k * LANES] = self.X[sample, k]

    cdef Py_ssize_t useful_batch(self, Py_ssize_t n_positions) noexcept nogil:
        return SHARED_FETCH if n_positions * self.n_features > CACHED_VALUES else 1

    cdef int read(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows,
    ) except -1 nogil:
        measure_panels(
            self.formula, &self.panels[0, 0, 0], begin, end, self.n_features,
            &self.X[0, 0], samples, count, rows,
        )
        return 0

    cdef int read_values(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows, Scale scale,
    ) except -1 nogil:
        cdef Py_ssize_t k
        if not (self.formula == EUCLIDEAN and scale.prefers_squares):
            return Source.read_values(self, samples, count, begin, end, rows, scale)
        measure_panels(
            SQEUCLIDEAN, &self.panels[0, 0, 0], begin, end, self.n_features,
            &self.X[0, 0], samples, count, rows,
        )
        for k in range(count):
            scale.encode_squares(rows[k], end - begin)
        return 0

    cdef double read_pair(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return measure_pair(self.formula, &self.X[a, 0], &self.X[b, 0], self.n_features)


def squared_gaps(
    const double[:, ::1] X,
    const Py_ssize_t[:] first,
    const Py_ssize_t[:] second,
    double factor,
):
    """Return the squared norm of each ``(X[first[k]] - X[second[k]]) * factor``."""
    cdef double[::1] out = np.empty(first.shape[0])
    cdef Py_ssize_t k
    check_indices([first, second], X.shape[0])
    with nogil:
        for k in range(first.shape[0]):
            out[k] = squared_gap(&X[first[k], 0], &X[second[k], 0], X.shape[1], factor)
    return np.asarray(out)
