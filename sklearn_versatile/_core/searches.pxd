cdef extern from "search_loops.h" nogil:
    double lowest_value(const double* values, Py_ssize_t count)
    double apply_mask(double* values, const double* mask, Py_ssize_t count)
    Py_ssize_t find_lowest(const double* values, Py_ssize_t count)
    Py_ssize_t find_at_most(
        const double* values, Py_ssize_t begin, Py_ssize_t end, double limit,
        Py_ssize_t* found, Py_ssize_t capacity,
    )
    Py_ssize_t count_below(const double* values, Py_ssize_t count, double limit)
