"""Rows on demand: the working values between clusters, without a matrix.

Samples are nodes 0 to n - 1, and merge k is node n + k. A sample has no row until
it is *opened*. An opened cluster sits in a *slot*, whose row has two parts::

    | head: one entry a slot -> |  unused  | <- tail: one entry an unopened sample |

Opening a sample takes one entry from every tail and adds at most one to every
head, so a row never needs to grow. NaN marks an entry that holds no pair.

Tails are always current. Heads are not, since writing a column would miss the
cache once a row. A head is instead *synced* when it is needed, from the rows that
have changed since its last sync.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdlib cimport calloc, free


cdef extern from "column_loops.h" nogil:
    enum: WINDOW
    void fill_windows(
        double**, Py_ssize_t, Py_ssize_t, const Py_ssize_t*, Py_ssize_t, double*
    )
    void take_column(double**, Py_ssize_t, Py_ssize_t, Py_ssize_t, double*, double*)
    void copy_column(double**, Py_ssize_t, const Py_ssize_t*, Py_ssize_t, double*)

cdef enum:
    # Values that are read, encoded and searched while still in the L1 cache.
    STRIP = 1024
    CACHE_LINE = 8


@cython.final
cdef class Rows:
    """The rows of the opened clusters.

    ``allocate(count)`` returns at least ``count`` float64 values to put rows in.
    """

    def __init__(self, Source source, Scale scale, Monitor monitor, allocate):
        cdef Py_ssize_t n = source.n_samples
        self.source, self.scale, self.monitor = source, scale, monitor
        self.allocate, self.chunks = allocate, []
        self.n_samples = n
        self.slot_of = np.full(2 * n, NONE, dtype=np.intp)
        self.free_slots, self.changed_slots = np.empty((2, n), dtype=np.intp)
        self.blank = np.full(n, np.nan)
        self.scratch, self.changed, self.strip_floors = np.empty((3, n))
        self.windows = np.empty(n * WINDOW)
        self.visitor.tail = &self.scratch[0]
        self.slots = <Slot*>calloc(n, sizeof(Slot))
        # A free slot points at the blank row here, so columns read without branches.
        self.live_heads = <double**>calloc(n, sizeof(double*))
        self.live_tails = <double**>calloc(n, sizeof(double*))
        if not (self.slots and self.live_heads and self.live_tails):
            raise MemoryError

    def __dealloc__(self):
        free(self.slots)
        free(self.live_heads)
        free(self.live_tails)

    cdef int tick(self, double work) except -1 nogil:
        # Each opening or merge takes time in proportion to the clusters left.
        cdef double left = 1 - (self.n_opened + self.n_merged) / (2.0 * self.n_samples)
        return self.monitor.tick(work, 1 - left * left)

    # Opening samples

    cdef Py_ssize_t open(self, Py_ssize_t sample) except -1 nogil:
        """Give an unopened sample its row, and return its slot."""
        cdef Py_ssize_t position = self.source.position_of[sample]
        cdef Py_ssize_t first = self.n_opened
        self.source.swap(position, first)
        self.n_opened += 1

        cdef Py_ssize_t slot = self.take_slot()
        cdef Slot* own = &self.slots[slot]
        cdef double* windows = &self.windows[0]
        # A new window is due in every row; the current one, only in rows that changed.
        cdef Py_ssize_t n_due = self.find_changed(
            INFINITY if first % WINDOW == 0 else self.windows_filled
        )
        fill_windows(
            self.live_tails, first, self.n_samples, &self.changed_slots[0], n_due,
            windows,
        )
        self.windows_filled = self.clock
        take_column(self.live_tails, self.n_slots, position, first, windows, own.head)
        self.live_heads[slot], self.live_tails[slot] = own.head, own.tail
        self.rename(slot, sample)
        self.scan_tail(own, self.n_opened, True)
        return slot

    cdef int open_batch(self, Py_ssize_t sample, Py_ssize_t guide) except -1 nogil:
        """Open a sample, with as many others as the source computes at once.

        The others are those nearest to the node ``guide``, which are likely to be
        wanted soon, or the next in line if ``guide`` is ``NONE``.
        """
        if self.slot_of[sample] != NONE:
            return 0
        if self.source.batch_size > 0:
            return self.load_batch(sample, guide)
        self.open(sample)
        return 0

    cdef int load_batch(self, Py_ssize_t sample, Py_ssize_t guide) except -1 with gil:
        cdef Py_ssize_t first = self.n_opened, count = self.n_samples - first, position
        cdef const Py_ssize_t[::1] batch
        for position in range(first, self.n_samples):
            self.scratch[position] = (
                position if guide == NONE
                else self.slots[self.slot_of[guide]].tail[position]
            )
        ranks = np.asarray(self.scratch)[first:]
        size = min(self.source.batch_size, count)
        samples = np.asarray(self.source.sample_at)[first:]
        nearest = samples[np.argpartition(ranks, size - 1)[:size]]
        batch = np.append(sample, nearest[nearest != sample])[:size]
        self.source.load(np.asarray(batch), first)
        with nogil:
            for position in range(batch.shape[0]):
                self.open(batch[position])
        return 0

    cdef Py_ssize_t take_slot(self) except -1 nogil:
        if self.n_free > 0:
            self.n_free -= 1
            return self.free_slots[self.n_free]

        cdef Py_ssize_t slot = self.n_slots
        cdef Py_ssize_t width = slot + 1 + self.n_samples - self.n_opened
        # An odd number of cache lines spreads a column over all sets of the cache.
        width = ((width + CACHE_LINE - 1) // CACHE_LINE | 1) * CACHE_LINE
        if self.n_spare < width:
            self.grow(width)
        self.slots[slot].head = self.spare
        self.slots[slot].tail = self.spare + width - self.n_samples
        self.spare += width
        self.n_spare -= width
        self.live_tails[slot] = &self.blank[0]
        self.n_slots += 1
        self.mark_changed(slot)
        return slot

    cdef int grow(self, Py_ssize_t width) except -1 with gil:
        cdef double[::1] chunk = self.allocate(width)
        self.chunks.append(chunk)
        self.spare, self.n_spare = &chunk[0], chunk.shape[0]
        return 0

    cdef int scan_tail(self, Slot* own, Py_ssize_t begin, bint read) except -1 nogil:
        """Find the lowest value of a tail, and of each strip of it, from ``begin`` on.

        With ``read``, the values are first fetched from the source.
        """
        cdef Py_ssize_t strip, count
        own.tail_floor, own.floor_opened = INFINITY, self.n_opened
        self.scanned = own
        while begin < self.n_samples:
            strip = begin // STRIP
            count = min((strip + 1) * STRIP, self.n_samples) - begin
            if read:
                self.source.read(own.node, begin, begin + count, &own.tail[begin])
                self.scale.encode(&own.tail[begin], count)
                if begin <= self.source.position_of[own.node] < begin + count:
                    own.tail[self.source.position_of[own.node]] = NAN
                self.tick(self.source.pair_cost * count)
            self.strip_floors[strip] = lowest_value(&own.tail[begin], count)
            own.tail_floor = min(own.tail_floor, self.strip_floors[strip])
            begin += count
        return 0

    # Keeping heads current

    cdef void mark_changed(self, Py_ssize_t slot) noexcept nogil:
        self.clock -= 1
        self.changed[slot] = self.slots[slot].synced = self.clock

    cdef Py_ssize_t find_changed(self, double since) noexcept nogil:
        """List the slots changed since a reading of the clock; count them."""
        if since == self.clock:
            return 0
        return find_at_most(
            &self.changed[0], 0, self.n_slots, since - 1, &self.changed_slots[0],
            self.n_slots,
        )

    cdef void hide(self, Py_ssize_t slot) noexcept nogil:
        """Leave a slot out of other rows' syncs, until it changes."""
        self.changed[slot] = 0

    cdef void release(self, Py_ssize_t slot) noexcept nogil:
        """Free the slot of a cluster that has been folded into another."""
        self.live_heads[slot] = self.live_tails[slot] = &self.blank[0]
        self.free_slots[self.n_free] = slot
        self.n_free += 1
        self.n_merged += 1
        self.mark_changed(slot)

    cdef void rename(self, Py_ssize_t slot, Py_ssize_t node) noexcept nogil:
        """Declare that the slot now holds the whole, current row of ``node``."""
        self.slots[slot].node = node
        self.slots[slot].tail_floor = -INFINITY
        self.slots[slot].floor_opened = NONE
        self.slot_of[node] = slot
        self.mark_changed(slot)

    cdef Py_ssize_t sync(self, Py_ssize_t node) except -1 nogil:
        """Make the row of a node current, opening it if need be; return its slot."""
        self.open_batch(node, NONE)
        cdef Py_ssize_t slot = self.slot_of[node]
        cdef Slot* own = &self.slots[slot]
        cdef Py_ssize_t count = self.find_changed(own.synced)
        copy_column(self.live_heads, slot, &self.changed_slots[0], count, own.head)
        own.synced = self.clock
        self.tick(self.n_slots + self.n_samples - self.n_opened)
        return slot

    # Searching

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil:
        """Find the lowest value between a node and any other cluster."""
        cdef Slot* own = &self.slots[self.sync(node)]
        value[0] = lowest_value(own.head, self.n_slots)
        if own.tail_floor < value[0] and own.floor_opened != self.n_opened:
            self.scan_tail(own, self.n_opened, False)
        value[0] = min(value[0], own.tail_floor)
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found
    ) except -1 nogil:
        """List the nodes whose value to ``node`` is at most ``limit``; count them."""
        cdef Slot* own = &self.slots[self.sync(node)]
        cdef Py_ssize_t n = self.n_samples
        cdef Py_ssize_t count = self.find_in_head(own, limit, found, n)
        if own.tail_floor > limit:
            return count
        if self.scanned != own or own.floor_opened != self.n_opened:
            self.scan_tail(own, self.n_opened, False)
        return count + self.find_in_tail(own, self.n_opened, limit, &found[count], n)

    cdef int nearest_known(
        self, Py_ssize_t node, double* value, Py_ssize_t* neighbour
    ) except -1 nogil:
        """Find a nearest cluster, or ``NONE``, without opening or syncing a row.

        An opened node looks at the clusters unchanged since its last sync. An
        unopened one looks at the unopened samples: at first, those after it only.
        """
        cdef Py_ssize_t begin = self.n_opened, k
        cdef Slot* own = &self.visitor
        cdef double in_head = NAN
        if self.slot_of[node] == NONE:
            own.node = node
            if begin == 0:  # the samples are still in their first order
                begin = node + 1
        else:
            own = &self.slots[self.slot_of[node]]
            for k in range(self.find_changed(own.synced)):
                own.head[self.changed_slots[k]] = NAN
            in_head = lowest_value(own.head, self.n_slots)
        self.scan_tail(own, begin, own == &self.visitor)

        if in_head <= own.tail_floor and self.find_in_head(own, in_head, neighbour, 1):
            value[0] = in_head
        elif self.find_in_tail(own, begin, own.tail_floor, neighbour, 1):
            value[0] = own.tail_floor
        else:
            value[0], neighbour[0] = NAN, NONE
        return self.tick(self.n_samples)

    cdef Py_ssize_t find_in_head(
        self, Slot* own, double limit, Py_ssize_t* found, Py_ssize_t capacity
    ) noexcept nogil:
        cdef Py_ssize_t k, count
        count = find_at_most(own.head, 0, self.n_slots, limit, found, capacity)
        for k in range(count):
            found[k] = self.slots[found[k]].node
        return count

    cdef Py_ssize_t find_in_tail(
        self, Slot* own, Py_ssize_t begin, double limit, Py_ssize_t* found,
        Py_ssize_t capacity,
    ) noexcept nogil:
        """Search the tail that was scanned last, in the strips that are low enough."""
        cdef Py_ssize_t end, k, count = 0
        while begin < self.n_samples:
            end = min((begin // STRIP + 1) * STRIP, self.n_samples)
            if self.strip_floors[begin // STRIP] <= limit:
                count += find_at_most(
                    own.tail, begin, end, limit, &found[count], capacity - count
                )
            begin = end
        for k in range(count):
            found[k] = self.source.sample_at[found[k]]
        return count
