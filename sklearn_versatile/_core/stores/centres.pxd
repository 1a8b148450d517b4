from ..heap cimport Entry
from ..rules.linkage cimport ward_factor
from ..rules.ties cimport highest_tie
from .store cimport Merge, Nearest, Store

cdef struct Centre:
    Py_ssize_t anchor
    double spread  # the mean squared distance of its samples, if the formula has it
    double noise  # a squared gap below this is what rounding left of zero


cdef class Centres(Store):
    cdef const double[:, ::1] X
    cdef double[:, ::1] offsets  # by anchor
    cdef Centre[::1] centres  # by node
    cdef Py_ssize_t n_features
    cdef bint is_ward
    cdef double unit, least_value, most_noise
    cdef Entry[::1] radii
    cdef double[::1] new_offset

    cdef double gap(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef double between(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil
    cdef void locate(
        self, Py_ssize_t node, const double* origin, double* point
    ) noexcept nogil
    cdef int measure(
        self, const Py_ssize_t* children, Py_ssize_t count, Merge* merge
    ) except -1 nogil
    cdef int replace(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node
    ) except -1 nogil
    cdef Py_ssize_t average(
        self, const Py_ssize_t* children, Py_ssize_t count, Merge* merge
    ) noexcept nogil

    cdef inline double value_at(
        self, double gap, double weight, double other_weight, double spreads
    ) noexcept nogil:
        """The formula, given the squared gap. It grows with each argument."""
        if self.is_ward:
            gap *= ward_factor(weight, other_weight)
        return self.unit * (gap + spreads)


cdef class SearchedCentres(Centres):
    cdef unsigned char[::1] is_claimed
    cdef Entry[::1] claims  # by node: the cluster that listed it, and their value
    cdef double heaviest, widest  # among the children of the merge in hand

    cdef void claim(self, Py_ssize_t node, Py_ssize_t by, double value) noexcept nogil


cdef inline double beyond(double value) noexcept nogil:
    """How far past the nearest a search looks, to show that nothing is tied."""
    return highest_tie(highest_tie(value))


cdef inline double enough_for(const Nearest* nearest) noexcept nogil:
    return min(nearest.runner_up, beyond(nearest.value))
