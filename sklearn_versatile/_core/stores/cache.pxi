"""Which clusters are open: what to open ahead of need, and what to close for it.

When the budget is spent, the cluster that has been idle longest for its size is closed.
Opening it again repeats its own merges on the distances of its samples.

A sweep over features that do not fit in the processor's cache is shared by a batch: the
cluster that is wanted, and a guess at the next. On long chains and among many ties,
samples wait long for their merge. Once their rows would cost more in columns than they
save, a sample is read afresh for each question, and not opened.

Matrix products pay only in large batches, and without clusters the chain's next steps
cannot be guessed. Once a full cache thrashes, the chain hands over to the step-by-step
merger. Each cluster's lowest value then says when it is next wanted.
"""

cdef enum:
    # Rows opened on a guess slow every column down until they are used. So there may
    # be one for so many nanoseconds that a sweep takes.
    SWEEP_A_GUESS = 300
    MOST_GUESSES = 1000
    # In a full cache, larger batches push out each other's guesses unused.
    BATCH_WHEN_FULL = 16
    # The rows that the step-by-step merger computes for each cluster, about.
    ROWS_BY_TURN = 4


@cython.final
cdef class Cache:
    """Opens clusters on demand. The one in the slot ``pinned`` stays open.

    The chain's next clusters can only be guessed. Step by step, each has its *turn*:
    the lowest value at which it can be wanted.
    """

    cdef Table table
    cdef Py_ssize_t guide, pinned, n_chosen, n_members, n_wanted, n_guesses
    cdef unsigned char[::1] is_guess
    cdef Py_ssize_t n_lowest, n_retired
    cdef bint has_turns
    cdef double clock, bound, rows_spent
    cdef double[::1] last_used, cheapness, scores, turns, lowest_values
    cdef Py_ssize_t[::1] chosen, lowest

    def __init__(self, Table table):
        self.table = table
        self.guide = NONE
        self.pinned = NONE
        cdef double[:, ::1] by_slot = np.zeros((3, table.n_samples))
        self.last_used = by_slot[0]
        self.cheapness = by_slot[1]
        self.scores = by_slot[2]
        self.is_guess = np.zeros(table.n_samples, dtype=np.uint8)
        self.turns = np.repeat([-INFINITY, NAN], table.n_samples)
        self.lowest_values = np.empty(MOST_AT_ONCE + 1)
        self.chosen = np.empty(MOST_AT_ONCE, dtype=np.intp)
        self.lowest = np.empty(MOST_AT_ONCE + 1, dtype=np.intp)

    cdef Py_ssize_t slot_for(
        self, Py_ssize_t node, const Py_ssize_t* coming, Py_ssize_t n_coming
    ) except -1 nogil:
        """Return the slot of a node, which is opened if need be.

        Others may be opened with it: those ``coming``, from the last backwards, or
        else those whose turn is next, or those nearest to the node ``guide``, or the
        next in line.
        """
        cdef Py_ssize_t k, slot
        if self.table.slot_of[node] == NONE:
            self.choose_batch(node, coming, n_coming)
            self.make_room()
            self.count_sweep()
            self.table.open(&self.chosen[0], self.n_chosen)
            for k in range(self.n_chosen):
                slot = self.table.slot_of[self.chosen[k]]
                self.admit(slot)
                self.set_guess(slot, True)
        slot = self.table.slot_of[node]
        self.touch(slot)
        self.set_guess(slot, False)
        return slot

    cdef void admit(self, Py_ssize_t slot) noexcept nogil:
        """Note that a slot has a new cluster."""
        cdef double size = self.table.members.size[self.table.rows[slot].node]
        self.cheapness[slot] = 1 / (size * size)
        self.touch(slot)

    cdef void touch(self, Py_ssize_t slot) noexcept nogil:
        self.clock += 1
        self.last_used[slot] = self.clock

    cdef void set_guess(self, Py_ssize_t slot, bint is_guess) noexcept nogil:
        self.n_guesses += is_guess - self.is_guess[slot]
        self.is_guess[slot] = is_guess

    # Turns

    cdef void expect(self, Py_ssize_t node, double turn) noexcept nogil:
        """Note a cluster's lowest value. Turns pay only where a sweep is dear."""
        self.has_turns = self.table.source.is_dear and self.table.can_close
        self.turns[node] = turn

    cdef void retire(self, Py_ssize_t node) noexcept nogil:
        self.n_retired += 1
        self.turns[node] = NAN

    cdef void count_sweep(self) noexcept nogil:
        cdef Py_ssize_t n = self.table.n_samples
        cdef Py_ssize_t batch = self.table.source.batch_size
        if self.table.is_full and min(batch, self.table.n_slots // 4) > BATCH_WHEN_FULL:
            # Fetching the features costs about as much as a quarter of a batch.
            self.rows_spent += (self.n_members + batch / 4.0) * (
                1 - <double>self.table.first / n
            )

    cdef bint is_thrashing(self) noexcept nogil:
        """Tell whether guesses have cost more than turns would have, by far."""
        return self.rows_spent > self.table.n_samples + ROWS_BY_TURN * self.n_retired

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
            # Rows leave room for no more than the source's batch.
            size = min(max(size, 2 * CACHE_LINE), self.table.source.batch_size)
        if self.table.is_full:
            size = min(size, n_slots // 4, size if self.has_turns else BATCH_WHEN_FULL)
            most_guesses = min(most_guesses, n_slots // 4)
        if not is_guess or self.table.source.is_dear:
            return size
        # Rows that cannot close are searched unsynced, and would overlook a guess.
        if not self.table.can_close or self.n_guesses > most_guesses:
            return 1
        # The nearest guesses are used soonest, so scarce room goes to small batches.
        return min(size, 2 + <Py_ssize_t>(most_guesses - self.n_guesses) // 2)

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
        elif self.has_turns:
            self.choose_by_turn()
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

    cdef void choose_by_turn(self) noexcept nogil:
        """Choose the clusters whose turn is next, and keep those that are open."""
        cdef Py_ssize_t k, slot, most = MOST_AT_ONCE
        if self.table.is_full:
            most = min(most, self.table.n_slots // 2)
        self.n_lowest = 0
        self.bound = INFINITY
        self.keep_lowest(&self.turns[0], 0, 2 * self.table.n_samples, most)
        for k in range(self.n_lowest):
            slot = self.table.slot_of[self.lowest[k]]
            if slot == NONE:
                self.choose(self.lowest[k])
            else:
                self.last_used[slot] = self.clock

    cdef void choose_near(self, Py_ssize_t slot) noexcept nogil:
        """Choose the clusters of the lowest entries in a row's tail."""
        cdef Row* row = &self.table.rows[slot]
        cdef Py_ssize_t first = self.table.first
        cdef Py_ssize_t n = self.table.n_samples
        cdef Py_ssize_t strip, low, high, k
        self.n_lowest = 0
        self.bound = INFINITY
        for strip in range(first // STRIP, n_parts(n, STRIP)):
            if row.floors[strip] < self.bound:
                low, high = run_of(strip, first, n)
                self.keep_lowest(row.tail, low, high, self.n_wanted)
        for k in range(self.n_lowest):
            self.choose(self.table.cluster_at(self.lowest[k]))

    cdef void keep_lowest(
        self, const double* values, Py_ssize_t begin, Py_ssize_t end, Py_ssize_t most
    ) noexcept nogil:
        """Sort a run's indices into ``lowest``, of which only the first are kept."""
        cdef Py_ssize_t k, place
        for k in range(begin, end):
            if not values[k] < self.bound:
                continue
            place = self.n_lowest
            while place > 0 and self.lowest_values[place - 1] > values[k]:
                self.lowest_values[place] = self.lowest_values[place - 1]
                self.lowest[place] = self.lowest[place - 1]
                place -= 1
            self.lowest_values[place] = values[k]
            self.lowest[place] = k
            self.n_lowest = min(self.n_lowest + 1, most)
            if self.n_lowest == most:
                self.bound = self.lowest_values[most - 1]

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
