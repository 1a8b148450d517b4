"""Centres that can merge only along the edges of a graph.

A merge moves a centre, and so changes all of its values. Each cluster therefore
keeps a plain list of its neighbours, by any anchor that they have had, and brings it
up to date when it is asked.

That would be quadratic around a *hub*, so a long list that is read often gets
*shelved*: sorted by value. The hub moves little from then on, which bounds the values
on its shelf. A shelved neighbour that merges enters the plain list again.
"""

cdef enum:
    FEWEST_SHELVED = 64
    READS_A_SORT = 16  # sorting a list costs as much as reading it so often

cdef double ROUNDING = 1e-9

cdef struct Shelved:
    double root  # of its value, when it was shelved
    double mark  # brings equal clusters together, of which one is measured for all
    Py_ssize_t node
    Py_ssize_t first, end  # of the run of equals that starts here; some have gone

cdef struct Shelf:
    Shelved* items
    Py_ssize_t first, size
    double* origin  # the hub's offset, when it was shelved
    double drift, slope  # no root has fallen by more than their product

cdef struct LinkedSlot:
    Py_ssize_t node, seen_in, joins, n_read, announced
    Shelf* shelf


@cython.final
cdef class LinkedCentres(Centres):
    """``ends`` lists each edge once. The other arguments are those of ``Centres``."""

    cdef Adjacency lists
    cdef Py_ssize_t[::1] anchors  # from each earlier anchor towards the present one
    cdef LinkedSlot* slots  # by anchor
    cdef Py_ssize_t n_searches

    def __init__(self, const Py_ssize_t[:, :] ends, *arguments):
        super().__init__(*arguments)
        cdef Py_ssize_t n = self.n_samples, k
        self.lists = Adjacency(n, ends)
        self.anchors = np.arange(n, dtype=np.intp)
        self.slots = <LinkedSlot*>allocate(n * sizeof(LinkedSlot))
        with nogil:
            for k in range(n):
                self.slots[k] = LinkedSlot(k, 0, 0, 0, k, NULL)
            for k in range(ends.shape[1]):
                self.enlist(ends[0, k], ends[1, k])
                self.enlist(ends[1, k], ends[0, k])

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(self.n_samples if self.slots else 0):
            free(self.slots[k].shelf)
        free(self.slots)

    cdef inline int enlist(self, Py_ssize_t anchor, Py_ssize_t other) except -1 nogil:
        cdef List* own = &self.lists.of[anchor]
        self.lists.reserve(own, own.size + 1)
        own.entries[own.size].index = other
        own.size += 1
        return 0

    cdef inline bint has_gone(self, Py_ssize_t node) noexcept nogil:
        return self.slots[self.centres[node].anchor].node != node

    cdef List* neighbours(self, Py_ssize_t node) except NULL nogil:
        """Return a node's list, with each neighbour once, and its value."""
        cdef Py_ssize_t anchor = self.centres[node].anchor, count = 0, k, other
        cdef LinkedSlot* slot = &self.slots[anchor]
        cdef List* own = &self.lists.of[anchor]
        cdef Py_ssize_t size = own.size + (slot.shelf.size if slot.shelf else 0)
        cdef bint sorts = size >= FEWEST_SHELVED and slot.n_read > READS_A_SORT * size
        if sorts:
            self.unshelve(anchor)
        self.n_searches += 1
        slot.seen_in = self.n_searches
        for k in range(own.size):
            other = find_root(&self.anchors[0], own.entries[k].index)
            if self.slots[other].seen_in != self.n_searches:
                self.slots[other].seen_in = self.n_searches
                own.entries[count] = Entry(
                    self.between(node, self.slots[other].node), other
                )
                count += 1
                if self.slots[other].shelf and slot.announced != node:
                    self.enlist(other, anchor)
        self.team.tick(0, own.size * (20 + self.n_features))
        own.size = count
        slot.announced = node
        slot.n_read += count
        if sorts:
            self.shelve(node)
        return own

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef List* own = self.neighbours(node)
        cdef LinkedSlot* slot = &self.slots[self.centres[node].anchor]
        cdef Py_ssize_t k
        cdef Shelved* run
        cdef double value
        nearest[0] = Nearest(NONE, INFINITY, INFINITY)
        for k in range(own.size):
            offer(nearest, self.slots[own.entries[k].index].node, own.entries[k].value)
        if not slot.shelf:
            return 0
        k = self.next_run(slot, 0, INFINITY)
        while k != NONE:
            run = &slot.shelf.items[k]
            value = self.between(node, slot.shelf.items[run.first].node)
            offer(nearest, slot.shelf.items[run.first].node, value)
            if run.first + 1 < run.end:
                nearest.runner_up = min(nearest.runner_up, value)
            k = self.next_run(slot, run.end, enough_for(nearest))
        nearest.runner_up = enough_for(nearest)
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef List* own = self.neighbours(node)
        cdef LinkedSlot* slot = &self.slots[self.centres[node].anchor]
        cdef Py_ssize_t k, i, other, count = 0
        self.n_searches += 1
        for k in range(own.size):
            other = own.entries[k].index
            self.slots[other].seen_in = self.n_searches
            found[count] = self.slots[other].node
            values[count] = own.entries[k].value
            count += values[count] <= limit
        k = self.next_run(slot, 0, limit) if slot.shelf else NONE
        while k != NONE:
            for i in range(slot.shelf.items[k].first, slot.shelf.items[k].end):
                other = slot.shelf.items[i].node
                if self.slots[self.centres[other].anchor].seen_in != self.n_searches:
                    if not self.has_gone(other):
                        found[count] = other
                        values[count] = self.between(node, other)
                        if values[count] > limit:
                            break
                        count += 1
            k = self.next_run(slot, slot.shelf.items[k].end, limit)
        return count

    # Shelves

    cdef int shelve(self, Py_ssize_t node) except -1 nogil:
        """Other hubs stay in the list, since none hears of another's merges."""
        cdef Py_ssize_t anchor = self.centres[node].anchor, count = 0, k, i, other
        cdef List* own = &self.lists.of[anchor]
        cdef Shelf* shelf = <Shelf*>allocate(
            sizeof(Shelf) + own.size * sizeof(Shelved)
            + self.n_features * sizeof(double)
        )
        cdef Shelved* items = <Shelved*>(shelf + 1)
        cdef double mark, slope
        shelf[0] = Shelf(items, 0, 0, <double*>(items + own.size), 0, 0)
        memcpy(shelf.origin, &self.offsets[anchor, 0], self.n_features * sizeof(double))
        for k in range(own.size):
            if self.slots[own.entries[k].index].shelf:
                own.entries[count] = own.entries[k]
                count += 1
                continue
            other = self.slots[own.entries[k].index].node
            self.locate(other, NULL, &self.new_offset[0])
            mark = 0
            for i in range(self.n_features):
                mark = 0.7548776662466927 * mark + self.new_offset[i]
            items[shelf.size] = Shelved(sqrt(own.entries[k].value), mark, other, 0, 0)
            slope = sqrt(self.value_at(1, self.weights[node], self.weights[other], 0))
            shelf.size += 1
            shelf.slope = max(shelf.slope, slope)
        qsort(items, shelf.size, sizeof(Shelved), nearest_first)
        i = 0
        for k in range(shelf.size):
            if not self.are_equal(items[i].node, items[k].node):
                i = k
            items[k].first = k
            items[i].end = k + 1
        own.size = count
        self.slots[anchor].shelf = shelf
        self.slots[anchor].n_read = 0
        return 0

    cdef inline bint are_equal(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return self.weights[a] == self.weights[b] and self.gap(a, b) == 0 and (
            self.centres[a].noise == self.centres[b].noise
        )

    cdef int unshelve(self, Py_ssize_t anchor) except -1 nogil:
        cdef Shelf* shelf = self.slots[anchor].shelf
        cdef Py_ssize_t k
        for k in range(shelf.size if shelf else 0):
            self.enlist(anchor, self.centres[shelf.items[k].node].anchor)
        free(shelf)
        self.slots[anchor].shelf = NULL
        return 0

    cdef Py_ssize_t next_run(
        self, LinkedSlot* slot, Py_ssize_t k, double limit
    ) noexcept nogil:
        """Find the next run that is not empty, if its value can be within a limit."""
        cdef Shelf* shelf = slot.shelf
        cdef Shelved* run
        cdef double slack = shelf.slope * (shelf.drift + sqrt(2 * self.most_noise))
        cdef double highest = (sqrt(limit) + slack) * (1 + ROUNDING)
        k = max(k, shelf.first)
        while k < shelf.size and shelf.items[k].root <= highest:
            run = &shelf.items[k]
            slot.n_read += 1
            while run.first < run.end and self.has_gone(shelf.items[run.first].node):
                run.first += 1
            if run.first < run.end:
                return k
            if k == shelf.first:
                shelf.first = run.end
            k = run.end
        return NONE

    # Merging

    cdef int measure(
        self, const Py_ssize_t* children, Py_ssize_t count, Merge* merge
    ) except -1 nogil:
        cdef Py_ssize_t i, k, anchor, other, mark, heaviest = children[0]
        cdef bint is_child
        cdef double value
        cdef List* own
        mark = self.n_searches = self.n_searches + 1
        for i in range(count):
            self.slots[self.centres[children[i]].anchor].joins = mark
            if self.weights[children[i]] > self.weights[heaviest]:
                heaviest = children[i]
        for i in range(count):
            if children[i] == heaviest:  # its pairs are seen from their other sides
                continue
            anchor = self.centres[children[i]].anchor
            self.unshelve(anchor)
            own = &self.lists.of[anchor]
            for k in range(own.size):
                other = find_root(&self.anchors[0], own.entries[k].index)
                is_child = self.slots[other].joins == mark
                other = self.slots[other].node
                if is_child and (other < children[i] or other == heaviest):
                    value = self.between(other, children[i])
                    note_pair(merge, value, other, children[i])
        return 0

    cdef int replace(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node
    ) except -1 nogil:
        cdef Py_ssize_t anchor = self.centres[node].anchor, k, other, n_bytes
        cdef List* own = &self.lists.of[anchor]
        cdef List* taken
        for k in range(count):
            other = self.centres[children[k]].anchor
            if other != anchor:
                self.unshelve(other)
                self.slots[other].node = NONE
                taken = &self.lists.of[other]
                self.anchors[other] = anchor
                self.lists.reserve(own, own.size + taken.size)
                n_bytes = taken.size * sizeof(Entry)
                memcpy(own.entries + own.size, taken.entries, n_bytes)
                own.size += taken.size
                self.lists.drop(taken)
        self.slots[anchor].node = node
        cdef Shelf* shelf = self.slots[anchor].shelf
        cdef double drift = 0
        if shelf:
            for k in range(self.n_features):
                drift += (self.offsets[anchor, k] - shelf.origin[k]) ** 2
            shelf.drift = sqrt(drift)
        return 0


cdef void* allocate(size_t n_bytes) except NULL nogil:
    cdef void* memory = malloc(n_bytes)
    if not memory:
        with gil:
            raise MemoryError("The edges of the graph do not fit in memory.")
    return memory


cdef int nearest_first(const void* first, const void* second) noexcept nogil:
    cdef const Shelved* a = <const Shelved*>first
    cdef const Shelved* b = <const Shelved*>second
    if a.root != b.root:
        return 1 if a.root > b.root else -1
    if a.mark != b.mark:
        return 1 if a.mark > b.mark else -1
    return 1 if a.node > b.node else -1
