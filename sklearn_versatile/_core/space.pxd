# Dense features in panels: see feature_loops.h.

from .rules cimport Scale


cdef extern from "feature_loops.h" nogil:
    enum: LANES
    enum Formula:
        EUCLIDEAN
        SQEUCLIDEAN
        COSINE
        MANHATTAN
        CHEBYSHEV
        HAMMING
    void measure_panels(
        Formula, const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, const double*,
        const Py_ssize_t*, Py_ssize_t, double**,
    )
    double to_distance(Formula, double, double)
    double squared_gap_at(Formula, double)
    double to_squared_gap(Formula, double)
    void to_distances(Formula, double*, Py_ssize_t)

cdef enum:
    # Beyond so many values, fetching the features costs more than using them.
    CACHED_VALUES = 100_000
    SHARED_FETCH = 16

# The rows of X, and the formula that measures them.
cdef struct Space:
    const double* X
    Py_ssize_t n_features
    Formula formula


cdef inline void put_in_panels(
    const Space* space, double* panels, Py_ssize_t position, Py_ssize_t sample
) noexcept nogil:
    cdef Py_ssize_t d = space.n_features
    cdef Py_ssize_t lane = position % LANES
    cdef Py_ssize_t k
    panels += (position - lane) * d + lane
    for k in range(d):
        panels[k * LANES] = space.X[sample * d + k]


cdef inline int measure_values(
    const Space* space, const Py_ssize_t* samples, Py_ssize_t count,
    const double* panels, Py_ssize_t begin, Py_ssize_t end, double** rows, Scale scale,
) except -1 nogil:
    """Write the working values of each sample to some positions, into its row."""
    cdef bint squares = space.formula == EUCLIDEAN and scale.prefers_squares
    cdef Py_ssize_t k
    measure_panels(
        SQEUCLIDEAN if squares else space.formula, panels, begin, end,
        space.n_features, space.X, samples, count, rows,
    )
    for k in range(count):
        if squares:
            scale.encode_squares(rows[k], end - begin)
        else:
            scale.encode(rows[k], end - begin)
    return 0


cdef inline double pair_cost_in(const Space* space) noexcept nogil:
    return 0.7 + 0.12 * space.n_features


cdef inline Py_ssize_t samples_a_fetch(
    const Space* space, double n_positions
) noexcept nogil:
    """How many samples should share one sweep over so many positions."""
    return SHARED_FETCH if n_positions * space.n_features > CACHED_VALUES else 1
