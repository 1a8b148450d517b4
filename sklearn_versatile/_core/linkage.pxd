# cython: boundscheck=False, wraparound=False

# What the formulas need to know of each cluster along a row.
cdef struct Terms:
    double* weight
    double* inner  # the sum of pair_weight * value over pairs of its children
    double* pairs  # the sum of pair_weight over the same pairs


cdef inline Terms terms_in(double[:, ::1] table) noexcept:
    return Terms(&table[0, 0], &table[1, 0], &table[2, 0])


cdef inline Terms terms_at(Terms terms, Py_ssize_t k) noexcept nogil:
    return Terms(terms.weight + k, terms.inner + k, terms.pairs + k)


cdef class Linkage:
    cdef readonly bint weighted

    cdef double pair_weight(self, double a, double b) noexcept nogil
    cdef void fold(
        self, double* a, const double* b, Py_ssize_t count, double wa, double wb,
        Terms columns,
    ) noexcept nogil
    cdef void correct(
        self, double* row, Py_ssize_t count, Terms own, Terms columns
    ) noexcept nogil
