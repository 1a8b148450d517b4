"""Which clusters are open: what to open ahead of need, and what to close for it."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN

from ..sources.source cimport CACHE_LINE, MOST_AT_ONCE, NONE, STRIP
from .searches cimport find_at_most, find_lowest
from .table cimport MISS, Row, n_parts, run_of

cdef enum:
    # Rows opened on a guess slow every column down until they are used. So there may
    # be one for so many nanoseconds that a sweep takes.
    SWEEP_A_GUESS = 300
    MOST_GUESSES = 1000
    # In a full cache, larger batches push out each other's guesses unused.
    BATCH_WHEN_FULL = 16


@cython.final
cdef class Cache:
    """Opens clusters on demand. The one in the slot ``pinned`` stays open."""

    def __init__(self, Table table):
        self.table, self.guide, self.pinned = table, NONE, NONE
        cdef double[:, ::1] by_slot = np.zeros((3, table.n_samples))
        self.last_used, self.cheapness, self.scores = by_slot[0], by_slot[1], by_slot[2]
        self.is_guess = np.zeros(table.n_samples, dtype=np.uint8)
        self.nearness = np.empty(MOST_AT_ONCE + 1)
        self.chosen = np.empty(MOST_AT_ONCE, dtype=np.intp)
        self.found = np.empty(STRIP + MOST_AT_ONCE + 1, dtype=np.intp)

    cdef Py_ssize_t slot_for(
        self, Py_ssize_t node, const Py_ssize_t* coming, Py_ssize_t n_coming
    ) except -1 nogil:
        """Return the slot of a node, which is opened if need be.

        Others may be opened with it: those ``coming``, from the last backwards, or
        else those nearest to the node ``guide``, or else the next in line.
        """
        cdef Py_ssize_t k, slot
        if self.table.slot_of[node] == NONE:
            self.choose_batch(node, coming, n_coming)
            self.make_room()
            self.table.open(&self.chosen[0], self.n_chosen)
            for k in range(1, self.n_chosen):
                slot = self.table.slot_of[self.chosen[k]]
                self.touch(slot)
                self.set_guess(slot, True)
        slot = self.table.slot_of[node]
        self.touch(slot)
        self.set_guess(slot, False)
        return slot

    cdef void touch(self, Py_ssize_t slot) noexcept nogil:
        cdef double size = self.table.members.size[self.table.rows[slot].node]
        self.clock += 1
        self.last_used[slot], self.cheapness[slot] = self.clock, 1 / (size * size)

    cdef void set_guess(self, Py_ssize_t slot, bint is_guess) noexcept nogil:
        self.n_guesses += is_guess - self.is_guess[slot]
        self.is_guess[slot] = is_guess

    # What to open

    cdef bint would_crowd(self, Py_ssize_t node) noexcept nogil:
        """Tell whether a sample is better read afresh for each question.

        On long chains and among many ties, samples wait long for their merge, and
        their rows would cost more in columns than they save in sweeps.
        """
        if node >= self.table.n_samples or self.table.slot_of[node] != NONE:
            return False
        if self.table.source.is_dear or not self.table.can_close:
            return False
        cdef Py_ssize_t n_waiting = self.table.n_open_samples - self.n_guesses
        if self.table.is_full and 2 * n_waiting > self.table.n_slots:
            return True
        return n_waiting * MISS > self.sweep_cost()

    cdef inline double sweep_cost(self) noexcept nogil:
        return (self.table.n_samples - self.table.first) * self.table.source.pair_cost

    cdef Py_ssize_t batch_size(self, bint is_guess) noexcept nogil:
        cdef Py_ssize_t n_slots = self.table.n_slots
        cdef Py_ssize_t length = self.table.n_samples - self.table.first
        cdef Py_ssize_t size = self.table.source.useful_batch(length)
        cdef double most_guesses = min(self.sweep_cost() / SWEEP_A_GUESS, MOST_GUESSES)
        if n_slots * MISS > self.sweep_cost():
            # Columns cost more than sweeps, and neighbours may share their cache lines.
            size = max(size, CACHE_LINE)
        if self.table.is_full:
            size = min(size, n_slots // 4, BATCH_WHEN_FULL)
            most_guesses = min(most_guesses, n_slots // 4)
        if not is_guess or self.table.source.is_dear:
            return size
        # Rows that cannot close are searched unsynced, and would overlook a guess.
        return size if self.table.can_close and self.n_guesses <= most_guesses else 1

    cdef void choose_batch(
        self, Py_ssize_t node, const Py_ssize_t* coming, Py_ssize_t n_coming
    ) noexcept nogil:
        cdef Py_ssize_t first = self.table.first, k
        cdef Py_ssize_t length = self.table.n_samples - first
        self.n_wanted = self.batch_size(coming == NULL)
        self.n_chosen = self.n_members = 0
        self.choose(node)
        if self.n_members >= self.n_wanted:
            return
        if coming:
            for k in range(min(n_coming, 2 * self.n_wanted)):
                self.choose(coming[n_coming - 1 - k])
        elif self.guide != NONE and self.table.slot_of[self.guide] != NONE:
            self.choose_near(self.table.slot_of[self.guide])
        else:
            for k in range(first, self.table.n_samples):
                if self.n_members == self.n_wanted or k - first > STRIP + length // 4:
                    break
                if self.table.source.sample_at[k] != NONE:
                    self.choose(self.table.cluster_at(k))

    cdef void choose(self, Py_ssize_t node) noexcept nogil:
        """Add a cluster to the batch, if it is closed, new to it, and fits."""
        cdef Py_ssize_t k, size = self.table.members.size[node]
        if self.n_chosen > 0 and self.n_members + size > self.n_wanted:
            return
        for k in range(self.n_chosen):
            if self.chosen[k] == node:
                return
        if self.table.slot_of[node] == NONE:
            self.chosen[self.n_chosen] = node
            self.n_chosen += 1
            self.n_members += size

    cdef void choose_near(self, Py_ssize_t slot) noexcept nogil:
        """Choose the clusters of the lowest entries in a row's tail."""
        cdef Row* row = &self.table.rows[slot]
        cdef Py_ssize_t first = self.table.first, n = self.table.n_samples
        cdef Py_ssize_t* nearest = &self.found[STRIP]
        cdef Py_ssize_t count = 0, strip, low, high, n_found, k, place
        cdef double bound = INFINITY, value
        for strip in range(first // STRIP, n_parts(n, STRIP)):
            if not row.floors[strip] < bound:
                continue
            low, high = run_of(strip, first, n)
            n_found = find_at_most(row.tail, low, high, bound, &self.found[0], STRIP)
            for k in range(n_found):
                value, place = row.tail[self.found[k]], count
                if not value < bound:
                    continue
                while place > 0 and self.nearness[place - 1] > value:
                    self.nearness[place] = self.nearness[place - 1]
                    nearest[place] = nearest[place - 1]
                    place -= 1
                self.nearness[place], nearest[place] = value, self.found[k]
                count = min(count + 1, self.n_wanted)
                if count == self.n_wanted:
                    bound = self.nearness[count - 1]
        for k in range(count):
            self.choose(self.table.cluster_at(nearest[k]))

    # What to close

    cdef int make_room(self) except -1 nogil:
        """Free a slot for each chosen cluster, or choose fewer."""
        cdef Py_ssize_t slot
        cdef double idle
        while self.table.n_free < self.n_chosen and self.table.add_slot():
            pass
        if self.table.n_free < self.n_chosen:
            self.n_chosen = min(self.n_chosen, self.table.n_slots // 4)
        while self.table.n_free < self.n_chosen:
            # A closed cluster costs time by its size, both while it is closed and to
            # open it again. So idle time is weighed against the size squared.
            for slot in range(self.table.n_slots):
                idle = self.clock - self.last_used[slot]
                self.scores[slot] = -idle * self.cheapness[slot]
            for slot in range(self.table.n_free):
                self.scores[self.table.free_slots[slot]] = NAN
            if self.pinned != NONE:
                self.scores[self.pinned] = NAN
            slot = find_lowest(&self.scores[0], self.table.n_slots)
            self.set_guess(slot, False)
            self.table.close(slot)
        return 0
