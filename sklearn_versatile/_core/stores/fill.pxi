"""How the pairs that no edge joins count in the mean between two clusters.

They are either left out, or count with a *fill* that is no nearer than any edge. The
mean of the edges is then *diluted* with it, so a cluster that grows moves away from all
of its neighbours. A neighbour's *key* is the value that it would have to a cluster of
one fixed weight, and that growth leaves the keys in order.
"""


@cython.final
cdef class Fill:
    """``values`` are those of the edges, and ``weights`` those of the samples."""

    cdef Linkage linkage
    cdef double value  # a working value, or NaN if absent pairs are left out
    cdef bint is_finite  # as a proximity; only then can a band reach it
    cdef bint absorbs  # whether one absent pair makes a mean equal to it
    cdef bint has_plain_mean
    cdef bint is_nothing  # 0 in a plain mean
    cdef double least_weight, fixed_weight  # of a pair; of a cluster, for keys
    cdef double key_error  # in a key, beyond its own rounding; 0 if keys are sure

    def __init__(self, proximity, values, weights, Scale scale, Linkage linkage):
        self.linkage = linkage
        self.has_plain_mean = type(linkage) is Linkage
        self.fixed_weight = 2 * weights.sum()
        self.least_weight = weights.min() ** 2
        self.value = NAN if proximity is None else scale.encode_fill(proximity)
        if proximity is None:
            return
        self.is_nothing = self.value == 0 and self.has_plain_mean
        self.is_finite = not isinf(proximity)
        cdef double nearer = 0 if isinf(self.value) else -1 - 2 * abs(self.value)
        self.absorbs = self.dilute(nearer, 1, 1) >= self.value
        if self.absorbs:
            return
        self.key_error = noise_of(scale.power == 0)
        if not isinf(self.value):
            self.key_error += noise_of(self.value)
        if self.value == 0 and scale.power not in (0, 1):
            least_share = self.least_weight / self.fixed_weight**2
            if ((np.abs(values) < 1e-300 / least_share) & (values != 0)).any():
                raise OutOfRange

    cdef double highest_key(self, double value, double weight) noexcept nogil:
        """No neighbour within a value of a cluster of this weight has a higher key."""
        if self.absorbs:  # then the values themselves are the keys
            return value
        cdef double key = self.dilute(value, weight, self.fixed_weight - weight)
        return key if isinf(key) else key + noise_of(key) + self.key_error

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
