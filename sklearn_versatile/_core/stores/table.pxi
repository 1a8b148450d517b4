"""The rows of the open clusters, in place of a matrix.

An *open* cluster sits in a *slot*, and has a row::

    | floors | head: one entry a slot -> | unused | <- tail: one entry a position |

Every other cluster is *closed*, as all samples are at first, and each of its
samples has a *position*. A row's value to a closed cluster is the fold of its
entries at those positions. Opening a cluster computes its row, and leaves *holes*
in the other tails; closing one fills holes. NaN marks an entry that holds no pair.
A position for each sample, not each cluster, keeps the loop over distances free of any
scatter. A closed cluster is folded only when one of its entries is low enough.

Tails are always current. Heads are not, since writing a column would miss the
cache once a row. A head is instead *synced* when it is needed, from the rows that
have changed since its last sync.
"""

cdef struct Row:
    double* head  # head[slot]: the value to the cluster in that slot
    double* tail  # tail[position]: the value to the sample there
    double* floors  # floors[strip]: no value in that strip is lower, once synced
    Py_ssize_t node
    double synced  # the clock at the last sync


cdef extern from "column_loops.h" nogil:
    void take_column(double**, Py_ssize_t, Py_ssize_t, double*)
    void read_column(double**, Py_ssize_t, Py_ssize_t, double*)
    void put_column(double**, Py_ssize_t, Py_ssize_t, const double*)
    void copy_column(double**, Py_ssize_t, const Py_ssize_t*, Py_ssize_t, double*)
    void move_entries(
        double*, double*, Py_ssize_t, const Py_ssize_t*, const Py_ssize_t*, Py_ssize_t
    )

cdef enum:
    MISS = 12  # the nanoseconds that an entry down a column takes
    ROWS_A_TASK = 192
    ENTRIES_A_HOLE = 32


