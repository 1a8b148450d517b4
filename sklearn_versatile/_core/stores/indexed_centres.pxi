"""Centres in a k-d tree, for data on which its boxes exclude most of them.

The tree holds each centre rounded to a point, so it only says which are worth
measuring. A new cluster takes the slot of a child, and the tree is built again once
half of its slots are empty.
"""

cdef enum:
    NODES_A_TASK = 256

# A gap g that is off by e has a square of at least g² (1 - GIVE) - e² / GIVE.
cdef double GIVE = 1e-6

# What a formula needs of a cluster, or the least of each in a box.
cdef struct Mass:
    double weight, spread

cdef struct Search:
    void* store
    Py_ssize_t node
    Mass mass
    double slack  # by which rounding may have lengthened a squared gap
    double limit  # a cluster at this value or beyond is not wanted
    Nearest nearest
    Py_ssize_t* found  # if not NULL, all within the limit are listed instead
    double* values
    Py_ssize_t n_found


@cython.final
cdef class IndexedCentres(SearchedCentres):
    """``tree`` is the k-d tree of the samples. The other arguments are its base's."""

    cdef KdTree tree
    cdef Py_ssize_t n_clusters
    cdef Py_ssize_t[::1] node_at, slot_of
    cdef Mass[::1] mass_at, least_in
    cdef double[:, ::1] points  # one for each thread
    cdef double search_cost  # in about nanoseconds
    # The job in hand
    cdef const Py_ssize_t* asked
    cdef Py_ssize_t n_asked, task_size
    cdef Nearest* answers

    def __init__(self, KdTree tree, *arguments):
        super().__init__(*arguments)
        cdef Py_ssize_t n = self.n_samples
        if (tree.n_points, tree.n_features) != (n, self.n_features):
            raise ValueError("The index is not that of these samples.")
        self.n_clusters = n
        self.slot_of = np.empty(2 * n, dtype=np.intp)
        self.points = np.empty((self.team.n_threads, self.n_features + 16))
        self.search_cost = 100 * self.n_features**2
        self.searches_side_by_side = self.n_features > 3
        self.adopt(tree, np.arange(n, dtype=np.intp))

    cdef int adopt(self, KdTree tree, nodes) except -1:
        cdef Py_ssize_t slot
        self.tree = tree
        self.node_at = nodes[np.asarray(tree.item_at)]
        self.mass_at = np.empty(tree.n_points, "f8, f8")
        self.least_in = np.full(2 * tree.n_boxes, np.inf).view("f8, f8")
        for slot in range(tree.n_points):
            self.settle(self.node_at[slot], slot)
        return 0

    cdef void settle(self, Py_ssize_t node, Py_ssize_t slot) noexcept nogil:
        cdef Mass mass = Mass(self.weights[node], self.centres[node].spread)
        cdef Py_ssize_t box = self.tree.leaf_of(slot)
        cdef Mass* least = &self.least_in[box]
        self.node_at[slot] = node
        self.slot_of[node] = slot
        self.mass_at[slot] = mass
        while mass.weight < least.weight or mass.spread < least.spread:  # up to box 0
            least.weight = min(least.weight, mass.weight)
            least.spread = min(least.spread, mass.spread)
            box = self.tree.boxes[box].parent
            least = &self.least_in[box]

    cdef int rebuild(self) except -1 with gil:
        nodes = np.asarray(self.node_at)
        cdef Py_ssize_t[::1] left = nodes[nodes != NONE]
        cdef double[:, ::1] points = np.empty((left.shape[0], self.n_features))
        cdef Py_ssize_t k
        self.tree = None
        for k in range(left.shape[0]):
            self.locate(left[k], NULL, &points[k, 0])
        return self.adopt(KdTree(points, self.team), np.asarray(left))

    # Searching

    cdef void search(
        self, Search* search, Py_ssize_t node, Py_ssize_t thread
    ) noexcept nogil:
        cdef double* point = &self.points[thread, 0]
        cdef double length = 0
        cdef Py_ssize_t k
        self.locate(node, NULL, point)
        for k in range(self.n_features):
            length += point[k] * point[k]
        search.store = <void*>self
        search.node = node
        search.mass = self.mass_at[self.slot_of[node]]
        search.slack = 4 * DBL_EPSILON**2 * length / GIVE + 2 * self.most_noise
        self.tree.search(self.slot_of[node], point, search, wants, visit)

    cdef Nearest search_nearest(
        self, Py_ssize_t node, Py_ssize_t thread
    ) noexcept nogil:
        cdef Search search
        search.nearest = Nearest(NONE, INFINITY, INFINITY)
        search.limit = INFINITY
        search.found = NULL
        self.search(&search, node, thread)
        search.nearest.runner_up = search.limit
        return search.nearest

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        nearest[0] = self.search_nearest(node, 0)
        return 0

    cdef int nearest_of_all(
        self, const Py_ssize_t* nodes, Py_ssize_t count, Nearest* by_node
    ) except -1 nogil:
        # All samples at once are best taken from slot to slot.
        self.asked = nodes
        if count == self.n_samples:
            self.asked = &self.node_at[0]
        self.n_asked = count
        self.answers = by_node
        self.task_size = min(count // 64 + 1, NODES_A_TASK)
        return self.team.run(
            search_part, <void*>self, (count - 1) // self.task_size + 1,
            self.search_cost * count,
        )

    cdef int search_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t begin = task * self.task_size, k
        for k in range(begin, min(begin + self.task_size, self.n_asked)):
            self.answers[self.asked[k]] = self.search_nearest(self.asked[k], thread)
            self.team.tick(thread, self.search_cost)
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Search search
        search.limit = nextafter(limit, INFINITY)
        search.n_found = 0
        search.found = found
        search.values = values
        if not self.is_claimed[node]:
            self.withdraw(node, NONE, 0)
        self.search(&search, node, 0)
        self.team.tick(0, 500)
        return search.n_found

    cdef void withdraw(
        self, Py_ssize_t node, Py_ssize_t by, double value
    ) noexcept nogil:
        self.claim(node, by, value)
        self.tree.clear(self.slot_of[node])

    cdef inline bint may_reach(
        self, Search* search, double gap, Mass other
    ) noexcept nogil:
        return search.limit > self.value_at(
            max(gap * (1 - GIVE) - search.slack, 0), search.mass.weight, other.weight,
            (search.mass.spread + other.spread) * (1 - GIVE),
        ) - self.least_value * (search.limit > 0)

    cdef inline double reach(self, Search* search, Mass least) noexcept nogil:
        """The squared gap beyond which even the lightest in a box is too far."""
        cdef double slope = self.value_at(1, search.mass.weight, least.weight, 0)
        cdef double spreads = self.value_at(0, 1, 1, search.mass.spread + least.spread)
        cdef double limit = search.limit + self.least_value - spreads * (1 - GIVE)
        return limit / (slope * (1 - 2 * GIVE)) + 2 * search.slack

    cdef void visit(
        self, Search* search, Py_ssize_t begin, Py_ssize_t count, const double* gaps
    ) noexcept nogil:
        cdef Mass least = self.least_in[self.tree.leaf_of(begin)]
        cdef double reach = self.reach(search, least), value
        cdef Py_ssize_t near[LARGEST_LEAF]
        cdef Py_ssize_t i, slot, other
        for i in range(find_at_most(gaps, 0, count, reach, near, count)):
            slot = begin + near[i]
            other = self.node_at[slot]
            if other == search.node:
                continue
            if not self.may_reach(search, gaps[near[i]], self.mass_at[slot]):
                continue
            value = self.between(search.node, other)
            if not search.found:
                offer(&search.nearest, other, value)
                search.limit = enough_for(&search.nearest)
            elif value < search.limit:
                search.found[search.n_found] = other
                search.values[search.n_found] = value
                search.n_found += 1
                self.withdraw(other, search.node, value)

    # Merging

    cdef int replace(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node
    ) except -1 nogil:
        cdef Py_ssize_t k, slot = NONE
        for k in range(count):
            self.node_at[self.slot_of[children[k]]] = NONE
            if self.centres[children[k]].anchor == self.centres[node].anchor:
                slot = self.slot_of[children[k]]
            elif not self.is_claimed[children[k]]:
                self.tree.clear(self.slot_of[children[k]])
        self.locate(node, NULL, &self.points[0, 0])
        self.tree.move(slot, &self.points[0, 0])
        self.settle(node, slot)
        self.n_clusters -= count - 1
        return 0

    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        if self.tree.leaf_size < 2 * self.n_clusters < self.tree.n_points:
            self.rebuild()
        return 0


cdef bint wants(void* context, Py_ssize_t box, double gap) noexcept nogil:
    cdef Search* search = <Search*>context
    return (<IndexedCentres>search.store).may_reach(
        search, gap, (<IndexedCentres>search.store).least_in[box]
    )


cdef void visit(
    void* search, Py_ssize_t begin, Py_ssize_t count, const double* gaps
) noexcept nogil:
    (<IndexedCentres>(<Search*>search).store).visit(<Search*>search, begin, count, gaps)


cdef int search_part(void* store, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<IndexedCentres>store).search_part(task, thread)
