# The tie rule, and its narrower sibling for rounding.

from libc.math cimport fabs, isinf


cdef inline double highest_tie(double key) noexcept nogil:
    """The highest key that is tied with this one."""
    return key if isinf(key) else key + 1e-10 * fabs(key)


cdef inline double noise_of(double value) noexcept nogil:
    """By how much another value can differ, and be the same number."""
    return 1e-13 * fabs(value)


cdef inline bint is_same_number(double a, double b) noexcept nogil:
    return fabs(a - b) <= noise_of(a)
