"""Distances that the core computes from dense features."""


cdef extern from "feature_loops.h" nogil:
    double COSINE_NOISE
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
# Squares of differences in this range have room for any weights, without a unit.
SAFE_RANGE = 1e-100, 1e100


cdef class FeatureSource(Source):
    """Distances between dense rows, by one of ``FORMULAS``."""

    cdef Space space
    cdef const double[:, ::1] X
    cdef double[::1] panels
    cdef object formula

    def __init__(self, const double[:, ::1] X, formula):
        cdef Py_ssize_t sample, size = (X.shape[0] // LANES + 1) * LANES * X.shape[1]
        super().__init__(X.shape[0])
        self.formula = formula
        self.X = X
        self.space = Space(&X[0, 0], X.shape[1], FORMULAS[formula])
        self.pair_cost = pair_cost_in(&self.space)
        self.tile_size = 2 * STRIP
        # They start on a cache line, so that no vector straddles two.
        self.panels = np.zeros(size + CACHE_LINE)
        self.panels = self.panels[to_cache_line(&self.panels[0]):]
        for sample in range(X.shape[0]):
            self.put(sample, sample)

    cdef void put(self, Py_ssize_t position, Py_ssize_t sample) noexcept nogil:
        self.sample_at[position] = sample
        if sample != NONE:
            put_in_panels(&self.space, &self.panels[0], position, sample)

    cdef Py_ssize_t useful_batch(self, Py_ssize_t n_positions) noexcept nogil:
        return samples_a_fetch(&self.space, n_positions)

    cdef int read(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows,
    ) except -1 nogil:
        measure_panels(
            self.space.formula, &self.panels[0], begin, end, self.space.n_features,
            self.space.X, samples, count, rows,
        )
        return 0

    cdef int read_values(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows, Scale scale,
    ) except -1 nogil:
        return measure_values(
            &self.space, samples, count, &self.panels[0], begin, end, rows, scale
        )

    def paired(self, first, second):
        return measure_pairs(self.X, self.formula, first, second)


def measure_pairs(
    const double[:, ::1] X, formula, const Py_ssize_t[:] first,
    const Py_ssize_t[:] second,
):
    """Return the distance of each ``X[first[k]]`` to ``X[second[k]]``."""
    cdef double[::1] out = np.empty(first.shape[0])
    cdef Formula chosen = FORMULAS[formula]
    cdef Py_ssize_t k
    check_pairs(first, second, X.shape[0])
    with nogil:
        for k in range(first.shape[0]):
            out[k] = measure_pair(chosen, &X[first[k], 0], &X[second[k], 0], X.shape[1])
    return np.asarray(out)


def squared_gaps(
    const double[:, ::1] X,
    const Py_ssize_t[:] first,
    const Py_ssize_t[:] second,
    double factor,
):
    """Return the squared norm of each ``(X[first[k]] - X[second[k]]) * factor``."""
    cdef double[::1] out = np.empty(first.shape[0])
    cdef Py_ssize_t k
    check_pairs(first, second, X.shape[0])
    with nogil:
        for k in range(first.shape[0]):
            out[k] = squared_gap(&X[first[k], 0], &X[second[k], 0], X.shape[1], factor)
    return np.asarray(out)


def in_safe_range(const double[:, :] X):
    """Tell whether every entry is 0, or of a size within ``SAFE_RANGE``."""
    cdef double low = SAFE_RANGE[0]
    cdef double high = SAFE_RANGE[1]
    cdef Py_ssize_t i, k
    for i in range(X.shape[0]):
        for k in range(X.shape[1]):
            if not (low <= fabs(X[i, k]) <= high or X[i, k] == 0):
                return False
    return True
