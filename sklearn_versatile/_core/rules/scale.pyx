"""The three forms of a proximity: as given, as a working value, and as a key.

A *working value* is the proximity raised to a power, or its logarithm, so that
a linkage becomes a plain sum. A *key* is the proximity rounded to ``digits``.
Both are signed so that the lowest merges first, for similarities too.
"""

import numpy as np

cimport cython
from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport (
    copysign, exp, exp2, fabs, floor, ldexp, log1p, nextafter, pow, sqrt
)


cdef extern from "scale_loops.h" nogil:
    bint any_outside(const double*, Py_ssize_t, double, double)
    void negate(double*, Py_ssize_t)
    void take_logarithms(double*, Py_ssize_t, double, double)
    void take_simple_powers(double*, Py_ssize_t, int, double, double)
    void take_powers(double*, Py_ssize_t, double, double, double, double)

cdef double TIE = 1e-10
cdef double NOISE = 1e-13
TIE_TOLERANCE = TIE  # keys this close, relatively, are tied
NOISE_TOLERANCE = NOISE  # values this close, relatively, are one number

# Powers within 2**-900 and 2**900 leave room for weighted sums.
cdef double SAFE_BITS = 900
# A mean of powers near 1 loses a factor 1 / |power| of its precision, so below this
# power 1 is subtracted from them. That in turn is accurate only near 1.
cdef double SMALL_POWER = 1.0 / 32
cdef double SAFE_BITS_NEAR_ONE = 2
cdef double LARGEST_SIMPLE_POWER = 32
cdef double LARGEST_WITH_FRACTION = 2.0**52


class OutOfRange(ArithmeticError):
    """A working value would leave the range of float64."""


@cython.final
cdef class Scale:
    """Working values ``(proximity / 2**unit_exponent) ** power``.

    Power 0 stands for the logarithm, and power 1 takes no unit. ``sign`` is -1
    for similarities and 1 for distances.
    """

    def __init__(self, double power, double sign, int unit_exponent, digits):
        self.power = power
        self.sign = sign
        self.unit_exponent = unit_exponent
        self.orientation = -sign if power < 0 else sign
        # 0 stands for no rounding, as with more digits than float64 has.
        self.steps_per_unit = 0 if digits is None or digits > 308 else 10**digits
        self.near_one = 0 < fabs(power) < SMALL_POWER
        self.simple = fabs(power) <= LARGEST_SIMPLE_POWER and 2 * power % 1 == 0
        cdef double reach = SAFE_BITS / max(fabs(power), 1)
        if self.near_one:
            reach = SAFE_BITS_NEAR_ONE / fabs(power)
        self.lowest_safe = max(exp2(unit_exponent - reach), DBL_MIN)
        self.highest_safe = min(exp2(unit_exponent + reach), DBL_MAX)

    cdef int encode(self, double* proximities, Py_ssize_t count) except -1 nogil:
        """Turn proximities into working values, or raise ``OutOfRange``."""
        if self.power != 0 and self.power != 1:
            if any_outside(proximities, count, self.lowest_safe, self.highest_safe):
                with gil:
                    raise OutOfRange
        self.transform(proximities, count)
        return 0

    cdef void transform(self, double* proximities, Py_ssize_t count) noexcept nogil:
        cdef int unit = self.unit_exponent
        cdef double sign = self.orientation
        if self.power == 1:
            if sign < 0:
                negate(proximities, count)
        elif self.power == 0:
            take_logarithms(proximities, count, unit, sign)
        elif self.simple:
            take_simple_powers(
                proximities, count, <int>(2 * self.power), ldexp(1, -unit), sign
            )
        else:
            take_powers(proximities, count, self.power, unit, self.near_one, sign)

    cdef double key(self, double value) noexcept nogil:
        cdef double proximity = self.orientation * value, half
        if self.near_one:
            proximity = log1p(proximity) / self.power
        if self.power == 0 or self.near_one:
            # In halves, since the ratio to the unit can itself overflow.
            half = exp(proximity / 2)
            proximity = ldexp(half, self.unit_exponent) * half
        elif self.power == 2:
            proximity = ldexp(sqrt(proximity), self.unit_exponent)
        elif self.power != 1:
            proximity = ldexp(pow(proximity, 1 / self.power), self.unit_exponent)

        cdef double steps = fabs(proximity) * self.steps_per_unit, whole = floor(steps)
        if self.steps_per_unit > 0 and steps < LARGEST_WITH_FRACTION:
            if steps > whole and steps >= (whole + 0.5) * (1 - NOISE):
                whole += 1
            proximity = copysign(whole / self.steps_per_unit, proximity)
        return self.sign * proximity

    cdef double tie_limit(self, double value) noexcept nogil:
        """The highest working value that is tied with this one."""
        cdef double bound = self.key(value)
        bound += TIE * fabs(bound)
        cdef double steps = bound * self.steps_per_unit
        if self.steps_per_unit > 0 and fabs(steps) < LARGEST_WITH_FRACTION:
            bound = (floor(steps) + 0.5) * (1 - NOISE) / self.steps_per_unit
        if self.power == 0 and bound == 0 and self.sign > 0:
            bound = nextafter(0, 1)  # a logarithm can stand for less than any float
        bound *= self.sign
        if self.power != 1:
            bound = min(max(bound, 0), DBL_MAX)
        self.transform(&bound, 1)
        return bound if bound > value else value

    def keys(self, const double[:] values):
        """Return the key of each working value."""
        cdef double[::1] keys = np.empty(values.shape[0])
        cdef Py_ssize_t k
        for k in range(values.shape[0]):
            keys[k] = self.key(values[k])
        return np.asarray(keys)

    def tie_limits(self, const double[:] values):
        """Return the highest working value that is tied with each of these."""
        cdef double[::1] limits = np.empty(values.shape[0])
        cdef Py_ssize_t k
        for k in range(values.shape[0]):
            limits[k] = self.tie_limit(values[k])
        return np.asarray(limits)

    def encode_in_place(self, double[::1] proximities):
        """Turn proximities into working values, or raise ``OutOfRange``."""
        with nogil:
            self.encode(&proximities[0], proximities.shape[0])
