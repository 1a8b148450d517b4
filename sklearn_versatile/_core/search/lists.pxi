"""What every search fills: for each query, its k nearest targets and their ties.

A list is a heap of k pairs, the farthest on top, and a *spill* of further pairs that
are tied with that one. A spill that outgrows its limit is dropped, and the list
notes from which distance on it lacks pairs. Up to there, its final contents do not
depend on the order of the offers.
"""


@cython.final
cdef class Lists:
    """A query takes no target of its own tag, and none beyond its tag's ceiling.

    With ``n_threads``, the queries of one tag *pool* their pairs, in one list for each
    thread.
    """

    cdef readonly Py_ssize_t k, n_queries, n_targets
    cdef const Py_ssize_t[::1] query_tags, target_tags
    cdef Py_ssize_t n_lists, n_pools, max_ties
    # Of each list: the highest distance that it still takes, and that it ever took.
    cdef double[::1] limits, ceilings
    cdef double[::1] dropped  # it may lack the pairs from this distance on
    cdef Entry[:, ::1] heaps
    cdef List* spills
    cdef bint is_out_of_memory

    def __init__(
        self, query_tags, target_tags, Py_ssize_t k, Py_ssize_t max_ties,
        ceilings=None, Py_ssize_t n_threads=0,
    ):
        if k < 1:
            raise ValueError("A list needs room for a neighbour.")
        self.query_tags = query_tags
        self.target_tags = target_tags
        self.n_queries = len(query_tags)
        self.n_targets = len(target_tags)
        self.k = k
        self.max_ties = max_ties
        list_tags = np.asarray(query_tags)
        if n_threads:
            self.n_pools = np.max(query_tags) + 1
            check_indices(query_tags, self.n_pools)
            list_tags = np.tile(np.arange(self.n_pools), n_threads)
        count = len(list_tags)
        self.heaps = np.full((count, k), np.array((-INFINITY, NONE), "f8, intp"))
        self.dropped = np.full(count, INFINITY)
        if ceilings is None:
            self.ceilings = np.full(count, INFINITY)
        else:
            self.ceilings = ceilings[list_tags]
        self.limits = np.array(self.ceilings)
        self.spills = <List*>calloc(count + 1, sizeof(List))
        if not self.spills:
            raise MemoryError
        self.n_lists = count

    def __dealloc__(self):
        cdef Py_ssize_t own
        for own in range(self.n_lists):
            free(self.spills[own].entries)
        free(self.spills)

    cdef void add(
        self, Py_ssize_t own, Py_ssize_t query, Py_ssize_t target, double distance
    ) noexcept nogil:
        cdef Entry* heap = &self.heaps[own, 0]
        cdef List* spill = &self.spills[own]
        cdef Entry entry = Entry(-distance, query * self.n_targets + target)
        cdef Entry farthest = heap[0]
        if entry.value > farthest.value:
            heap_replace(heap, self.k, entry)
            entry = farthest
        if entry.index == NONE and heap[0].index == NONE:  # it has fewer than k
            return
        cdef double kth = -heap[0].value
        cdef double limit = min(highest_tie(kth), self.ceilings[own])
        if self.max_ties == 0:
            limit = self.dropped[own] = nextafter(kth, -1)
        elif -entry.value > limit:
            self.clear(spill)
        elif spill.size < self.max_ties and self.dropped[own] > limit:
            self.spill(spill, entry)
        else:
            # With room for rounding, so that a search need not measure the tie.
            limit = self.dropped[own] = nextafter(kth - noise_of(kth), -1)
            self.clear(spill)
        self.limits[own] = limit

    cdef void spill(self, List* spill, Entry entry) noexcept nogil:
        cdef Py_ssize_t capacity = spill.capacity + spill.capacity // 2 + 2
        cdef void* grown
        if spill.size == spill.capacity:
            grown = realloc(spill.entries, capacity * sizeof(Entry))
            if not grown:
                self.is_out_of_memory = True
                return
            spill.entries = <Entry*>grown
            spill.capacity = capacity
        spill.entries[spill.size] = entry
        spill.size += 1

    cdef void clear(self, List* spill) noexcept nogil:
        if spill.capacity:
            free(spill.entries)
            spill[0] = List(NULL, 0, 0)

    def lacks_from(self):
        """Return for each query the distance from which its pairs may be missing."""
        dropped = np.asarray(self.dropped)
        if not self.n_pools:
            return dropped
        return dropped.reshape(-1, self.n_pools).min(axis=0)[self.query_tags]

    def offer_block(
        self, const double[:, ::1] block, Py_ssize_t first_target,
        Py_ssize_t first_query,
    ):
        """Offer the distances of a run of targets, one a row, to a run of queries."""
        if not (
            0 <= first_target <= self.n_targets - block.shape[0]
            and 0 <= first_query <= self.n_queries - block.shape[1]
        ):
            raise IndexError("The block lies outside the lists.")
        if self.n_pools:  # the GIL keeps a pool to one thread
            self.take_block(block, first_target, first_query)
        else:
            with nogil:
                self.take_block(block, first_target, first_query)

    cdef void take_block(
        self, const double[:, ::1] block, Py_ssize_t first_target,
        Py_ssize_t first_query,
    ) noexcept nogil:
        cdef Py_ssize_t i, j, query
        for i in range(block.shape[0]):
            for j in range(block.shape[1]):
                query = first_query + j
                self.offer(self.list_of(query, 0), query, first_target + i, block[i, j])

    def offer_pairs(
        self, const Py_ssize_t[:] queries, const Py_ssize_t[:] targets,
        const double[:] distances,
    ):
        """Offer single pairs, none of them twice."""
        cdef Py_ssize_t k, query
        check_indices(queries, self.n_queries)
        check_indices(targets, self.n_targets)
        if not queries.shape[0] == targets.shape[0] == distances.shape[0]:
            raise ValueError("Each pair needs two ends and a distance.")
        for k in range(queries.shape[0]):
            query = queries[k]
            self.offer(self.list_of(query, 0), query, targets[k], distances[k])

    def drain(self):
        """Return the queries, targets and distances of all pairs, list by list.

        A list's first k ascend, and its ties follow. This can be done once.
        """
        cdef Py_ssize_t n = self.n_lists
        cdef Py_ssize_t size = n * self.k
        cdef Py_ssize_t count = 0
        cdef Py_ssize_t own, k, query
        if self.is_out_of_memory:
            raise MemoryError("The ties among the neighbours do not fit in memory.")
        for own in range(n):
            size += self.spills[own].size
        cdef Py_ssize_t[::1] queries = np.empty(size, dtype=np.intp)
        cdef Py_ssize_t[::1] targets = np.empty(size, dtype=np.intp)
        cdef double[::1] distances = np.empty(size)
        cdef Entry* heap
        cdef Entry entry
        cdef double limit
        with nogil:
            for own in range(n):
                heap = &self.heaps[own, 0]
                limit = self.limits[own]
                for k in range(self.k, 1, -1):
                    entry = heap[0]
                    heap_pop(heap, k)
                    heap[k - 1] = entry
                for k in range(self.k + self.spills[own].size):
                    entry = (
                        heap[k] if k < self.k else self.spills[own].entries[k - self.k]
                    )
                    if entry.index != NONE and (k < self.k or -entry.value <= limit):
                        query = entry.index // self.n_targets if self.n_pools else own
                        queries[count] = query
                        targets[count] = entry.index - query * self.n_targets
                        distances[count] = -entry.value
                        count += 1
                self.clear(&self.spills[own])
        self.heaps = None
        self.n_lists = 0
        self.n_queries = 0
        return (
            np.asarray(queries)[:count],
            np.asarray(targets)[:count],
            np.asarray(distances)[:count],
        )

    cdef inline Py_ssize_t list_of(
        self, Py_ssize_t query, Py_ssize_t thread
    ) noexcept nogil:
        return thread * self.n_pools + self.query_tags[query] if self.n_pools else query

    cdef inline void offer(
        self, Py_ssize_t own, Py_ssize_t query, Py_ssize_t target, double distance
    ) noexcept nogil:
        """Each pair may be offered once, and each list is one thread's at a time."""
        if distance <= self.limits[own]:
            if self.query_tags[query] != self.target_tags[target]:
                self.add(own, query, target, distance)
