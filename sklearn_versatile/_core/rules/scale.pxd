cimport cython


@cython.final
cdef class Scale:
    cdef readonly double power, sign
    cdef int unit_exponent
    cdef bint near_one, simple
    cdef double orientation, lowest_safe, highest_safe, steps_per_unit

    cdef int encode(self, double* proximities, Py_ssize_t count) except -1 nogil
    cdef void transform(self, double* proximities, Py_ssize_t count) noexcept nogil
    cdef double key(self, double value) noexcept nogil
    cdef double tie_limit(self, double value) noexcept nogil
