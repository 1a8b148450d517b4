"""Fills lists from a k-d tree, for points of few features."""

cdef enum:
    QUERIES_A_TASK = 256

cdef struct Search:
    void* job
    Py_ssize_t query, own
    double reach  # the squared gap that the list's limit stands for


@cython.final
cdef class BoxSearch:
    cdef KdTree tree
    cdef Lists lists
    cdef Team team
    cdef Formula formula
    cdef const double[:, ::1] points
    cdef const Py_ssize_t[::1] slots
    cdef Py_ssize_t[:, ::1] ranges
    cdef bint are_targets

    cdef int search_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t n = self.lists.n_queries, query, slot
        cdef Search search
        for query in range(task * QUERIES_A_TASK, min((task + 1) * QUERIES_A_TASK, n)):
            search = Search(<void*>self, query, self.lists.list_of(query, thread), 0)
            self.renew_reach(&search)
            if self.are_targets:
                slot = self.slots[query]
                self.tree.search(slot, &self.points[slot, 0], &search, wants, visit)
            else:
                self.tree.descend(ROOT, &self.points[query, 0], &search, wants, visit)
            self.team.tick(thread, 2000)
        self.team.advance(thread, <double>QUERIES_A_TASK / n)
        return 0

    cdef inline void renew_reach(self, Search* search) noexcept nogil:
        search.reach = to_squared_gap(self.formula, self.lists.limits[search.own])

    cdef inline bint is_own_group(self, Search* search, Py_ssize_t box) noexcept nogil:
        if not self.lists.n_pools:
            return False
        cdef Py_ssize_t tag = self.lists.query_tags[search.query]
        return self.ranges[box, 0] == tag == self.ranges[box, 1]

    cdef void visit(
        self, Search* search, Py_ssize_t begin, Py_ssize_t count, const double* gaps
    ) noexcept nogil:
        cdef Py_ssize_t k
        cdef double distance
        for k in range(count):
            if gaps[k] <= search.reach:
                distance = to_distance(self.formula, gaps[k], 0)
                self.lists.offer(search.own, search.query, begin + k, distance)
                self.renew_reach(search)


cdef bint wants(void* context, Py_ssize_t box, double gap) noexcept nogil:
    cdef Search* search = <Search*>context
    return gap <= search.reach and not (<BoxSearch>search.job).is_own_group(search, box)


cdef void visit(
    void* search, Py_ssize_t begin, Py_ssize_t count, const double* gaps
) noexcept nogil:
    (<BoxSearch>(<Search*>search).job).visit(<Search*>search, begin, count, gaps)


cdef int search_part(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<BoxSearch>job).search_part(task, thread)


def search_boxes(KdTree tree, formula, points, slots, Lists lists, Team team):
    """The targets are the tree's slots, and the queries are ``points``.

    With ``slots``, the points are the tree's own, and only those are asked about.
    """
    cdef BoxSearch job = BoxSearch()
    job.tree = tree
    job.lists = lists
    job.team = team
    job.points = points
    job.formula = FORMULAS[formula]
    job.are_targets = slots is not None
    if job.are_targets:
        check_indices(slots, min(len(points), tree.n_points))
        job.slots = slots
    shape = len(slots if job.are_targets else points), tree.n_points, tree.n_features
    if shape != (lists.n_queries, lists.n_targets, points.shape[1]):
        raise ValueError("The lists are not those of these points.")
    if lists.n_pools:
        job.ranges = np.empty((tree.n_boxes, 2), dtype=np.intp)
        find_ranges(tree, &lists.target_tags[0], job.ranges)
    cdef Py_ssize_t n_tasks = (lists.n_queries + QUERIES_A_TASK - 1) // QUERIES_A_TASK
    with nogil:
        team.run(search_part, <void*>job, n_tasks, 2000.0 * lists.n_queries)
