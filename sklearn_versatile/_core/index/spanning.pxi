"""A minimum spanning tree, by Borůvka's method.

In each round, every group of points takes its shortest edge to another. A point
remembers its nearest in another group, or a bound on its gap, so most need no search.
"""

cdef enum:
    SLOTS_A_TASK = 2048
    N_REMEMBERED = 256


@cython.final
cdef class Boruvka:
    cdef KdTree tree
    cdef Tagged tagged
    cdef Py_ssize_t n_edges
    # By slot: the nearest in another group or NONE, and a bound on its squared gap.
    cdef Py_ssize_t[::1] nearest
    cdef double[::1] gaps
    # By group: the group that it has joined, and where its shortest edge starts.
    cdef Py_ssize_t[::1] roots, starts
    cdef double[::1] shortest
    cdef Py_ssize_t[:, ::1] edges

    def __init__(self, KdTree tree, groups):
        cdef Py_ssize_t n = tree.n_points
        check_indices(groups, n)
        self.tree = tree
        self.tagged = Tagged(tree, groups)
        # Naming each group by one of its slots keeps neighbours close in memory.
        names = np.empty(n, dtype=np.intp)
        names[np.asarray(self.tagged.tags)] = np.arange(n)
        self.tagged.tags = tags = names[np.asarray(self.tagged.tags)]
        self.edges = np.empty((2, np.count_nonzero(tags == np.arange(n)) - 1), np.intp)
        self.nearest, self.starts = np.full((2, n), NONE, dtype=np.intp)
        self.roots = np.arange(n, dtype=np.intp)
        self.gaps, self.shortest = np.zeros((2, n))

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t n = self.tree.n_points, slot
        cdef Py_ssize_t* tags = &self.tagged.tags[0]
        while self.n_edges < self.edges.shape[1]:
            self.tagged.update()
            for slot in range(n):
                self.shortest[slot] = INFINITY
                self.starts[slot] = NONE
                if self.nearest[slot] != NONE:
                    if tags[self.nearest[slot]] == tags[slot]:
                        self.nearest[slot] = NONE
            self.find_shortest()
            self.tree.team.run(
                search_part, <void*>self, (n - 1) // SLOTS_A_TASK + 1, 50.0 * n
            )
            self.find_shortest()
            for slot in range(n):
                if self.starts[slot] != NONE:
                    self.link(self.starts[slot], self.nearest[self.starts[slot]])
            for slot in range(n):
                tags[slot] = find_root(&self.roots[0], tags[slot])
        return 0

    cdef void find_shortest(self) noexcept nogil:
        cdef Py_ssize_t slot, group
        for slot in range(self.tree.n_points):
            group = self.tagged.tags[slot]
            if self.nearest[slot] != NONE and self.gaps[slot] < self.shortest[group]:
                self.shortest[group] = self.gaps[slot]
                self.starts[group] = slot

    cdef void link(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """Take an edge, unless it closes a ring of equal ones."""
        cdef Py_ssize_t one = find_root(&self.roots[0], self.tagged.tags[a])
        cdef Py_ssize_t other = find_root(&self.roots[0], self.tagged.tags[b])
        if one != other:
            self.roots[max(one, other)] = min(one, other)
            self.edges[0, self.n_edges] = self.tree.item_at[a]
            self.edges[1, self.n_edges] = self.tree.item_at[b]
            self.n_edges += 1

    cdef int search_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        # A task tightens the groups' bounds for itself alone, so that the edges do
        # not depend on what other threads have found.
        cdef Py_ssize_t groups[N_REMEMBERED]
        cdef double bounds[N_REMEMBERED]
        cdef Py_ssize_t begin = task * SLOTS_A_TASK, slot, group, k
        cdef Found found
        for k in range(N_REMEMBERED):
            groups[k] = NONE
        for slot in range(begin, min(begin + SLOTS_A_TASK, self.tree.n_points)):
            group = self.tagged.tags[slot]
            k = group % N_REMEMBERED
            if groups[k] != group:
                groups[k] = group
                bounds[k] = self.shortest[group]
            if self.nearest[slot] != NONE or self.gaps[slot] >= bounds[k]:
                continue
            found = self.tagged.nearest(slot, group, group, False, bounds[k], thread)
            self.nearest[slot] = found.slot
            bounds[k] = found.gap
            self.gaps[slot] = found.floor if found.slot == NONE else found.gap
            if slot % 8 == 0:
                self.tree.team.tick(thread, 2000)
        return 0


cdef int search_part(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Boruvka>job).search_part(task, thread)


def spanning_edges(KdTree tree, groups):
    """Return the two ends of the shortest edges that join some groups of points."""
    cdef Boruvka job = Boruvka(tree, groups)
    with nogil:
        job.run()
    return np.asarray(job.edges)
