"""How many neighbours the two ends of each link have in common."""


def find_overlaps(const Py_ssize_t[:, :] ends, Py_ssize_t n, Team team):
    """Return that number over the neighbours of the end that has fewer."""
    cdef Py_ssize_t m = ends.shape[1], link, side, point, other, i, k, shared
    check_pairs(ends[0], ends[1], n)
    counts = np.bincount(np.ravel(ends), minlength=n)
    cdef Py_ssize_t[::1] degrees = counts
    cdef Py_ssize_t[::1] starts = counts.cumsum()
    cdef int[::1] near = np.empty(2 * m, np.intc)
    cdef int[::1] links = np.empty(2 * m, np.intc)
    cdef unsigned char[::1] is_near = np.zeros(n, dtype=np.uint8)
    cdef double[::1] overlaps = np.empty(m)
    with nogil:
        for link in range(m):
            for side in range(2):
                point = ends[side, link]
                starts[point] -= 1
                near[starts[point]] = ends[1 - side, link]
                links[starts[point]] = link
        for point in range(n):
            for i in range(starts[point], starts[point] + degrees[point]):
                is_near[near[i]] = True
            for i in range(starts[point], starts[point] + degrees[point]):
                other = near[i]
                shared = 0
                # The shorter list is the one that is read, so a hub costs no more.
                if 2 * degrees[other] + (other > point) > 2 * degrees[point]:
                    continue
                for k in range(starts[other], starts[other] + degrees[other]):
                    shared += is_near[near[k]]
                overlaps[links[i]] = <double>shared / degrees[other]
                team.monitor.tick(degrees[other])
            for i in range(starts[point], starts[point] + degrees[point]):
                is_near[near[i]] = False
    return np.asarray(overlaps)
