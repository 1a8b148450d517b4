"""Single linkage along some edges, by Kruskal's method under the tie rule."""


@cython.boundscheck(True)
def merge_in_order(
    const Py_ssize_t[:, :] ends, const double[:] keys, Py_ssize_t n, bint break_ties
):
    """Merge n samples along edges whose keys ascend.

    Return each node's parent; each merge's step, and the first of its edges; and
    for each edge, whether its ends were still apart when its step began.
    """
    cdef Py_ssize_t m = ends.shape[1]
    cdef Py_ssize_t begin = 0
    cdef Py_ssize_t n_nodes = n
    cdef Py_ssize_t end, k, root, side
    check_pairs(ends[0], ends[1], n)
    cdef Py_ssize_t[::1] roots, node_of, parents, steps, firsts
    roots, node_of = np.tile(np.arange(n, dtype=np.intp), (2, 1))
    parents = np.full(2 * n, NONE, dtype=np.intp)
    steps, firsts = np.empty((2, n), dtype=np.intp)
    cdef Py_ssize_t[:, ::1] before = np.empty((m, 2), dtype=np.intp)
    cdef Py_ssize_t* sets = &roots[0]
    cdef Py_ssize_t first_new
    while begin < m:
        end = begin
        first_new = n_nodes
        while end == begin or (
            end < m
            and before[begin, 0] != before[begin, 1]
            and not break_ties
            and keys[end] <= highest_tie(keys[begin])
        ):
            for side in range(2):
                before[end, side] = node_of[find_root(sets, ends[side, end])]
            end += 1
        for k in range(begin, end):
            root = find_root(sets, ends[0, k])
            sets[root] = find_root(sets, ends[1, k])
        for k in range(begin, end):
            if before[k, 0] == before[k, 1]:
                continue
            root = find_root(sets, ends[0, k])
            if node_of[root] < first_new:
                steps[n_nodes - n] = first_new - n
                firsts[n_nodes - n] = k
                node_of[root] = n_nodes
                n_nodes += 1
            parents[before[k, 0]] = parents[before[k, 1]] = node_of[root]
        begin = end
    return (
        np.asarray(parents)[:n_nodes],
        np.asarray(steps)[:n_nodes - n],
        np.asarray(firsts)[:n_nodes - n],
        np.not_equal(*np.asarray(before).T),
    )
