cdef class Source:
    cdef readonly Py_ssize_t n_samples
    cdef readonly Py_ssize_t batch_size
    cdef double pair_cost
    cdef Py_ssize_t[::1] sample_at, position_of

    cdef void swap(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef int read(
        self, Py_ssize_t sample, Py_ssize_t begin, Py_ssize_t end, double* out
    ) except -1 nogil
    cdef int load(self, samples, Py_ssize_t begin) except -1
