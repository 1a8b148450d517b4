"""The bands of single linkage, which a spanning tree does not hold."""


cdef extern from "feature_loops.h" nogil:
    double squared_gap(const double*, const double*, Py_ssize_t, double)


@cython.final
cdef class Bands:
    cdef const double[:, ::1] X
    cdef Tagged tagged
    cdef const Py_ssize_t[::1] leaf_order, starts, sizes
    cdef Py_ssize_t[::1] slot_of
    cdef Entry[::1] radii
    cdef double[::1] middle
    cdef Py_ssize_t first, second  # the samples across the widest gap so far

    cdef const double* point_of(self, Py_ssize_t node) noexcept nogil:
        """Two children are no farther apart than their first samples."""
        return &self.X[self.leaf_order[self.starts[node]], 0]

    cdef int measure(
        self, const Py_ssize_t* children, Py_ssize_t count
    ) except -1 nogil:
        cdef Py_ssize_t d = self.X.shape[1], i, k
        cdef const double* point
        cdef const double* origin = self.point_of(children[0])
        cdef double* middle = &self.middle[0]
        cdef double widest = 0
        self.first = self.second = self.leaf_order[self.starts[children[0]]]
        self.middle[:] = 0
        for i in range(count):
            point = self.point_of(children[i])
            for k in range(d):
                middle[k] += (point[k] - origin[k]) / count
        for k in range(d):
            middle[k] += origin[k]
        for i in range(count):
            point = self.point_of(children[i])
            self.radii[i] = Entry(sqrt(squared_gap(point, middle, d, 1)), children[i])
        return find_highest(
            &self.radii[0], count, <void*>self, raise_to, ceiling, &widest,
            self.tagged.tree.team,
        )

    cdef int raise_to(self, Py_ssize_t a, Py_ssize_t b, double* widest) except -1 nogil:
        """Find how near two children are, but stop once they are near enough."""
        if self.sizes[a] > self.sizes[b]:
            a, b = b, a
        cdef Py_ssize_t low = self.starts[b]
        cdef Py_ssize_t high = low + self.sizes[b] - 1
        cdef Py_ssize_t k, sample
        cdef Py_ssize_t first = self.leaf_order[self.starts[a]]
        cdef Py_ssize_t second = self.leaf_order[low]
        cdef Py_ssize_t d = self.X.shape[1]
        cdef double gap = squared_gap(self.point_of(a), self.point_of(b), d, 1)
        cdef Found found
        for k in range(self.sizes[a] if low < high else 0):
            if gap <= widest[0]:
                break
            sample = self.leaf_order[self.starts[a] + k]
            found = self.tagged.nearest(self.slot_of[sample], low, high, True, gap, 0)
            if found.slot != NONE:
                first = sample
                second = self.tagged.tree.item_at[found.slot]
                gap = found.gap
            self.tagged.tree.team.tick(0, 500)
        if gap > widest[0]:
            self.first = first
            self.second = second
            widest[0] = gap
        return 0


cdef int raise_to(
    void* job, Py_ssize_t a, Py_ssize_t b, double* widest
) except -1 nogil:
    return (<Bands>job).raise_to(a, b, widest)


cdef double ceiling(void* job, Py_ssize_t node, double gap) noexcept nogil:
    return gap


def widest_pairs(
    KdTree index, const double[:, ::1] X, tree, const Py_ssize_t[:] merges
):
    """For some merges of a tree, find the two children that are farthest apart.

    Returns the nearest two samples across each such pair. ``index`` is that of ``X``.
    """
    cdef Py_ssize_t n = index.n_points, k, begin
    if not (n == X.shape[0] == tree.n_leaves and index.n_features == X.shape[1]):
        raise ValueError("The tree and the index are not those of these samples.")
    check_indices(merges, tree.n_merges)
    cdef const Py_ssize_t[::1] children = tree.children
    cdef const Py_ssize_t[::1] offsets = tree.offsets
    cdef Py_ssize_t[:, ::1] pairs = np.empty((2, merges.shape[0]), dtype=np.intp)
    cdef Bands job = Bands()
    job.X = X
    job.tagged = Tagged(index, tree.starts[:n])
    job.leaf_order = tree.leaf_order
    job.starts = tree.starts
    job.sizes = tree.sizes
    job.slot_of = np.empty(n, dtype=np.intp)
    job.middle = np.empty(X.shape[1])
    job.radii = np.empty(n, "f8, intp")
    with nogil:
        for k in range(n):
            job.slot_of[index.item_at[k]] = k
        for k in range(merges.shape[0]):
            begin = offsets[merges[k]]
            job.measure(&children[begin], offsets[merges[k] + 1] - begin)
            pairs[0, k] = job.first
            pairs[1, k] = job.second
    return np.asarray(pairs)