@cython.final
cdef class Table:
    """``allocate(width)`` gives memory for rows of that width, or None for no more."""

    cdef Source source
    cdef Scale scale
    cdef Linkage linkage
    cdef Members members
    cdef Team team
    cdef object allocate, chunks
    cdef bint can_close, is_full, has_sizes
    cdef Py_ssize_t n_samples, n_strips, n_slots, n_free, first, n_holes, most_entries
    cdef Py_ssize_t n_open_samples
    # The clock counts down, so that the search for low values finds recent changes.
    cdef double clock, last_refill
    cdef double[::1] changed, mask
    cdef double[::1] refilled  # when a strip last took in a sample, below its floors
    cdef Py_ssize_t[::1] slot_of, position_of, cluster_of
    cdef Py_ssize_t[::1] free_slots, changed_slots, holes
    # The sample weights, by sample and by position; and the weights that formulas use.
    cdef double[::1] sizes, size_at, weight_at, slot_weights
    cdef Row* rows
    # The rows' parts again, side by side and NULL for a free slot, to run down columns.
    cdef double** heads
    cdef double** tails
    cdef double* spare
    cdef Py_ssize_t n_spare
    cdef double[:, ::1] scratch  # for each thread
    # What the job in hand works on
    cdef Py_ssize_t[::1] listed
    cdef Py_ssize_t n_listed, n_targets, slot
    cdef Row** targets

    def __init__(
        self, Source source, Members members, const double[:] weights, Scale scale,
        Linkage linkage, Team team, allocate,
    ):
        cdef Py_ssize_t n = source.n_samples, k
        self.source = source
        self.members = members
        self.team = team
        self.scale = scale
        self.linkage = linkage
        self.allocate = allocate
        self.chunks = []
        self.can_close = linkage.is_mean
        cdef double[:, ::1] values = np.zeros((4, n))
        self.sizes = values[0]
        self.size_at = values[1]
        self.changed = values[2]
        self.mask = values[3]
        cdef Py_ssize_t[:, ::1] lists = np.empty((6, n), dtype=np.intp)
        self.position_of = lists[0]
        self.cluster_of = lists[1]
        self.holes = lists[2]
        self.free_slots = lists[3]
        self.changed_slots = lists[4]
        self.listed = lists[5]
        for k in range(n):
            self.position_of[k] = self.cluster_of[k] = k
            self.sizes[k] = self.size_at[k] = weights[k]
            self.has_sizes |= weights[k] != 1
        self.weight_at = np.ones(n) if linkage.weighted else self.size_at
        self.n_samples = n
        self.n_strips = n_parts(n, STRIP * CACHE_LINE) * CACHE_LINE
        self.slot_of = np.full(2 * n, NONE, dtype=np.intp)
        self.refilled = np.zeros(self.n_strips)
        n_runs = source.batch_size + int(n).bit_length()
        self.scratch = np.empty((team.n_threads, n_runs * source.tile_size))
        self.rows = <Row*>calloc(n, sizeof(Row))
        self.heads = <double**>calloc(n, sizeof(double*))
        self.tails = <double**>calloc(n, sizeof(double*))
        self.targets = <Row**>calloc(MOST_AT_ONCE, sizeof(Row*))
        if not (self.rows and self.heads and self.tails and self.targets):
            raise MemoryError

    def __dealloc__(self):
        free(self.rows)
        free(self.heads)
        free(self.tails)
        free(self.targets)

    # Slots

    cdef bint add_slot(self) except -1 nogil:
        """Add a free slot, and tell whether there was memory for it."""
        cdef Py_ssize_t n = self.n_samples
        cdef Py_ssize_t slot = self.n_slots
        # Slots and filled positions are together never more than n, or, if nothing can
        # close, than now; but for a batch that is being opened. Holes get some room.
        cdef Py_ssize_t width
        if self.can_close:
            self.most_entries = n + n // ENTRIES_A_HOLE
        else:
            width = slot + n - self.first - self.n_holes
            self.most_entries = width + 4 * width // ENTRIES_A_HOLE
        width = max(self.most_entries, slot + n - self.first)
        width += 2 * min(self.source.batch_size, n) + 2 * CACHE_LINE
        # An odd number of cache lines spreads a column over all sets of the cache.
        width = (n_parts(self.n_strips + width, CACHE_LINE) | 1) * CACHE_LINE
        if self.n_spare < width and not self.is_full:
            self.grow(width)
        if self.n_spare < width:
            return False
        self.rows[slot] = Row(
            self.spare + self.n_strips,
            self.spare + width - n_parts(n, CACHE_LINE) * CACHE_LINE,
            self.spare, NONE, 0,
        )
        self.spare += width
        self.n_spare -= width
        self.n_slots += 1
        self.release(slot)
        return True

    cdef int grow(self, Py_ssize_t width) except -1 with gil:
        cdef double[::1] chunk = self.allocate(width)
        if chunk is None:
            self.is_full = True
            return 0
        self.chunks.append(chunk)
        cdef Py_ssize_t skipped = to_cache_line(&chunk[0])
        self.spare = &chunk[skipped]
        self.n_spare = chunk.shape[0] - skipped
        return 0

    cdef void rename(self, Py_ssize_t slot, Py_ssize_t node) noexcept nogil:
        """Declare that the slot now holds the whole, current row of ``node``."""
        self.slot_of[self.rows[slot].node] = NONE
        self.n_open_samples -= self.rows[slot].node < self.n_samples <= node
        self.rows[slot].node = node
        self.slot_of[node] = slot
        self.rows[slot].head[slot] = NAN
        self.mark_changed(slot)

    cdef void release(self, Py_ssize_t slot) noexcept nogil:
        self.heads[slot] = self.tails[slot] = NULL
        if self.rows[slot].node != NONE:
            self.slot_of[self.rows[slot].node] = NONE
            self.n_open_samples -= self.rows[slot].node < self.n_samples
        self.rows[slot].node = NONE
        self.free_slots[self.n_free] = slot
        self.n_free += 1
        self.mark_changed(slot)

    # Keeping heads current

    cdef void mark_changed(self, Py_ssize_t slot) noexcept nogil:
        self.clock -= 1
        self.changed[slot] = self.rows[slot].synced = self.clock

    cdef Py_ssize_t find_changed(self, double since) noexcept nogil:
        """List the slots changed since a reading of the clock; count them."""
        if since == self.clock:
            return 0
        return find_at_most(
            &self.changed[0], 0, self.n_slots, since - 1, &self.changed_slots[0],
            self.n_slots,
        )

    cdef int sync(self, Py_ssize_t slot) except -1 nogil:
        cdef Py_ssize_t strip
        if self.rows[slot].synced == self.clock:
            return 0
        if self.last_refill < self.rows[slot].synced:
            for strip in range(self.n_strips):
                if self.refilled[strip] < self.rows[slot].synced:
                    self.rows[slot].floors[strip] = -INFINITY
        self.n_listed = self.find_changed(self.rows[slot].synced)
        self.slot = slot
        self.rows[slot].synced = self.clock
        return self.team.run(
            sync_part, <void*>self, n_parts(self.n_listed, ROWS_A_TASK),
            MISS * self.n_listed,
        )

    cdef int sync_part(self, Py_ssize_t task) except -1 nogil:
        cdef Py_ssize_t begin = task * ROWS_A_TASK
        copy_column(
            self.heads, self.slot, &self.changed_slots[begin],
            min(ROWS_A_TASK, self.n_listed - begin), self.rows[self.slot].head,
        )
        return 0

    # Opening

    cdef int open(self, const Py_ssize_t* nodes, Py_ssize_t count) except -1 nogil:
        """Give some closed clusters their rows, in slots that are free."""
        cdef Py_ssize_t k, slot, sample, strip
        self.n_targets = count
        self.n_listed = 0
        for k in range(count):
            self.n_free -= 1
            slot = self.slot_of[nodes[k]] = self.free_slots[self.n_free]
            self.targets[k] = &self.rows[slot]
            self.rows[slot].node = nodes[k]
            self.n_open_samples += nodes[k] < self.n_samples
            if not self.can_close:
                self.slot_weights[slot] = self.weight_at[self.position_of[nodes[k]]]
            self.heads[slot] = self.rows[slot].head
            self.tails[slot] = self.rows[slot].tail
            for strip in range(self.first // STRIP):
                self.rows[slot].floors[strip] = INFINITY
            sample = self.members.first[nodes[k]]
            while sample != NONE:
                self.listed[self.n_listed] = sample
                self.n_listed += 1
                sample = self.members.of[sample].next

        self.sweep()
        self.team.run(
            take_part, <void*>self, n_parts(self.n_slots, ROWS_A_TASK),
            MISS * self.n_slots * self.n_listed,
        )
        for k in range(count):
            self.rename(self.slot_of[nodes[k]], nodes[k])
        for k in range(self.n_listed):
            self.holes[self.n_holes] = self.position_of[self.listed[k]]
            self.place(self.holes[self.n_holes], NONE)
            self.n_holes += 1
        # Holes waste work along each row, but the denser, the cheaper they are to fill.
        cdef Py_ssize_t length = self.n_samples - self.first
        if (
            self.n_holes > min(
                max(length // ENTRIES_A_HOLE, self.n_slots // 2), length // 4
            )
            or self.n_slots + length > self.most_entries
        ):
            self.compact()
        return 0

    cdef int peek(self, Row* row) except -1 nogil:
        """Fill a spare row for the closed sample ``row.node``."""
        self.targets[0] = row
        self.listed[0] = row.node
        self.n_targets = self.n_listed = 1
        self.sweep()
        row.tail[self.position_of[row.node]] = NAN
        row.synced = self.clock
        if row.head:
            read_column(self.tails, self.n_slots, self.position_of[row.node], row.head)
        return 0

    cdef int sweep(self) except -1 nogil:
        """Compute the tails of the targets from their samples, which are listed."""
        cdef Py_ssize_t tile = self.source.tile_size
        cdef double n_pairs = <double>self.n_listed * (self.n_samples - self.first)
        return self.team.run(
            sweep_part, <void*>self,
            n_parts(self.n_samples, tile) - self.first // tile if n_pairs else 0,
            self.source.pair_cost * n_pairs if self.source.suits_threads else -1,
        )

    cdef int sweep_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t tile = self.source.tile_size
        cdef Py_ssize_t batch = self.source.batch_size
        cdef Py_ssize_t begin = (self.first // tile + task) * tile
        cdef Py_ssize_t end = min(begin + tile, self.n_samples)
        begin = max(begin, self.first)
        cdef double* scratch = &self.scratch[thread, 0]
        cdef double* runs[MOST_AT_ONCE]
        cdef Py_ssize_t done = 0, n_started = 0, n_ended = 0
        cdef Py_ssize_t count, k, sample, strip, low, high
        cdef bint starts_cluster = True
        cdef Row* row
        cdef Pile pile
        while done < self.n_listed:
            count = min(batch, self.n_listed - done)
            for k in range(count):
                runs[k] = scratch + k * tile
                if starts_cluster:  # its first run goes straight into its row
                    runs[k] = self.targets[n_started].tail + begin
                    n_started += 1
                starts_cluster = self.members.of[self.listed[done + k]].next == NONE
            self.source.read_values(
                &self.listed[done], count, begin, end, runs, self.scale
            )
            for k in range(count):
                sample = self.listed[done + k]
                row = self.targets[n_ended]
                if sample == self.members.first[row.node]:
                    start_pile(&pile, runs[k], scratch + batch * tile, end - begin)
                if self.has_sizes:
                    self.linkage.start(
                        runs[k], end - begin, self.sizes[sample], &self.size_at[begin]
                    )
                self.members.push(&pile, sample, runs[k])
                if self.members.of[sample].next == NONE:
                    n_ended += 1
                    for strip in range(begin // STRIP, n_parts(end, STRIP)):
                        low, high = run_of(strip, begin, end)
                        row.floors[strip] = apply_mask(
                            row.tail + low, &self.mask[low], high - low
                        )
            done += count
            self.team.tick(thread, self.source.pair_cost * count * (end - begin))
        return 0

    cdef int take_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        """Fold the targets' entries in some of the tails into their own heads."""
        cdef Py_ssize_t begin = task * ROWS_A_TASK, k, sample
        cdef Py_ssize_t count = min(ROWS_A_TASK, self.n_slots - begin)
        cdef double* column = &self.scratch[thread, 0]
        cdef Pile pile
        for k in range(self.n_targets):
            start_pile(&pile, self.targets[k].head + begin, column + count, count)
            sample = self.members.first[self.targets[k].node]
            while sample != NONE:
                take_column(self.tails + begin, count, self.position_of[sample], column)
                self.members.push(&pile, sample, column)
                self.team.tick(thread, MISS * count)
                sample = self.members.of[sample].next
        return 0

    # Closing

    cdef int close(self, Py_ssize_t slot) except -1 nogil:
        """Give up a row. Each of its samples gets a position, with the row's values."""
        cdef Py_ssize_t node = self.rows[slot].node, position
        cdef Py_ssize_t sample = self.members.first[node]
        self.sync(slot)
        self.release(slot)
        self.slot = slot
        self.n_listed = 0
        while sample != NONE:
            if self.n_holes > 0:
                self.n_holes -= 1
                position = self.holes[self.n_holes]
            else:
                position = self.first = self.first - 1
            self.place(position, sample)
            self.refilled[position // STRIP] = self.last_refill = self.clock
            self.cluster_of[sample] = node
            self.listed[self.n_listed] = position
            self.n_listed += 1
            sample = self.members.of[sample].next
        return self.team.run(
            close_part, <void*>self, n_parts(self.n_slots, ROWS_A_TASK),
            MISS * self.n_slots * self.n_listed,
        )

    cdef int close_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t begin = task * ROWS_A_TASK, k
        cdef Py_ssize_t count = min(ROWS_A_TASK, self.n_slots - begin)
        cdef const double* values = self.rows[self.slot].head + begin
        for k in range(self.n_listed):
            put_column(self.tails + begin, count, self.listed[k], values)
            self.team.tick(thread, MISS * count)
        return 0

    # Positions

    cdef void place(self, Py_ssize_t position, Py_ssize_t sample) noexcept nogil:
        self.source.put(position, sample)
        self.mask[position] = NAN if sample == NONE else 0
        if sample != NONE:
            self.position_of[sample] = position
            self.size_at[position] = self.sizes[sample]

    cdef int compact(self) except -1 nogil:
        """Fill the holes with the samples from the front of the tail."""
        cdef Py_ssize_t new_first = self.first + self.n_holes, position, sample
        cdef Py_ssize_t hole = new_first
        self.n_listed = 0
        for position in range(self.first, new_first):
            sample = self.source.sample_at[position]
            if sample != NONE:
                while self.source.sample_at[hole] != NONE:
                    hole += 1
                self.place(hole, sample)
                self.place(position, NONE)
                self.listed[self.n_listed] = position
                self.holes[self.n_listed] = hole
                self.n_listed += 1
        self.first = new_first
        self.n_holes = 0
        return self.team.run(
            compact_part, <void*>self, self.n_slots, MISS * self.n_slots * self.n_listed
        )

    cdef int compact_part(self, Py_ssize_t slot) except -1 nogil:
        if self.tails[slot]:
            move_entries(
                self.tails[slot], self.rows[slot].floors, STRIP, &self.listed[0],
                &self.holes[0], self.n_listed,
            )
        return 0

    cdef inline Py_ssize_t cluster_at(self, Py_ssize_t position) noexcept nogil:
        return self.cluster_of[self.source.sample_at[position]]


cdef int sync_part(void* table, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Table>table).sync_part(task)


cdef int sweep_part(void* table, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Table>table).sweep_part(task, thread)


cdef int take_part(void* table, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Table>table).take_part(task, thread)


cdef int close_part(void* table, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Table>table).close_part(task, thread)


cdef int compact_part(void* table, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Table>table).compact_part(task)


cdef inline Py_ssize_t n_parts(Py_ssize_t count, Py_ssize_t size) noexcept nogil:
    return (count + size - 1) // size


cdef inline (Py_ssize_t, Py_ssize_t) run_of(
    Py_ssize_t strip, Py_ssize_t begin, Py_ssize_t end
) noexcept nogil:
    """The positions of a strip that lie from ``begin`` to ``end``."""
    return max(strip * STRIP, begin), min((strip + 1) * STRIP, end)
