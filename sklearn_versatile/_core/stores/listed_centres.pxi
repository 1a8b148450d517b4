"""Scanned centres that remember their nearest, for Ward's linkage and for means.

Each cluster lists a few others, and has a *floor* under its value to all the rest.
When a closest pair merges, no third cluster comes closer, so floors stay true, and the
formula gives the new cluster's from its children's. A cluster is scanned only once the
merges have risen to its floor. By then most are due, and far fewer are left.

A merge of more than two can come closer under Ward, so that one lowers the floors.
"""


cdef enum:
    LISTED = 24
    BATCH = 64

cdef double SHAVED = 1 - 1e-12
# The share of the clusters that is left when lists count as old.
cdef double AGED = 0.8
N_LISTED = LISTED


@cython.final
cdef class ListedCentres(ScannedCentres):
    """``near`` has each sample's nearest, and no other is within its squared ``gap``.

    Samples should come in an order that keeps neighbours close in memory.
    """

    cdef Entry[:, ::1] lists  # by anchor; a value below 0 is not known yet
    cdef double[::1] floors
    cdef Py_ssize_t[::1] successors, seen_in
    cdef unsigned char[::1] may_be_nearer
    cdef Py_ssize_t n_searches, n_when_fresh
    cdef double lightest

    def __init__(self, near, const double[:] gaps, *arguments):
        super().__init__(*arguments)
        cdef Py_ssize_t n = self.n_samples, k
        check_indices(np.array([near.min(initial=0), near.max(initial=0)], np.intp), n)
        lists = np.full((n, LISTED), np.array((-1, NONE), "f8, intp"))
        lists["f1"][:, :near.shape[1]] = near
        self.lists = lists
        self.floors = np.empty(2 * n)
        self.successors, self.seen_in = (
            np.arange(2 * n, dtype=np.intp), np.zeros(2 * n, np.intp)
        )
        self.may_be_nearer = np.zeros(2 * n, dtype=np.uint8)
        self.lightest = np.min(self.weights[:n])
        for k in range(len(gaps)):
            self.floors[k] = SHAVED * self.value_at(
                gaps[k], self.weights[k], self.lightest, 0
            )
            self.floors[k] -= self.least_value
        self.age()

    cdef inline Entry* list_of(self, Py_ssize_t node) noexcept nogil:
        return &self.lists[self.centres[node].anchor, 0]

    cdef Py_ssize_t renew(
        self, Py_ssize_t node, Entry* entries, Py_ssize_t size
    ) noexcept nogil:
        """Leave each present cluster among some entries once, with its value."""
        cdef Py_ssize_t count = 0, k, other
        self.n_searches += 1
        self.seen_in[node] = self.n_searches
        for k in range(size):
            if entries[k].index == NONE:
                continue
            other = find_root(&self.successors[0], entries[k].index)
            if self.seen_in[other] != self.n_searches:
                self.seen_in[other] = self.n_searches
                if other != entries[k].index or entries[k].value < 0:
                    entries[k] = Entry(self.between(node, other), other)
                entries[count] = entries[k]
                count += 1
        for k in range(count, size):
            entries[k].index = NONE
        return count

    cdef bint is_certain(self, Py_ssize_t node, Nearest* nearest) noexcept nogil:
        """Find the nearest on a list, and tell whether no other can be nearer."""
        cdef Entry* entries = self.list_of(node)
        cdef Py_ssize_t k
        nearest[0] = Nearest(NONE, INFINITY, self.floors[node])
        for k in range(self.renew(node, entries, LISTED)):
            offer(nearest, entries[k].index, entries[k].value)
        if nearest.value <= max(self.floors[node], 0):
            return True
        self.turns[self.place_of[node]] = self.floors[node]
        return False

    cdef int nearest_of_all(
        self, const Py_ssize_t* nodes, Py_ssize_t count, Nearest* by_node
    ) except -1 nogil:
        cdef Py_ssize_t k, node
        for k in range(count):
            if self.may_be_nearer[nodes[k]]:
                self.scan(nodes[k])
        for k in range(count):
            node = nodes[k]
            if not self.is_certain(node, &by_node[node]):
                by_node[node] = Nearest(node, self.floors[node], self.floors[node])
            self.team.tick(0, 20 * self.n_features)
        return 0

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        if self.is_certain(node, nearest):
            return 0
        self.scan(node)
        if not self.is_certain(node, nearest):  # the bounds are too rough here
            ScannedCentres.nearest_known(self, node, nearest)
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        if not limit < self.floors[node]:
            return ScannedCentres.within(self, node, limit, found, values)
        cdef Entry* entries = self.list_of(node)
        cdef Py_ssize_t count = 0, k
        if not self.is_claimed[node]:
            self.claim(node, NONE, 0)
        for k in range(self.renew(node, entries, LISTED)):
            if entries[k].value <= limit and not self.is_claimed[entries[k].index]:
                found[count] = entries[k].index
                values[count] = entries[k].value
                self.claim(found[count], node, values[count])
                count += 1
        return count

    # Scanning

    cdef int scan(self, Py_ssize_t node) except -1 nogil:
        """Draw up the list of a node, and those of all that get rows with it."""
        cdef Py_ssize_t k
        cdef Nearest nearest
        if self.row_of[node] != NONE:
            return self.draw_up(node)
        if self.n_clusters < AGED * self.n_when_fresh:
            self.age()
        self.refill(node, BATCH)
        for k in range(self.n_rows):
            self.draw_up(self.in_rows[k])
        if self.is_certain(node, &nearest):  # kept rows must follow every merge
            self.drop_rows()
        return 0

    cdef void age(self) noexcept nogil:
        """Let all lists be drawn up again, those with the lowest floors first."""
        cdef Py_ssize_t place
        self.n_when_fresh = self.n_clusters
        for place in range(self.n_clusters):
            if not self.may_be_nearer[self.node_at[place]]:
                self.turns[place] = self.floors[self.node_at[place]]

    cdef int draw_up(self, Py_ssize_t node) except -1 nogil:
        cdef Entry heap[LISTED + 1]
        cdef Entry* entries = self.list_of(node)
        cdef Py_ssize_t begin = 0, run = 2 * LISTED, place, k
        cdef Py_ssize_t n_found
        cdef float* bounds = &self.bounds[0]
        self.find_bounds(node)
        for k in range(LISTED + 1):
            heap[k] = Entry(-INFINITY, NONE)
        while begin < self.n_clusters:
            n_found = find_bounds_up_to(
                bounds + begin, min(run, self.n_clusters - begin), -heap[0].value,
                &self.found[0], run,
            )
            for k in range(n_found):
                place = begin + self.found[k]
                if bounds[place] < -heap[0].value:
                    heap_replace(
                        heap, LISTED + 1, Entry(-bounds[place], self.node_at[place])
                    )
            begin += run
            run = begin
        self.floors[node] = self.lowest_value(-heap[0].value)
        for k in range(LISTED):
            entries[k] = Entry(-1, heap[k + 1].index)
        if self.may_be_nearer[node]:
            self.lower_floors(node)
        self.turns[self.place_of[node]] = INFINITY
        return 0

    cdef void lower_floors(self, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t place, other
        for place in range(self.n_clusters):
            other = self.node_at[place]
            if self.lowest_value(self.bounds[place]) < self.floors[other]:
                self.floors[other] = self.lowest_value(self.bounds[place])
        self.may_be_nearer[node] = False

    # Merging

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        cdef Entry entries[2 * LISTED]
        cdef Py_ssize_t k, i, size
        ScannedCentres.merge(self, children, count, node, merge)
        for k in range(count):
            self.successors[children[k]] = node
        for k in range(2 * LISTED):
            entries[k] = Entry(
                -1, self.list_of(children[k // LISTED])[k % LISTED].index
            )
        self.floors[node] = self.floor_of(children, merge) if count == 2 else 0
        self.may_be_nearer[node] = count > 2 and self.is_ward
        size = self.renew(node, entries, 2 * LISTED)
        while size > LISTED:
            i = 0
            for k in range(size):
                i = k if entries[k].value > entries[i].value else i
            self.floors[node] = min(self.floors[node], entries[i].value * SHAVED)
            entries[i] = entries[size - 1]
            size -= 1
        for k in range(LISTED):
            self.list_of(node)[k] = entries[k]
        if not self.may_be_nearer[node]:
            self.turns[self.place_of[node]] = self.floors[node]
        return 0

    cdef double floor_of(
        self, const Py_ssize_t* pair, const Merge* merge
    ) noexcept nogil:
        cdef double a = self.floors[pair[0]]
        cdef double b = self.floors[pair[1]]
        cdef double total = self.weights[pair[0]] * a + self.weights[pair[1]] * b
        if not self.is_ward:
            return SHAVED * total / merge.weight
        # Ward's formula lies between those for the lightest and the heaviest other.
        cdef double of_heavy = SHAVED * (a + b) - merge.level
        total = (total + self.lightest * of_heavy) / (merge.weight + self.lightest)
        return min(SHAVED * total, of_heavy)
