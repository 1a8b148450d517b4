"""A graph whose clusters are as far apart as a mean over the edges between them.

No merge brings clusters closer, so a cluster's nearest stays its nearest until one of
the two merges. A cluster sits in the *slot* of one of its samples, in one of two modes:

- A *list* hears nothing of its neighbours' merges. It is tidied and read in full when
  its nearest has merged.
- A *hub* has a hash table of its edges, which every merge keeps current, and a heap of
  its neighbours' keys. Their merges can only raise a key, so each entry is a lower
  bound, and is renewed when it reaches the top.

Reading a list adds to its *debt*, and new edges pay that off. A list whose debt has
grown too large becomes a hub, and a hub that takes in many edges at once becomes a list
again. So neither a star nor a mesh takes quadratic time.

Clusters that are as far apart as the fill are not offered to a merger, so it leaves a
forest. Samples in an order that keeps neighbours close share more of the cache.
"""

cdef enum:
    UNKNOWN = -2
    CELLS_AHEAD = 8  # cells that are on their way from memory

# A hub's edge costs about as much as reading so many of a list. Tests lower it.
READS_A_HUB_EDGE = 24

cdef struct Cluster:
    Py_ssize_t node
    Py_ssize_t seen_in  # the last search of a hub that met it
    Py_ssize_t tidied_at  # the last node there was
    Py_ssize_t debt  # in edges read
    Nearest nearest  # of a list, or UNKNOWN

CLUSTER = np.dtype([("", "intp")] * 4 + [("", "intp, f8, f8")])


