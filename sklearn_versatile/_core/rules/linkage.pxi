"""Linkage rules: how the row of a new cluster follows from those of its children.

The children are *folded* into one row, one at a time. Once all clusters of a step
are folded, each row is *corrected* for the values inside the new clusters. Split
so, one rule serves any number of children and of clusters in a step.
"""


cdef extern from "linkage_loops.h" nogil:
    void fold_minimum(double*, const double*, Py_ssize_t)
    void fold_maximum(double*, const double*, Py_ssize_t)
    void fold_mean(double*, const double*, Py_ssize_t, double, double)
    void fold_log_mean(double*, const double*, Py_ssize_t, double, double, double)
    void fold_ward(double*, const double*, Py_ssize_t, double, double, const double*)
    void correct_flexible(
        double*, Py_ssize_t, double, double, double, const double*, const double*
    )
    void correct_centroid(
        double*, Py_ssize_t, double, double, const double*, const double*
    )
    void correct_ward(double*, Py_ssize_t, double, double, const double*, const double*)


cdef class Linkage:
    """The arithmetic mean of the working values, and the base of the other rules."""

    def __init__(self, bint weighted):
        self.weighted = weighted
        self.is_mean = not isinstance(self, (Flexible, Centroid, Ward))

    cdef void start(
        self, double* row, Py_ssize_t count, double weight, const double* weights
    ) noexcept nogil:
        """Adjust the values of one sample to others for their sample weights."""

    cdef double inner_sum(
        self, double weight, double total, double weighted_total
    ) noexcept nogil:
        """One child's share of ``inner``, from the sums of its values to others."""
        return weight * weighted_total

    cdef void fold(
        self, double* a, const double* b, Py_ssize_t count, double wa, double wb,
        Terms columns,
    ) noexcept nogil:
        fold_mean(a, b, count, wa, wb)

    cdef void correct(
        self, double* row, Py_ssize_t count, Terms own, Terms columns
    ) noexcept nogil:
        pass


cdef class Extreme(Linkage):
    """The lowest or the highest of the working values."""

    cdef bint highest

    def __init__(self, bint highest):
        super().__init__(False)
        self.highest = highest

    cdef void fold(
        self, double* a, const double* b, Py_ssize_t count, double wa, double wb,
        Terms columns,
    ) noexcept nogil:
        if self.highest:
            fold_maximum(a, b, count)
        else:
            fold_minimum(a, b, count)


cdef class LogMean(Linkage):
    """A power mean of values held as logarithms, which cannot overflow."""

    cdef double power

    def __init__(self, bint weighted, double power):
        super().__init__(weighted)
        self.power = power

    cdef void fold(
        self, double* a, const double* b, Py_ssize_t count, double wa, double wb,
        Terms columns,
    ) noexcept nogil:
        fold_log_mean(a, b, count, wa, wb, self.power)


cdef class Flexible(Linkage):
    """Lance and Williams' beta-flexible linkage."""

    cdef double beta

    def __init__(self, bint weighted, double beta):
        super().__init__(weighted)
        self.beta = beta

    cdef void correct(
        self, double* row, Py_ssize_t count, Terms own, Terms columns
    ) noexcept nogil:
        correct_flexible(
            row, count, self.beta, own.inner[0], own.pairs[0], columns.inner,
            columns.pairs,
        )


cdef class Centroid(Linkage):
    """Centroid linkage, on squared distances."""

    cdef void correct(
        self, double* row, Py_ssize_t count, Terms own, Terms columns
    ) noexcept nogil:
        correct_centroid(
            row, count, own.inner[0], own.weight[0], columns.inner, columns.weight
        )


cdef class Ward(Linkage):
    """Ward's linkage, on squared distances."""

    cdef void start(
        self, double* row, Py_ssize_t count, double weight, const double* weights
    ) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(count):
            row[k] *= ward_factor(weight, weights[k])

    cdef double inner_sum(
        self, double weight, double total, double weighted_total
    ) noexcept nogil:
        return weight * total + weighted_total

    cdef void fold(
        self, double* a, const double* b, Py_ssize_t count, double wa, double wb,
        Terms columns,
    ) noexcept nogil:
        fold_ward(a, b, count, wa, wb, columns.weight)

    cdef void correct(
        self, double* row, Py_ssize_t count, Terms own, Terms columns
    ) noexcept nogil:
        correct_ward(
            row, count, own.inner[0], own.weight[0], columns.inner, columns.weight
        )
