cdef inline Py_ssize_t find_root(Py_ssize_t* roots, Py_ssize_t k) noexcept nogil:
    """Follow links to the one that names a set, and halve the way for the next."""
    while roots[k] != k:
        roots[k] = roots[roots[k]]
        k = roots[k]
    return k
