"""The tie rule, for arrays."""

NOISE_TOLERANCE = noise_of(1)


def highest_tied(keys):
    """Return the highest key that is tied with each of these."""
    return tied_ends(keys, 1)


def lowest_tied(keys):
    """Return the lowest key that is tied with each of these."""
    return tied_ends(keys, -1)


cdef tied_ends(keys, double side):
    if isinstance(keys, (int, float)):
        return side * highest_tie(side * keys)
    ends = np.array(keys, dtype=np.float64, order="C")
    cdef double[::1] flat = ends.reshape(-1)
    cdef Py_ssize_t k
    for k in range(flat.shape[0]):
        flat[k] = side * highest_tie(side * flat[k])
    return ends


def rank_with_ties(keys):
    """Number keys from the lowest, with one number for those that are tied."""
    cdef const double[:] values = np.asarray(keys, dtype=np.float64)
    cdef const Py_ssize_t[::1] order = np.argsort(keys)
    cdef Py_ssize_t[::1] ranks = np.zeros(order.shape[0], dtype=np.intp)
    cdef Py_ssize_t k
    for k in range(1, order.shape[0]):
        ranks[order[k]] = ranks[order[k - 1]]
        ranks[order[k]] += values[order[k]] > highest_tie(values[order[k - 1]])
    return np.asarray(ranks)
