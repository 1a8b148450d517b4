"""The store that serves any source and any linkage: rows of working values.

There is no matrix. A cluster is *opened* when a merger needs it: its distances to the
samples of closed clusters are computed, and those to the open ones are taken from their
rows. A merge folds one contiguous row into another, and frees it. The chain finishes
one region before it moves on, so few rows are open.

The rows of flexible, Ward and centroid cannot be closed, but without ties at most half
are open at once.
"""


@cython.final
cdef class Rows(Store):
    """See ``Table`` for ``allocate``. Only the rows of a mean can be closed."""

    cdef Table table
    cdef Cache cache
    cdef Members members
    cdef double[:, ::1] slot_terms, spare_values
    cdef double[::1] nothing  # is inside a sample
    cdef Terms of_slots
    cdef Row spare_row  # holds the row of a sample that is read but not opened
    cdef Py_ssize_t[::1] seen_in
    cdef Py_ssize_t n_searches
    # What the job in hand works on: a fold, or with no child a correction.
    cdef Py_ssize_t own, child
    cdef double own_weight, child_weight

    def __init__(
        self, Source source, weights, Scale scale, Linkage linkage, Team team, allocate
    ):
        cdef Py_ssize_t n = source.n_samples
        if len(weights) != n:
            raise ValueError(f"There are {len(weights)} weights for {n} samples.")
        super().__init__(weights, scale, linkage, team)
        self.members = Members(n, linkage)
        self.table = Table(
            source, self.members, weights, scale, linkage, team, allocate
        )
        self.cache = Cache(self.table)
        self.seen_in = np.zeros(2 * n, dtype=np.intp)
        self.spare_values = np.empty((3, n))
        self.nothing = np.zeros(STRIP)
        self.spare_row.head = &self.spare_values[0, 0] if linkage.is_mean else NULL
        self.spare_row.tail = &self.spare_values[1, 0]
        self.spare_row.floors = &self.spare_values[2, 0]
        self.spare_row.node = NONE
        self.slot_terms = np.zeros((3, n))
        self.of_slots = terms_in(self.slot_terms)
        self.table.slot_weights = self.slot_terms[0]

    cdef Row* current_row(self, Py_ssize_t node) except NULL nogil:
        if self.cache.would_crowd(node):
            if self.spare_row.node != node or self.spare_row.synced != self.table.clock:
                self.spare_row.node = node
                self.table.peek(&self.spare_row)
            return &self.spare_row
        cdef Py_ssize_t slot = self.cache.slot_for(node, NULL, 0)
        self.table.sync(slot)
        self.prefers_steps |= self.cache.is_thrashing()
        return &self.table.rows[slot]

    # Searching

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil:
        cdef Row* row = self.current_row(node)
        value[0] = lowest_value(row.head, self.table.n_slots)
        self.search_tail(row, value, NONE)
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Row* row = self.current_row(node)
        cdef Py_ssize_t first = self.table.first
        cdef Py_ssize_t n = self.n_samples
        cdef Py_ssize_t positions[STRIP]
        cdef Py_ssize_t count, k, strip, low, high, other
        self.cache.guide = node
        self.cache.turns[node] = INFINITY  # it is about to merge
        self.n_searches += 1
        count = find_at_most(row.head, 0, self.table.n_slots, limit, found, n)
        for k in range(count):
            values[k] = row.head[found[k]]
            found[k] = self.table.rows[found[k]].node
        for strip in range(first // STRIP, n_parts(n, STRIP)):
            if not row.floors[strip] <= limit:
                continue
            low, high = run_of(strip, first, n)
            for k in range(find_at_most(row.tail, low, high, limit, positions, STRIP)):
                other = self.table.cluster_at(positions[k])
                if self.seen_in[other] != self.n_searches:
                    self.seen_in[other] = self.n_searches
                    found[count] = other
                    values[count] = self.to_closed(row, other)
                    count += values[count] <= limit
        self.team.tick(0, n - first)
        return count

    cdef int nearest_of_all(
        self, const Py_ssize_t* nodes, Py_ssize_t count, Nearest* by_node
    ) except -1 nogil:
        if count == self.n_samples and not self.table.source.is_dear:
            return survey(self.table, by_node)
        return Store.nearest_of_all(self, nodes, count, by_node)

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef Py_ssize_t k
        cdef Row* row
        if self.table.can_close:
            row = self.current_row(node)
        elif self.table.slot_of[node] == NONE and not self.table.source.is_dear:
            # The open clusters look at this sample.
            row = &self.spare_row
            self.spare_row.node = node
            self.table.peek(row)
        else:
            # The clusters that changed since its last sync look at this one.
            row = &self.table.rows[self.cache.slot_for(node, NULL, 0)]
            for k in range(self.table.find_changed(row.synced)):
                row.head[self.table.changed_slots[k]] = NAN
        k = find_lowest(row.head, self.table.n_slots) if row.head else NONE
        nearest.value = NAN if k == NONE else row.head[k]
        nearest.node = self.search_tail(
            row, &nearest.value, NONE if k == NONE else self.table.rows[k].node
        )
        nearest.runner_up = nearest.value
        self.cache.expect(node, nearest.value)
        return 0

    cdef Py_ssize_t search_tail(
        self, Row* row, double* value, Py_ssize_t nearest
    ) noexcept nogil:
        """Improve on a value and its node, if the tail can; return the node."""
        cdef Py_ssize_t n = self.n_samples
        cdef Py_ssize_t begin = self.table.first
        cdef Py_ssize_t first_strip = begin // STRIP
        cdef Py_ssize_t n_strips = n_parts(n, STRIP) - first_strip if begin < n else 0
        cdef Py_ssize_t strip, low, high, position, other
        while True:
            # No mean is below all of its terms, so the lowest entry leads the way.
            strip = first_strip + find_lowest(row.floors + first_strip, n_strips)
            if strip < first_strip or row.floors[strip] >= value[0]:
                return nearest
            low, high = run_of(strip, begin, n)
            position = low + find_lowest(row.tail + low, high - low)
            row.floors[strip] = row.tail[position] if position >= low else NAN
            if position >= low and not row.floors[strip] >= value[0]:
                other = self.table.cluster_at(position)
                if self.to_closed(row, other) <= row.floors[strip]:
                    value[0] = row.tail[position]
                    nearest = other

    cdef inline double to_closed(self, Row* row, Py_ssize_t node) noexcept nogil:
        if node < self.n_samples:
            return row.tail[self.table.position_of[node]]
        return self.level(row, node)

    cdef double level(self, Row* row, Py_ssize_t node) noexcept nogil:
        """Fold a closed cluster's entries, and set each to the result."""
        cdef Py_ssize_t first = self.members.first[node]
        cdef Py_ssize_t sample = first
        cdef Py_ssize_t position
        cdef double value = row.tail[self.table.position_of[first]]
        cdef double spare[DEEPEST]
        cdef Pile pile
        while sample != NONE and row.tail[self.table.position_of[sample]] == value:
            sample = self.members.of[sample].next
        if sample == NONE:
            return value
        start_pile(&pile, &value, spare, 1)
        sample = first
        while sample != NONE:
            self.members.push(&pile, sample, row.tail + self.table.position_of[sample])
            sample = self.members.of[sample].next
        sample = first
        while sample != NONE:
            position = self.table.position_of[sample]
            sample = self.members.of[sample].next
            row.tail[position] = value
            row.floors[position // STRIP] = min(row.floors[position // STRIP], value)
        return value

    # Merging

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        """Fold the children in one by one, so that two need to be open at a time."""
        cdef Py_ssize_t k, slot, own = NONE
        cdef double weight
        for k in range(count - 1, -1, -1):
            slot = self.cache.slot_for(children[k], children, k)
            weight = self.weights[children[k]]
            self.table.sync(slot)
            self.measure(&self.table.rows[slot], children, k, merge)
            if own == NONE:
                own = self.cache.pinned = slot
                self.members.adopt(node, children[k])
            else:
                self.table.sync(own)
                self.own_weight = merge.weight
                self.child_weight = weight
                self.update(own, slot)
                self.members.join(node, children[k], merge.weight, weight)
                self.table.release(slot)
                self.table.rows[own].head[slot] = NAN
            self.table.rename(own, node)
            self.cache.retire(children[k])
            merge.pairs += merge.weight * weight
            merge.weight += weight
        self.cache.admit(own)
        self.cache.turns[node] = -INFINITY
        self.cache.pinned = NONE
        self.cache.guide = node
        self.of_slots.weight[own] = merge.weight
        self.of_slots.inner[own] = merge.inner
        self.of_slots.pairs[own] = merge.pairs
        return 0

    cdef void measure(
        self, Row* row, const Py_ssize_t* others, Py_ssize_t count, Merge* merge
    ) noexcept nogil:
        """Note the values from one child to those that are still to be folded."""
        cdef double value, total = 0, weighted_total = 0
        cdef Py_ssize_t k, slot
        cdef Merge found = merge[0]  # a copy stays in registers
        for k in range(count):
            slot = self.table.slot_of[others[k]]
            value = self.to_closed(row, others[k]) if slot == NONE else row.head[slot]
            note_pair(&found, value, others[k], row.node)
            total += value
            weighted_total += self.weights[others[k]] * value
        found.inner += self.linkage.inner_sum(
            self.weights[row.node], total, weighted_total
        )
        merge[0] = found

    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        """Correct the rows of the new clusters for the values inside them."""
        cdef Py_ssize_t node, slot
        if self.linkage.is_mean:
            return 0
        # All are synced first, or one would copy an entry that is already corrected.
        for node in range(begin, end):
            self.table.sync(self.table.slot_of[node])
        for node in range(begin, end):
            self.update(self.table.slot_of[node], NONE)
        for node in range(begin, end):
            slot = self.table.slot_of[node]
            self.of_slots.weight[slot] = self.weights[node]
            self.of_slots.inner[slot] = self.of_slots.pairs[slot] = 0
        return 0

    cdef int update(self, Py_ssize_t own, Py_ssize_t child) except -1 nogil:
        """Fold a child's row into another, or with ``NONE`` correct that one."""
        cdef Py_ssize_t first = self.table.first
        cdef Py_ssize_t n = self.n_samples
        cdef Py_ssize_t n_strips = (n_parts(n, STRIP) - first // STRIP) * (first < n)
        self.own = own
        self.child = child
        return self.team.run(
            update_part, <void*>self,
            n_parts(self.table.n_slots, STRIP) + n_strips,
            self.table.n_slots + n - first,
        )

    cdef int update_part(self, Py_ssize_t task) except -1 nogil:
        cdef Row* own = &self.table.rows[self.own]
        cdef Row* child = own if self.child == NONE else &self.table.rows[self.child]
        cdef Py_ssize_t low, high, strip = task - n_parts(self.table.n_slots, STRIP)
        cdef Terms terms
        if strip < 0:
            low, high = run_of(task, 0, self.table.n_slots)
            terms = terms_at(self.of_slots, low)
            self.update_run(own.head + low, child.head + low, high - low, terms)
            return 0
        strip += self.table.first // STRIP
        low, high = run_of(strip, self.table.first, self.n_samples)
        terms = Terms(&self.table.weight_at[low], &self.nothing[0], &self.nothing[0])
        self.update_run(own.tail + low, child.tail + low, high - low, terms)
        own.floors[strip] = lowest_value(own.tail + low, high - low)
        return 0

    cdef void update_run(
        self, double* own, const double* child, Py_ssize_t count, Terms columns
    ) noexcept nogil:
        if self.child == NONE:
            self.linkage.correct(own, count, terms_at(self.of_slots, self.own), columns)
        else:
            self.linkage.fold(
                own, child, count, self.own_weight, self.child_weight, columns
            )


cdef int update_part(void* rows, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Rows>rows).update_part(task)
