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
