"""Repeats the merges of a finished tree for samples that took no part in them."""


@cython.boundscheck(True)
def replay(
    double[:, ::1] rows,
    const Py_ssize_t[::1] row_of,
    const Py_ssize_t[::1] nodes,
    const Py_ssize_t[::1] parents,
    double[:, ::1] merge_terms,
    const double[::1] leaf_weights,
    Linkage linkage,
):
    """Fold the working values of leaves to some new samples into those of merges.

    Each node has the row ``rows[row_of[node]]``, which a merge may share with its
    first child. ``nodes`` are the children of the merges to repeat, merge by merge.
    A leaf that has no row must have the weight 0.
    """
    cdef Py_ssize_t n_leaves = row_of.shape[0] - merge_terms.shape[1]
    cdef Py_ssize_t count = rows.shape[1], k, node, parent
    if count == 0:
        return
    if merge_terms.shape[0] != 3 or (np.take(parents, nodes) < n_leaves).any():
        raise ValueError("The terms are not those of this tree.")
    cdef double[::1] weights = np.ones(row_of.shape[0])
    cdef double[:, ::1] sample_terms = np.zeros((3, count))
    sample_terms[0, :] = 1
    cdef Terms of_samples = terms_in(sample_terms)
    cdef Terms of_merges = of_samples
    if nodes.shape[0]:
        of_merges = terms_in(merge_terms)
    cdef double* own
    cdef double* child
    with nogil:
        for k in range(n_leaves):
            if leaf_weights[k] != 1 and leaf_weights[k] > 0:
                own = &rows[row_of[k], 0]
                linkage.start(own, count, leaf_weights[k], of_samples.weight)
                weights[k] = 1 if linkage.weighted else leaf_weights[k]
        for k in range(nodes.shape[0]):
            node = nodes[k]
            parent = parents[nodes[k]]
            own = &rows[row_of[parent], 0]
            child = &rows[row_of[node], 0]
            if k == 0 or parents[nodes[k - 1]] != parent:
                weights[parent] = weights[node]
                if own != child:
                    memcpy(own, child, count * sizeof(double))
                continue
            linkage.fold(own, child, count, weights[parent], weights[node], of_samples)
            weights[parent] += weights[node]
            if k + 1 == nodes.shape[0] or parents[nodes[k + 1]] != parent:
                linkage.correct(
                    own, count, terms_at(of_merges, parent - n_leaves), of_samples
                )
                if linkage.weighted:
                    weights[parent] = 1


@cython.boundscheck(True)
def fold_runs(
    const double[::1] values, const double[::1] weights, const Py_ssize_t[::1] starts,
    Linkage linkage,
):
    """Return the weighted mean of each run of working values."""
    cdef Py_ssize_t count = starts.shape[0], run, k
    cdef double[::1] means = np.empty(count)
    cdef double weight
    cdef Terms none = Terms(NULL, NULL, NULL)
    if not linkage.is_mean:
        raise ValueError("Only a mean can do without terms.")
    with nogil:
        for run in range(count):
            means[run] = values[starts[run]]
            weight = weights[starts[run]]
            for k in range(
                starts[run] + 1, starts[run + 1] if run + 1 < count else values.shape[0]
            ):
                linkage.fold(&means[run], &values[k], 1, weight, weights[k], none)
                weight += weights[k]
    return np.asarray(means)
