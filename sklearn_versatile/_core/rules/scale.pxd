cimport cython


@cython.final
cdef class Scale:
    cdef readonly double power, sign
    cdef int unit_exponent
    cdef bint near_one, simple, prefers_squares
    cdef double orientation, lowest_safe, highest_safe, steps_per_unit

    cdef int encode(self, double* proximities, Py_ssize_t count) except -1 nogil
    cdef int encode_squares(self, double* squares, Py_ssize_t count) except -1 nogil
    cpdef double encode_fill(self, double proximity) except? -1
    cdef void transform(
        self, double* values, Py_ssize_t count, int degree
    ) noexcept nogil
    cdef double bottom(self) noexcept nogil
    cdef double proximity(self, double value) noexcept nogil
    cdef double key(self, double value) noexcept nogil
    cdef double tie_limit(self, double value) noexcept nogil
    cdef double noise_limit(self, double value) noexcept nogil
    cdef double value_up_to(self, double key, double least) noexcept nogil
