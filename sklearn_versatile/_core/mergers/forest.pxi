"""The clusters merged so far: carries out the merges that a merger chooses."""


@cython.final
cdef class Forest:
    """Has a store merge clusters, and records it. ``end_step`` follows each step.

    If the store has the samples in another ``order``, the record still has X's.
    """

    cdef Store store
    cdef object order
    cdef Py_ssize_t n_samples, n_clusters, n_merges, n_settled
    cdef Py_ssize_t[::1] parents, first_rows
    cdef Py_ssize_t[:, ::1] witnesses
    cdef double[::1] levels, tops, reach_of
    cdef bint keeps_order
    cdef double[:, ::1] terms

    def __init__(self, Store store, order=None):
        cdef Py_ssize_t n = store.n_samples
        self.store = store
        self.n_samples = n
        self.n_clusters = n
        self.parents = np.full(2 * n, NONE, dtype=np.intp)
        self.first_rows = np.arange(2 * n, dtype=np.intp)
        self.order = order
        self.keeps_order = store.linkage.is_mean
        if order is not None:
            np.asarray(self.first_rows)[:n] = order
        self.witnesses = np.zeros((2, n), dtype=np.intp)
        self.levels, self.tops, self.reach_of = np.empty((3, n))
        self.terms = np.empty((3, n))

    cdef Py_ssize_t merge(
        self, const Py_ssize_t* children, Py_ssize_t count, double reach
    ) except -1 nogil:
        """Return the new node. ``reach`` is the highest value taken as a tie."""
        cdef Py_ssize_t m = self.n_merges
        cdef Py_ssize_t node = self.n_samples + m
        cdef Py_ssize_t k
        cdef Merge merge = Merge(INFINITY, -INFINITY, children[0], children[1], 0, 0, 0)
        self.store.merge(children, count, node, &merge)
        self.store.weights[node] = 1 if self.store.linkage.weighted else merge.weight
        for k in range(count):
            self.parents[children[k]] = node
            self.first_rows[node] = min(
                self.first_rows[node], self.first_rows[children[k]]
            )
            if children[k] >= self.n_samples and self.keeps_order:
                # Rounding must not sort a parent before its child.
                merge.level = max(
                    merge.level, self.levels[children[k] - self.n_samples]
                )
        self.levels[m] = merge.level
        self.tops[m] = merge.top
        self.reach_of[m] = reach
        self.witnesses[0, m] = merge.first
        self.witnesses[1, m] = merge.second
        self.terms[0, m] = merge.weight
        self.terms[1, m] = merge.inner
        self.terms[2, m] = merge.pairs
        self.n_merges += 1
        self.n_clusters -= count - 1
        # Each merge takes time in proportion to the clusters left.
        cdef double left = <double>self.n_clusters / self.n_samples
        self.store.team.monitor.fraction_done = 1 - left * left
        self.store.team.tick(0, 1000)
        return node

    cdef int end_step(self) except -1 nogil:
        cdef Py_ssize_t begin = self.n_samples + self.n_settled
        self.n_settled = self.n_merges
        return self.store.end_step(begin, self.n_samples + self.n_merges)

    cdef bint is_cluster(self, Py_ssize_t node) noexcept:
        return 0 <= node < self.n_samples + self.n_merges and self.parents[node] == NONE

    def join(self, const Py_ssize_t[::1] children):
        """Make a step of one merge that was chosen elsewhere, and return its node."""
        cdef Py_ssize_t count = children.shape[0], node
        if count < 2 or len({k for k in children if self.is_cluster(k)}) != count:
            raise ValueError("These are not two or more clusters.")
        node = self.merge(&children[0], count, -INFINITY)
        self.end_step()
        return node

    @property
    def reaches(self):
        return np.asarray(self.reach_of)[:self.n_merges]

    def record(self):
        """Return ``(parents, first_rows, levels, tops, witnesses, terms)``.

        A root's parent is -1. A merge's level and top are the lowest and highest
        working value between two of its children, and its witnesses are the two
        nearest. Its terms are those of the linkage formulas.
        """
        cdef Py_ssize_t n = self.n_samples
        cdef Py_ssize_t m = self.n_merges
        parents = np.array(self.parents)[:n + m]
        first_rows = np.array(self.first_rows)[:n + m]
        witnesses = np.asarray(self.witnesses)[:, :m]
        if self.order is not None:
            witnesses = np.append(self.order, np.arange(n, n + m))[witnesses]
            parents[self.order] = self.parents[:n]
            first_rows[:n] = np.arange(n)
        return (
            parents,
            first_rows,
            np.asarray(self.levels)[:m],
            np.asarray(self.tops)[:m],
            witnesses,
            np.asarray(self.terms)[:, :m],
        )
