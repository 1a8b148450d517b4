"""The passes over a tree that NumPy cannot make, since each node needs the last."""


@cython.boundscheck(True)
def sort_nodes(
    const Py_ssize_t[:] parents, const Py_ssize_t[:] first_rows,
    const Py_ssize_t[:] steps,
):
    """Sort merges by step, and within a step, like children, by their first row.

    Return their order, and in its numbers their children and how many each has.
    """
    cdef Py_ssize_t m = steps.shape[0]
    cdef Py_ssize_t n = parents.shape[0] - m
    cdef Py_ssize_t k, node, parent
    arrays = [np.zeros(size, dtype=np.intp) for size in (m, n + m - 1, m)]
    cdef Py_ssize_t[::1] order, children, n_children
    order, children, n_children = arrays
    cdef Py_ssize_t[::1] by_row = np.empty(n + m, dtype=np.intp)
    cdef Py_ssize_t[::1] renamed = np.arange(n + m, dtype=np.intp)
    cdef Py_ssize_t count = 0, last_step = m
    for k in range(n):
        node = k
        while node >= 0 and first_rows[node] == k:
            by_row[count] = node
            count += 1
            node = parents[node]
    for k in range(m):
        last_step = max(last_step, steps[k])

    # Two counting sorts, which keep the order of the rows.
    cdef Py_ssize_t[::1] places = np.zeros(last_step + 2, dtype=np.intp)
    for k in range(m):
        places[steps[k] + 1] += 1
    for k in range(last_step):
        places[k + 1] += places[k]
    for node in by_row:
        if node >= n:
            k = places[steps[node - n]]
            order[k] = node - n
            renamed[node] = n + k
            places[steps[node - n]] = k + 1
    for node in range(n + m - 1):
        n_children[renamed[parents[node]] - n] += 1
    places[0] = 0
    for k in range(m):
        places[k + 1] = places[k] + n_children[k]
    for node in by_row:
        if parents[node] >= 0:
            parent = renamed[parents[node]] - n
            children[places[parent]] = renamed[node]
            places[parent] += 1
    return arrays


@cython.boundscheck(True)
def lay_out(const Py_ssize_t[:] children, const Py_ssize_t[:] n_children):
    """Return the offsets, parents, sizes, starts and leaf order: see ``TreeData``."""
    cdef Py_ssize_t n_nodes = children.shape[0] + 1
    cdef Py_ssize_t m = n_children.shape[0]
    cdef Py_ssize_t n = n_nodes - m, merge, k, child
    lengths = m + 1, n_nodes - 1, n_nodes, n_nodes, n
    arrays = [np.zeros(length, dtype=np.intp) for length in lengths]
    cdef Py_ssize_t[::1] offsets, parents, sizes, starts, leaf_order
    offsets, parents, sizes, starts, leaf_order = arrays
    for k in range(n):
        sizes[k] = 1
    for merge in range(m):
        offsets[merge + 1] = offsets[merge] + n_children[merge]
        for k in range(offsets[merge], offsets[merge + 1]):
            child = children[k]
            parents[child] = n + merge
            starts[child] = sizes[n + merge]  # so far, from its parent's start
            sizes[n + merge] += sizes[child]
    for child in reversed(range(n_nodes - 1)):
        starts[child] += starts[parents[child]]
    for k in range(n):
        leaf_order[starts[k]] = k
    return arrays


@cython.boundscheck(True)
def pass_lowest_up(const Py_ssize_t[:] parents, Py_ssize_t[::1] values):
    """Lower each node's value to the lowest below it. A root's parent may be -1."""
    cdef Py_ssize_t node
    for node in range(parents.shape[0]):
        if parents[node] >= 0:
            values[parents[node]] = min(values[parents[node]], values[node])


@cython.boundscheck(True)
def pass_down(const Py_ssize_t[:] parents, Py_ssize_t[::1] values):
    """Replace each negative value, but the root's, by that of the node's parent."""
    cdef Py_ssize_t node
    for node in reversed(range(parents.shape[0])):
        if values[node] < 0:
            values[node] = values[parents[node]]


@cython.boundscheck(True)
def join_in_pairs(
    const Py_ssize_t[:] children, const Py_ssize_t[:] offsets,
    const Py_ssize_t[:] sizes, const double[:] distances, bint keep_order,
):
    """Return SciPy's linkage matrix, in which a merge of k children is k - 1 rows."""
    cdef Py_ssize_t m = offsets.shape[0] - 1
    cdef Py_ssize_t n = sizes.shape[0] - m
    linkage = np.empty((n - 1, 4))
    cdef double[:, ::1] rows = linkage
    cdef Py_ssize_t[::1] renamed = np.arange(n + m, dtype=np.intp)
    cdef Py_ssize_t row = 0, merge, k, left, right, size
    for merge in range(m):
        left = renamed[children[offsets[merge]]]
        size = sizes[children[offsets[merge]]]
        for k in range(offsets[merge] + 1, offsets[merge + 1]):
            right = renamed[children[k]]
            size += sizes[children[k]]
            if right < left and not keep_order:
                left, right = right, left
            rows[row, 0] = left
            rows[row, 1] = right
            rows[row, 2] = max(distances[n + merge], 0)
            rows[row, 3] = size
            left = n + row
            row += 1
        renamed[n + merge] = left
    return linkage


@cython.boundscheck(True)
def pass_sums_up(const Py_ssize_t[:] parents, double[::1] values):
    """Add each node's value to those of all above it."""
    cdef Py_ssize_t node
    for node in range(parents.shape[0]):
        values[parents[node]] += values[node]


@cython.boundscheck(True)
def find_best_splits(
    const Py_ssize_t[:] parents, const double[:] worths, Py_ssize_t n_whole,
    double tolerance,
):
    """Tell which nodes lie above the cut of the greatest worth.

    The first ``n_whole`` nodes are never split.
    """
    cdef Py_ssize_t n_nodes = worths.shape[0], node
    cdef double[::1] of_children = np.zeros(n_nodes)
    cdef unsigned char[::1] is_split = np.zeros(n_nodes, dtype=np.uint8)
    for node in range(n_nodes):
        if node >= n_whole:
            is_split[node] = of_children[node] > worths[node] + tolerance
        if node < parents.shape[0]:
            of_children[parents[node]] += (
                of_children[node] if is_split[node] else worths[node]
            )
    for node in reversed(range(n_nodes - 1)):
        is_split[node] &= is_split[parents[node]]
    return np.asarray(is_split).view(bool)
