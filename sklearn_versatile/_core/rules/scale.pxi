"""The three forms of a proximity: as given, as a working value, and as a key.

A *working value* is the proximity raised to a power, or its logarithm, so that
a linkage becomes a plain sum. A *key* is the proximity rounded to ``digits``.
Both are signed so that the lowest merges first, for similarities too.
"""


cdef extern from "scale_loops.h" nogil:
    bint any_outside(const double*, Py_ssize_t, double, double)
    void negate(double*, Py_ssize_t)
    void take_logarithms(double*, Py_ssize_t, double, double)
    void take_simple_powers(double*, Py_ssize_t, int, double, double)
    void take_powers(double*, Py_ssize_t, double, double, double, double)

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


cdef int check_range(
    const double* values, Py_ssize_t count, double low, double high
) except -1 nogil:
    if any_outside(values, count, low, high):
        with gil:
            raise OutOfRange
    return 0


cdef inline double half_above(double whole) noexcept nogil:
    """Where rounding turns: at the half, or at noise's distance towards zero."""
    return (whole + 0.5) * (1 - noise_of(1))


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
        self.prefers_squares = power != 1 and (power % 1 == 0 or not self.simple)
        cdef double reach = SAFE_BITS / max(fabs(power), 1)
        if self.near_one:
            reach = SAFE_BITS_NEAR_ONE / fabs(power)
        self.lowest_safe = max(exp2(unit_exponent - reach), DBL_MIN)
        self.highest_safe = min(exp2(unit_exponent + reach), DBL_MAX)

    cdef int encode(self, double* proximities, Py_ssize_t count) except -1 nogil:
        """Turn proximities into working values, or raise ``OutOfRange``."""
        if self.power != 0 and self.power != 1:
            check_range(proximities, count, self.lowest_safe, self.highest_safe)
        self.transform(proximities, count, 1)
        return 0

    cdef int encode_squares(self, double* squares, Py_ssize_t count) except -1 nogil:
        """The same from squared distances, which spares their roots."""
        if self.power != 0:
            check_range(squares, count, self.lowest_safe**2, self.highest_safe**2)
        self.transform(squares, count, 2)
        return 0

    cpdef double encode_fill(self, double proximity) except? -1:
        """The same for one proximity, which may be infinite."""
        if not isinf(proximity):
            self.encode(&proximity, 1)
            return proximity
        return INFINITY if self.power >= 0 else self.near_one

    cdef void transform(
        self, double* values, Py_ssize_t count, int degree
    ) noexcept nogil:
        """Encode proximities that are raised to the power ``degree`` already."""
        cdef int unit = self.unit_exponent * degree
        cdef double sign = self.orientation
        cdef double power = self.power / degree
        if self.power == 1:
            if sign < 0:
                negate(values, count)
        elif self.power == 0:
            take_logarithms(values, count, unit, sign / degree)
        elif self.simple:
            take_simple_powers(values, count, <int>(2 * power), ldexp(1, -unit), sign)
        else:
            take_powers(values, count, power, unit, self.near_one, sign)

    cdef double bottom(self) noexcept nogil:
        """The working value of identical samples."""
        cdef double value = self.sign < 0
        self.transform(&value, 1, 1)
        return value

    cdef double proximity(self, double value) noexcept nogil:
        cdef double proximity = self.orientation * value, half
        if self.near_one:
            proximity = log1p(proximity) / self.power
        if self.power == 0 or self.near_one:
            # In halves, since the ratio to the unit can itself overflow.
            half = exp(proximity / 2)
            return ldexp(half, self.unit_exponent) * half
        if self.power == 2:
            return ldexp(sqrt(proximity), self.unit_exponent)
        if self.power != 1:
            return ldexp(pow(proximity, 1 / self.power), self.unit_exponent)
        return proximity

    cdef double key(self, double value) noexcept nogil:
        cdef double proximity = self.proximity(value)
        cdef double steps = fabs(proximity) * self.steps_per_unit
        cdef double whole = floor(steps)
        if self.steps_per_unit > 0 and steps < LARGEST_WITH_FRACTION:
            if steps > whole and steps >= half_above(whole):
                whole += 1
            proximity = copysign(whole / self.steps_per_unit, proximity)
        return self.sign * proximity

    cdef double tie_limit(self, double value) noexcept nogil:
        """The highest working value that is tied with this one."""
        cdef double bound = highest_tie(self.key(value))
        cdef double steps = bound * self.steps_per_unit
        if self.steps_per_unit > 0 and fabs(steps) < LARGEST_WITH_FRACTION:
            bound = half_above(floor(steps)) / self.steps_per_unit
        return self.value_up_to(bound, value)

    cdef double noise_limit(self, double value) noexcept nogil:
        """The highest working value that differs from this one by rounding alone."""
        cdef double bound = self.sign * self.proximity(value)
        return self.value_up_to(bound + noise_of(bound), value)

    cdef double value_up_to(self, double key, double least) noexcept nogil:
        """The working value of a key, or ``least`` if rounding makes that higher."""
        if self.power == 0 and key == 0 and self.sign > 0:
            key = nextafter(0, 1)  # a logarithm can stand for less than any float
        cdef double value = key * self.sign
        if self.power != 1:
            value = min(max(value, 0), DBL_MAX)
        self.transform(&value, 1, 1)
        return value if value > least else least

    def keys(self, const double[:] values):
        """Return the key of each working value."""
        keys = np.empty(values.shape[0])
        cdef double[::1] out = keys
        cdef Py_ssize_t k
        for k in range(values.shape[0]):
            out[k] = self.key(values[k])
        return keys

    def tie_limits(self, const double[:] values):
        """Return the highest working value that is tied with each of these."""
        cdef double[::1] limits = np.empty(values.shape[0])
        cdef Py_ssize_t k
        for k in range(values.shape[0]):
            limits[k] = self.tie_limit(values[k])
        return np.asarray(limits)

    def encode_in_place(self, double[::1] proximities):
        """Turn proximities into working values, or raise ``OutOfRange``."""
        if proximities.shape[0] == 0:
            return
        with nogil:
            self.encode(&proximities[0], proximities.shape[0])
