"""The top of a band, without looking at every pair of its children."""

# A pair that is farther by less than this is no farther, since it rounds.
cdef double ROUNDING = 1 + 1e-14


cdef int find_highest(
    Entry* radii, Py_ssize_t count, void* context, Raise raise_to, Ceiling ceiling,
    double* highest, Team team,
) except -1 nogil:
    """Try the pairs of items from the outside in, while they can be far enough.

    ``radii`` has the distance of each from some point amid them.
    """
    cdef Py_ssize_t i, j
    cdef double reach
    qsort(radii, count, sizeof(Entry), outermost_first)
    for i in range(1, count):
        for j in range(i):
            reach = radii[i].value + radii[j].value
            if ceiling(context, radii[i].index, reach * reach) <= highest[0] * ROUNDING:
                break
            raise_to(context, radii[i].index, radii[j].index, highest)
        team.tick(0, 10 * (j + 1))
    return 0


cdef int outermost_first(const void* a, const void* b) noexcept nogil:
    cdef double one = (<Entry*>a).value
    cdef double other = (<Entry*>b).value
    return (one < other) - (one > other)
