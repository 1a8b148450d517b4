from .rules cimport Scale

cdef enum:
    NONE = -1
    # So many values are read, encoded and searched while still in the L1 cache.
    STRIP = 256
    MOST_AT_ONCE = 256
    CACHE_LINE = 8  # values


cdef class Source:
    cdef readonly Py_ssize_t n_samples
    cdef readonly Py_ssize_t batch_size  # the samples worth reading at once
    cdef readonly Py_ssize_t tile_size  # and the positions: a multiple of STRIP
    cdef readonly bint is_dear  # whether it is worth much memory to read a pair once
    cdef double pair_cost  # in about nanoseconds
    cdef readonly bint suits_threads
    cdef Py_ssize_t[::1] sample_at

    cdef void put(self, Py_ssize_t position, Py_ssize_t sample) noexcept nogil
    cdef Py_ssize_t useful_batch(self, Py_ssize_t n_positions) noexcept nogil
    cdef int read(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows,
    ) except -1 nogil
    cdef int read_values(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows, Scale scale,
    ) except -1 nogil


cdef inline Py_ssize_t to_cache_line(const double* values) noexcept nogil:
    """How many values to skip, to start on a cache line."""
    return -(<size_t>values // sizeof(double)) % CACHE_LINE
