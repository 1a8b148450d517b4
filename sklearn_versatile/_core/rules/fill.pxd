cimport cython
from libc.math cimport isnan

from .linkage cimport Linkage, Terms


@cython.final
cdef class Fill:
    cdef Linkage linkage
    cdef double value  # a working value, or NaN if absent pairs are left out
    cdef bint is_finite  # as a proximity; only then can a band reach it
    cdef bint absorbs  # whether one absent pair makes a mean equal to it
    cdef bint has_plain_mean
    cdef bint is_nothing  # 0 in a plain mean
    cdef double least_weight, fixed_weight  # of a pair; of a cluster, for keys
    cdef double key_error  # in a key, beyond its own rounding; 0 if keys are sure

    cdef double highest_key(self, double value, double weight) noexcept nogil

    cdef inline double mean(
        self, double a, double b, double weight_a, double weight_b
    ) noexcept nogil:
        if not self.has_plain_mean:
            self.linkage.fold(&a, &b, 1, weight_a, weight_b, Terms(NULL, NULL, NULL))
            return a
        # The same, without a call.
        cdef double per_weight = 1 / (weight_a + weight_b)
        cdef double mean = weight_a * per_weight * a + weight_b * per_weight * b
        return min(max(mean, min(a, b)), max(a, b))

    cdef inline double dilute(
        self, double mean, double present, double absent
    ) noexcept nogil:
        if self.is_nothing:
            return present / (present + absent) * mean
        if self.absorbs:
            return self.value
        if isnan(self.value):
            return mean
        return self.mean(mean, self.value, present, absent)
