"""Each cluster's edges, with the mean and the weight of the pairs behind each.

A cluster lives at the *slot* of one of its samples. Slots are numbered from 1, and an
edge's key is the slot at its far end. An ordinary list hears nothing of its neighbours'
merges, and is *tidied* when it is read. A *hub's* is a hash table, kept current.
"""


# What a scan reads of each neighbour, so it is kept small.
cdef struct Slot:
    uint32_t root, size
    uint32_t place  # of its edge in the list that was tidied last
    unsigned char is_hub, is_merging
    double weight

cdef enum:
    SLOTS_AHEAD = 16  # slots that are on their way from memory


@cython.final
cdef class EdgeLists:
    cdef Slot* slots
    cdef EdgeTable* of
    cdef Arena arena
    cdef Fill fill
    cdef uint32_t step  # 0 unless weighted

    def __init__(
        self, const Py_ssize_t[:, :] ends, const double[:] values,
        const double[:] weights, Fill fill, Monitor monitor,
    ):
        cdef Py_ssize_t n = weights.shape[0]
        cdef Py_ssize_t count = ends.shape[1]
        cdef Py_ssize_t k, side
        cdef uint32_t a, b
        check_pairs(ends[0], ends[1], n)
        if values.shape[0] != count or np.equal(ends[0], ends[1]).any():
            raise ValueError("An edge needs two ends and a value.")
        if max(n, count) >= 2**30:
            raise MemoryError("A graph can have no more than 2**30 samples or edges.")
        self.fill = fill
        self.arena = Arena(2 * count * sizeof(Edge), n)
        self.slots = <Slot*>calloc(n + 1, sizeof(Slot))
        self.of = <EdgeTable*>calloc(n + 1, sizeof(EdgeTable))
        if not (self.slots and self.of):
            raise MemoryError
        cdef Py_ssize_t[::1] degrees = np.bincount(np.ravel(ends), minlength=n)
        with nogil:
            for k in range(n):
                self.slots[k + 1] = Slot(k + 1, 1, 0, False, False, weights[k])
                self.reserve(k + 1, degrees[k])
            for k in range(count):
                for side in range(2):
                    a = ends[side, k] + 1
                    b = ends[1 - side, k] + 1
                    self.of[a].cells[self.of[a].count] = Edge(
                        values[k], weights[a - 1] * weights[b - 1], 1, b
                    )
                    self.of[a].count += 1
                monitor.tick(50)

    def __dealloc__(self):
        free(self.slots)
        free(self.of)

    cdef void tidy(self, uint32_t slot) noexcept nogil:
        """Leave one edge to each neighbour, under its present slot."""
        cdef Edge* cells = self.of[slot].cells
        cdef Slot* slots = self.slots
        cdef uint32_t size = self.of[slot].count, count = 0, k, other, place
        for k in range(min(size, <uint32_t>SLOTS_AHEAD)):
            PREFETCH(&slots[cells[k].key])
        # Without branches, which would be a coin's toss. Two steps mostly do.
        for k in range(size):
            if k + SLOTS_AHEAD < size:
                PREFETCH(&slots[cells[k + SLOTS_AHEAD].key])
            other = slots[slots[cells[k].key].root].root
            slots[cells[k].key].root = other
            cells[k].key = other
        for k in range(size):
            other = self.root(cells[k].key)
            place = min(slots[other].place, count)
            if (place != count) & (cells[place].key == other):
                self.fold(&cells[place], &cells[k])
            else:
                cells[count] = cells[k]
                slots[other].place = count
                cells[count].key = other
                count += other != slot
        self.of[slot].count = count

    cdef void fold(self, Edge* edge, const Edge* parallel) noexcept nogil:
        cdef double weight = edge.weight
        cdef double added = parallel.weight
        if self.step:  # each pair of the clusters before this step counts once
            weight = weight if edge.tally == self.step else 1
            added = added if parallel.tally == self.step else 1
        edge.mean = self.fill.mean(edge.mean, parallel.mean, weight, added)
        edge.weight = weight + added
        edge.tally = self.step if self.step else edge.tally + parallel.tally

    cdef int reserve(self, uint32_t slot, Py_ssize_t size) except -1 nogil:
        """Make room in an ordinary list. This can move the cells of all."""
        cdef EdgeTable* own = &self.of[slot]
        if size <= own.size:
            return 0
        cdef void* cells = self.arena.take(size * sizeof(Edge))
        if own.count:
            memcpy(cells, own.cells, own.count * sizeof(Edge))
        self.arena.assign(<void**>&own.cells, cells)
        own.size = size
        return 0

    cdef void drop(self, uint32_t slot) noexcept nogil:
        self.arena.assign(<void**>&self.of[slot].cells, NULL)
        self.of[slot].size = self.of[slot].count = 0

    cdef int make_hub(self, uint32_t slot, Py_ssize_t count) except -1 nogil:
        """Turn a tidy list, or a table, into a table with room for so many edges."""
        cdef EdgeTable* own = &self.of[slot]
        cdef EdgeTable table = EdgeTable(NULL, cells_for(count + 1), 0)
        table.cells = <Edge*>self.arena.take(table.size * sizeof(Edge))
        if not self.slots[slot].is_hub:
            own.size = own.count
            self.slots[slot].is_hub = True
        fill_table(&table, own)
        self.arena.assign(<void**>&own.cells, table.cells)
        own.size = table.size
        return 0

    cdef void unmake_hub(self, uint32_t slot) noexcept nogil:
        cdef EdgeTable* own = &self.of[slot]
        cdef uint32_t k, count = 0
        for k in range(own.size):
            own.cells[count] = own.cells[k]
            count += own.cells[k].key != 0
        self.slots[slot].is_hub = False

    cdef Edge* add_to_hub(self, uint32_t slot, Edge edge) except NULL nogil:
        cdef EdgeTable* own = &self.of[slot]
        if is_crowded(own):
            self.make_hub(slot, own.count + own.count // 4 + 1)
        cdef Edge* cell = find_edge(own, edge.key)
        if cell.key:
            self.fold(cell, &edge)
        else:
            cell[0] = edge
            own.count += 1
        return cell

    cdef inline uint32_t root(self, uint32_t slot) noexcept nogil:
        while self.slots[slot].root != slot:
            self.slots[slot].root = self.slots[self.slots[slot].root].root
            slot = self.slots[slot].root
        return slot

    cdef inline bint is_whole(self, uint32_t slot, const Edge* edge) noexcept nogil:
        """Weights round, so only the tally can tell that no pair is absent."""
        return edge.tally == <int64_t>self.slots[slot].size * self.slots[edge.key].size

    cdef inline double value(self, uint32_t slot, const Edge* edge) noexcept nogil:
        if self.is_whole(slot, edge):
            return edge.mean
        cdef double whole = self.slots[slot].weight * self.slots[edge.key].weight
        if self.fill.is_nothing:  # the same in short, since this is the inner loop
            return min(edge.weight / whole, 1) * edge.mean
        cdef double absent = max(whole - edge.weight, self.fill.least_weight)
        return self.fill.dilute(edge.mean, edge.weight, absent)

    cdef inline double key(self, uint32_t slot, const Edge* edge) noexcept nogil:
        if self.fill.absorbs:  # then a value can only rise, and only once
            return self.value(slot, edge)
        cdef double whole = self.fill.fixed_weight * self.slots[edge.key].weight
        return self.fill.dilute(edge.mean, edge.weight, whole - edge.weight)
