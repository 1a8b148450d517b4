"""From the keys of merges to their steps, and to the heights that are reported."""

# A height this near, relatively, to a decimal of so few digits is that decimal.
cdef double DECIMAL_DIGITS = 9
cdef double DECIMAL_TOLERANCE = 1e-14
cdef double[23] EXACT_POWERS_OF_TEN = [float(f"1e{k}") for k in range(23)]


@cython.boundscheck(True)
def find_steps(
    const double[:] keys, const double[:] reaches, const Py_ssize_t[:] order
):
    """Number the steps of a chain's merges, given their ``order`` by key.

    A chain judges ties by the lowest key nearby, and the procedure by the lowest
    anywhere. ``AmbiguousTies`` says that a merge went beyond the latter's reach.
    """
    cdef Py_ssize_t[::1] steps = np.empty(order.shape[0], dtype=np.intp)
    cdef Py_ssize_t step = 0, k
    cdef double limit = 0
    for k in range(order.shape[0]):
        if k == 0 or keys[order[k]] > limit:
            step = k
            limit = highest_tie(keys[order[k]])
        if reaches[order[k]] > limit:
            raise AmbiguousTies
        steps[order[k]] = step
    return np.asarray(steps)


@cython.boundscheck(True)
def snap_to_decimals(double[:] keys):
    """Turn 6.999999999999999 into 7, as users expect to read it."""
    cdef double places, factor, decimal
    cdef Py_ssize_t k
    for k in range(keys.shape[0]):
        if keys[k] == 0:
            continue
        places = DECIMAL_DIGITS - ceil(log10(fabs(keys[k])))
        factor = EXACT_POWERS_OF_TEN[<int>min(22, fabs(places))]
        if places > 0:
            decimal = rint(keys[k] * factor) / factor
        else:
            decimal = rint(keys[k] / factor) * factor
        if fabs(keys[k] - decimal) <= DECIMAL_TOLERANCE * fabs(keys[k]):
            keys[k] = decimal


@cython.boundscheck(True)
def snap_to(double[:] keys, const double[:] exact):
    """Set each key to its counterpart, if they differ by rounding alone."""
    cdef Py_ssize_t k
    for k in range(keys.shape[0]):
        if is_same_number(keys[k], exact[k]):
            keys[k] = exact[k]


@cython.boundscheck(True)
def level_steps(double[:] keys, const Py_ssize_t[:] steps, const Py_ssize_t[:] order):
    """Give the merges of each step, and of steps equal but for noise, one key."""
    cdef Py_ssize_t count = order.shape[0], begin = 0, end, k
    cdef double lowest, previous = 0, key = 0
    while begin < count:
        end = begin
        lowest = keys[order[begin]]
        while end < count and steps[order[end]] == steps[order[begin]]:
            lowest = min(lowest, keys[order[end]])
            end += 1
        if begin == 0 or not is_same_number(lowest, previous):
            key = lowest
        for k in range(begin, end):
            keys[order[k]] = key
        begin = end
        previous = lowest
