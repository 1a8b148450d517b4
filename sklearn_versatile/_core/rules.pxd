cimport cython
from libc.math cimport fabs, isinf


# The tie rule, and its narrower sibling for rounding.
cdef inline double highest_tie(double key) noexcept nogil:
    """The highest key that is tied with this one."""
    return key if isinf(key) else key + 1e-10 * fabs(key)


cdef inline double noise_of(double value) noexcept nogil:
    """By how much another value can differ, and be the same number."""
    return 1e-13 * fabs(value)


cdef inline bint is_same_number(double a, double b) noexcept nogil:
    return fabs(a - b) <= noise_of(a)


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


# What the formulas need to know of each cluster along a row.
cdef struct Terms:
    double* weight
    double* inner  # the weighted sum of the values between its children
    double* pairs  # the sum of the products of their weights


cdef inline Terms terms_in(double[:, ::1] table) noexcept:
    return Terms(&table[0, 0], &table[1, 0], &table[2, 0])


cdef inline Terms terms_at(Terms terms, Py_ssize_t k) noexcept nogil:
    return Terms(terms.weight + k, terms.inner + k, terms.pairs + k)


cdef inline double ward_factor(double a, double b) noexcept nogil:
    """What turns the squared gap between two centres into Ward's working value."""
    return 2 * (a * b) / (a + b)


cdef class Linkage:
    cdef readonly bint weighted
    cdef readonly bint is_mean  # of the values between samples, with no correction

    cdef void start(
        self, double* row, Py_ssize_t count, double weight, const double* weights
    ) noexcept nogil
    cdef double inner_sum(
        self, double weight, double total, double weighted_total
    ) noexcept nogil
    cdef void fold(
        self, double* a, const double* b, Py_ssize_t count, double wa, double wb,
        Terms columns,
    ) noexcept nogil
    cdef void correct(
        self, double* row, Py_ssize_t count, Terms own, Terms columns
    ) noexcept nogil