@cython.final
cdef class Edges(Store):
    """``ends`` lists each edge once. ``fill`` is a proximity, or None."""

    cdef EdgeLists lists
    cdef Fill fill
    cdef Adjacency heaps
    cdef Cluster[::1] clusters
    cdef uint32_t[::1] slot_of
    cdef Py_ssize_t n_searches, reads_a_hub_edge, last_node

    def __init__(
        self, ends, proximities, fill, weights, Scale scale, Linkage linkage, Team team
    ):
        super().__init__(weights, scale, linkage, team)
        cdef Py_ssize_t n = self.n_samples, slot
        values = np.array(proximities, dtype=np.float64)
        scale.encode_in_place(values)
        weights = np.asarray(self.weights)[:n]
        self.fill = Fill(fill, values, weights, scale, linkage)
        self.lists = EdgeLists(ends, values, weights, self.fill, team.monitor)
        self.heaps = Adjacency(n + 1, ends[:, :0])
        self.reads_a_hub_edge = READS_A_HUB_EDGE
        self.clusters = np.zeros(n + 1, CLUSTER)
        self.slot_of = np.arange(1, 2 * n + 1, dtype=np.uint32)
        self.lists.step = 2 * linkage.weighted
        for slot in range(1, n + 1):
            self.clusters[slot].node = slot - 1
            self.clusters[slot].nearest.node = UNKNOWN
            if linkage.weighted:  # its edges must be folded step by step
                self.make_hub(slot)

    # Searching

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil:
        cdef Nearest nearest
        self.nearest_known(node, &nearest)
        value[0] = nearest.value
        return 0

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef uint32_t slot = self.slot_of[node]
        if not self.knows_nearest(slot):
            self.refresh(slot)
        if self.is_hub(slot):
            self.nearest_to_hub(slot, nearest)
        else:
            nearest[0] = self.clusters[slot].nearest
        if nearest.node == NONE or nearest.value >= self.fill.value:
            nearest[0] = Nearest(NONE, NAN, NAN)
        return 0

    cdef Py_ssize_t some_within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Nearest nearest
        self.nearest_known(node, &nearest)
        found[0] = nearest.node
        values[0] = nearest.value
        return nearest.value <= limit

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef uint32_t slot = self.slot_of[node]
        if not self.knows_nearest(slot):
            self.refresh(slot)
        elif not limit < self.clusters[slot].nearest.runner_up:  # it must read on
            self.refresh(slot)
        if self.is_hub(slot):
            return self.within_hub(slot, limit, found, values)
        return self.within_list(slot, limit, found, values)

    cdef inline bint is_hub(self, uint32_t slot) noexcept nogil:
        return self.lists.slots[slot].is_hub

    # Lists

    cdef inline bint knows_nearest(self, uint32_t slot) noexcept nogil:
        cdef Py_ssize_t node = self.clusters[slot].nearest.node
        if node < 0:
            return node == NONE
        return self.clusters[self.slot_of[node]].node == node

    cdef int refresh(self, uint32_t slot) except -1 nogil:
        """Tidy a list and note its nearest, or turn it into a hub."""
        if self.is_hub(slot):
            return 0
        self.tidy(slot)
        cdef Py_ssize_t count = self.lists.of[slot].count
        cdef Py_ssize_t price = self.reads_a_hub_edge
        self.team.tick(0, 10 * count)
        self.clusters[slot].debt += count
        if self.clusters[slot].debt > price * (count + price):
            return self.make_hub(slot)
        self.clusters[slot].nearest = self.nearest_on_list(slot)
        return 0

    cdef inline Nearest nearest_on_list(self, uint32_t slot) noexcept nogil:
        cdef EdgeTable* own = &self.lists.of[slot]
        cdef double value, lowest = INFINITY, runner_up = INFINITY
        cdef uint32_t k, best = 0
        for k in range(own.count):
            value = self.lists.value(slot, &own.cells[k])
            if value < runner_up or best == 0:
                runner_up = max(value, lowest)
                if value < lowest or best == 0:
                    lowest = value
                    best = own.cells[k].key
        return Nearest(self.clusters[best].node if best else NONE, lowest, runner_up)

    cdef Py_ssize_t within_list(
        self, uint32_t slot, double limit, Py_ssize_t* found, double* values
    ) noexcept nogil:
        cdef Nearest* nearest = &self.clusters[slot].nearest
        cdef EdgeTable* own = &self.lists.of[slot]
        cdef Py_ssize_t count = 0, k
        if limit < nearest.runner_up:
            found[0] = nearest.node
            values[0] = nearest.value
            return nearest.node != NONE and nearest.value <= limit
        for k in range(own.count):
            values[count] = self.lists.value(slot, &own.cells[k])
            if values[count] <= limit:
                found[count] = self.clusters[own.cells[k].key].node
                count += 1
        return count

    cdef inline void tidy(self, uint32_t slot) noexcept nogil:
        if self.clusters[slot].tidied_at != self.last_node:
            self.lists.tidy(slot)
            self.clusters[slot].tidied_at = self.last_node

    # Hubs

    cdef int make_hub(self, uint32_t slot) except -1 nogil:
        cdef EdgeTable* own = &self.lists.of[slot]
        cdef uint32_t k
        self.heaps.reserve(&self.heaps.of[slot], own.count)
        for k in range(own.count):
            self.enter(slot, &own.cells[k])
        self.clusters[slot].nearest.node = UNKNOWN
        return self.lists.make_hub(slot, own.count)

    cdef void unmake_hub(self, uint32_t slot) noexcept nogil:
        if self.is_hub(slot):
            self.lists.unmake_hub(slot)
            self.heaps.drop(&self.heaps.of[slot])

    cdef int enter(self, uint32_t hub, const Edge* edge) except -1 nogil:
        cdef List* heap = &self.heaps.of[hub]
        self.heaps.reserve(heap, heap.size + 1)
        heap_push(heap.entries, heap.size, Entry(self.lists.key(hub, edge), edge.key))
        heap.size += 1
        return 0

    cdef inline double value(self, uint32_t hub, uint32_t other) noexcept nogil:
        return self.lists.value(hub, find_edge(&self.lists.of[hub], other))

    cdef uint32_t renew_top(self, uint32_t hub) except? 0 nogil:
        """Return the neighbour with the lowest key, or 0."""
        cdef List* heap = &self.heaps.of[hub]
        cdef uint32_t other
        cdef double key
        self.n_searches += 1
        while heap.size > 0:
            other = self.lists.root(heap.entries[0].index)
            if other != hub:
                key = self.lists.key(hub, find_edge(&self.lists.of[hub], other))
                if key <= heap.entries[0].value:
                    return other
                # Neighbours that have merged leave several entries, and one will do.
                if self.clusters[other].seen_in != self.n_searches:
                    self.clusters[other].seen_in = self.n_searches
                    heap_replace(heap.entries, heap.size, Entry(key, other))
                    self.team.monitor.tick(50)
                    continue
            heap_pop(heap.entries, heap.size)
            heap.size -= 1
        return 0

    cdef int nearest_to_hub(self, uint32_t hub, Nearest* nearest) except -1 nogil:
        cdef uint32_t other = self.renew_top(hub)
        cdef double weight = self.lists.slots[hub].weight
        nearest[0] = Nearest(NONE, NAN, NAN)
        if other:
            nearest.node = self.clusters[other].node
            nearest.value = self.value(hub, other)
            if self.fill.key_error > 0:
                self.improve(
                    hub, 0, self.fill.highest_key(nearest.value, weight), nearest
                )
        nearest.runner_up = nearest.value
        return 0

    cdef void improve(
        self, uint32_t hub, Py_ssize_t at, double highest, Nearest* nearest
    ) noexcept nogil:
        """Measure the entries whose keys are too close to tell, from one downwards."""
        cdef List* heap = &self.heaps.of[hub]
        cdef Py_ssize_t k
        if at >= heap.size or heap.entries[at].value > highest:
            return
        cdef uint32_t other = self.lists.root(heap.entries[at].index)
        cdef double value = NAN if other == hub else self.value(hub, other)
        if value < nearest.value:
            nearest.node = self.clusters[other].node
            nearest.value = value
        for k in range(HEAP_BRANCHES * at + 1, HEAP_BRANCHES * (at + 1) + 1):
            self.improve(hub, k, highest, nearest)

    cdef Py_ssize_t within_hub(
        self, uint32_t hub, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef double highest = self.fill.highest_key(limit, self.lists.slots[hub].weight)
        cdef Py_ssize_t count = 0, k, other
        self.renew_top(hub)
        self.n_searches += 1
        self.clusters[hub].seen_in = self.n_searches
        for k in range(self.collect(&self.heaps.of[hub], 0, highest, found)):
            other = found[k]
            found[count] = self.clusters[other].node
            values[count] = self.value(hub, other)
            count += values[count] <= limit
        self.team.tick(0, 50 * (count + 1))
        return count

    cdef Py_ssize_t collect(
        self, const List* heap, Py_ssize_t at, double highest, Py_ssize_t* found
    ) noexcept nogil:
        """List the unseen slots up to some key, from one entry of a heap downwards."""
        if at >= heap.size or heap.entries[at].value > highest:
            return 0
        cdef Py_ssize_t other = self.lists.root(heap.entries[at].index), count = 0, k
        if self.clusters[other].seen_in != self.n_searches:
            self.clusters[other].seen_in = self.n_searches
            found[0] = other
            count = 1
        for k in range(HEAP_BRANCHES * at + 1, HEAP_BRANCHES * (at + 1) + 1):
            count += self.collect(heap, k, highest, found + count)
        return count

    # Merging

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        """The child with the most edges keeps its slot, and takes in the others'.

        ``merge.pairs`` becomes the weight of the edges among the children.
        """
        cdef uint32_t own = self.slot_of[children[0]], size = 0, slot
        cdef int64_t n_absent = <int64_t>count * (count - 1) // 2, n_added = 0, k
        for k in range(count):
            slot = self.slot_of[children[k]]
            self.lists.slots[slot].is_merging = True
            size += self.lists.slots[slot].size
            merge.weight += self.weights[children[k]]
            if self.lists.of[slot].count > self.lists.of[own].count:
                own = slot
        # The edges among the children go first, or some would be folded unseen.
        for k in range(count):
            slot = self.slot_of[children[k]]
            if slot != own:
                n_absent -= self.remove_inner(slot, own, merge)
                n_added += self.lists.of[slot].count
        if n_absent and self.fill.is_finite:
            merge.top = self.fill.value

        self.settle(node, own, size, merge.weight)
        self.make_room(own, n_added)
        for k in range(count):
            slot = self.slot_of[children[k]]
            if slot != own:
                self.hand_over(slot, own)
        self.last_node = node
        return 0

    cdef void settle(
        self, Py_ssize_t node, uint32_t slot, uint32_t size, double weight
    ) noexcept nogil:
        self.slot_of[node] = slot
        self.lists.slots[slot].size = size
        self.lists.slots[slot].weight = weight
        self.lists.slots[slot].is_merging = False
        self.clusters[slot].node = node
        self.clusters[slot].nearest.node = UNKNOWN

    cdef int make_room(self, uint32_t slot, Py_ssize_t n_added) except -1 nogil:
        """Choose the mode in which a cluster takes in so many edges."""
        cdef Py_ssize_t paid = self.reads_a_hub_edge * n_added
        self.clusters[slot].debt = max(self.clusters[slot].debt - paid, 0)
        if 2 * n_added > self.lists.of[slot].count and not self.linkage.weighted:
            self.unmake_hub(slot)
        if not self.is_hub(slot):
            self.lists.reserve(slot, self.lists.of[slot].count + n_added)
        return 0

    cdef Py_ssize_t remove_inner(
        self, uint32_t slot, uint32_t own, Merge* merge
    ) noexcept nogil:
        """Remove a child's edges to the other children, and note their values.

        Return how many there were, counting each at one of its ends only.
        """
        cdef EdgeTable* table = &self.lists.of[slot]
        cdef uint32_t k, count = 0, n_counted = 0
        cdef double value
        cdef Edge edge
        self.unmake_hub(slot)
        self.tidy(slot)
        for k in range(table.count):
            edge = table.cells[k]
            if not self.lists.slots[edge.key].is_merging:
                table.cells[count] = edge
                count += 1
            elif edge.key == own or edge.key < slot:
                value = self.lists.value(slot, &edge)
                n_counted += 1
                merge.pairs += edge.weight
                if value != self.fill.value or self.fill.is_finite:
                    note_pair(
                        merge, value, self.clusters[slot].node,
                        self.clusters[edge.key].node,
                    )
                if edge.key == own and self.is_hub(own):
                    remove_edge(
                        &self.lists.of[own], find_edge(&self.lists.of[own], slot)
                    )
        table.count = count
        return n_counted

    cdef int hand_over(self, uint32_t slot, uint32_t own) except -1 nogil:
        """Move a child's edges to the new cluster, and tell its neighbouring hubs."""
        cdef EdgeTable* given = &self.lists.of[slot]
        cdef uint32_t k
        if self.is_hub(own):
            self.add_to_hub(own, given)
        else:
            self.add_to_list(own, given)
        for k in range(given.count):
            if self.is_hub(given.cells[k].key):
                self.redirect(given.cells[k].key, slot, own)
        self.team.tick(0, 20 * given.count)
        self.lists.drop(slot)
        self.lists.slots[slot].root = own
        self.clusters[slot].node = NONE
        return 0

    cdef void add_to_list(self, uint32_t slot, const EdgeTable* given) noexcept nogil:
        cdef EdgeTable* own = &self.lists.of[slot]
        cdef uint32_t k
        for k in range(given.count):
            own.cells[own.count + k] = given.cells[k]
        own.count += given.count

    cdef int add_to_hub(self, uint32_t hub, const EdgeTable* given) except -1 nogil:
        cdef uint32_t k
        for k in range(given.count):
            if k + CELLS_AHEAD < given.count:
                expect_edge(&self.lists.of[hub], given.cells[k + CELLS_AHEAD].key)
            self.enter(hub, self.lists.add_to_hub(hub, given.cells[k]))
        return 0

    cdef int redirect(self, uint32_t hub, uint32_t slot, uint32_t own) except -1 nogil:
        cdef Edge* cell = find_edge(&self.lists.of[hub], slot)
        cdef Edge edge = cell[0]
        remove_edge(&self.lists.of[hub], cell)
        edge.key = own
        self.lists.add_to_hub(hub, edge)
        return 0

    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        self.lists.step += self.linkage.weighted
        return 0
