"""The procedure itself, step by step, for linkages that a chain cannot follow.

Each cluster caches a nearest neighbour among some of the others, and between them
the caches cover every pair: a new cluster covers all that it meets. When a cached
neighbour merges away, the cached value remains a lower bound, and is refreshed
only once it is low enough to matter.
"""

cdef enum:
    DUE_SOON = 21  # the first three levels of the queue


@cython.final
cdef class Stepwise:
    cdef Forest forest
    cdef Store store
    cdef bint break_ties
    cdef Entry[::1] queue  # the cached value of each cluster, and of some merged ones
    cdef Py_ssize_t n_queued, step
    cdef Py_ssize_t[::1] step_of, ends, found, members, steps
    cdef Nearest[::1] nearest
    cdef double[::1] values
    cdef double reach  # the highest value that this step has taken as a tie

    def __init__(self, Forest forest, bint break_ties):
        cdef Py_ssize_t n = forest.n_samples
        self.forest = forest
        self.store = forest.store
        self.break_ties = break_ties
        self.queue = np.empty(2 * n, "f8, intp")
        self.nearest = np.empty(2 * n, "intp, f8, f8")
        self.step_of = np.full(2 * n, NONE, dtype=np.intp)
        self.ends, self.found, self.members, self.steps = np.empty((4, n), np.intp)
        self.values = np.empty(n)

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t n_known = 0
        while self.forest.n_clusters > 1:
            self.look_from(n_known)
            n_known = self.forest.n_samples + self.forest.n_merges
            if not self.find_closest():
                break
            self.merge_step()
            self.forest.end_step()
            self.step += 1
        return 0

    cdef int look_from(self, Py_ssize_t first_new) except -1 nogil:
        """Cache the neighbours of the new clusters, and of some that are due soon."""
        cdef Py_ssize_t n_new = 0, k, node
        for node in range(first_new, self.forest.n_samples + self.forest.n_merges):
            if self.forest.parents[node] == NONE:
                self.found[n_new] = node
                n_new += 1
        cdef Py_ssize_t count = n_new
        for k in range(min(self.n_queued, DUE_SOON * self.store.searches_side_by_side)):
            node = self.queue[k].index
            if self.step_of[node] == NONE and self.has_lost_neighbour(node):
                self.found[count] = node
                count += 1
        self.store.nearest_of_all(&self.found[0], count, &self.nearest[0])
        for k in range(n_new):
            if self.nearest[self.found[k]].node != NONE:
                self.push(self.found[k])
        return 0

    cdef int refresh(self, Py_ssize_t node) except -1 nogil:
        self.store.nearest_known(node, &self.nearest[node])
        if self.nearest[node].node != NONE:
            self.push(node)
        return self.store.team.tick(0, 500)

    cdef void push(self, Py_ssize_t node) noexcept nogil:
        heap_push(&self.queue[0], self.n_queued, Entry(self.nearest[node].value, node))
        self.n_queued += 1

    cdef Py_ssize_t pop(self) noexcept nogil:
        cdef Py_ssize_t node = self.queue[0].index
        heap_pop(&self.queue[0], self.n_queued)
        self.n_queued -= 1
        return node

    cdef bint has_lost_neighbour(self, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t other = self.nearest[node].node
        return other == node or self.forest.parents[other] != NONE

    cdef bint front_holds(self) except -1 nogil:
        """Tell whether the first in the queue is current; if not, see to it."""
        cdef Py_ssize_t node = self.queue[0].index
        if self.step_of[node] != NONE:
            self.pop()
        elif self.has_lost_neighbour(node):
            self.refresh(self.pop())
        elif self.nearest[node].value != self.queue[0].value:  # it was refreshed early
            self.push(self.pop())
        else:
            return True
        return False

    cdef bint find_closest(self) except -1 nogil:
        """Bring a node to the front whose cached neighbour makes a closest pair."""
        while self.n_queued > 0:
            if self.front_holds():
                return True
        return False

    cdef int merge_step(self) except -1 nogil:
        """Merge each component of the pairs that are tied with the closest one."""
        cdef Py_ssize_t k, seed, begin = 0, end = 0, n_components = 0
        cdef double limit = self.store.scale.tie_limit(self.queue[0].value)
        self.reach = self.queue[0].value
        seed = self.pop()
        if self.break_ties or self.is_only_pair(seed, limit):
            self.add_member(seed, 0)
            self.add_member(self.nearest[seed].node, 1)
            return self.merge(0, 2)

        self.push(seed)
        while self.n_queued > 0 and self.queue[0].value <= limit:
            if not self.front_holds():
                continue
            seed = self.pop()
            begin = end
            end = self.add_component(seed, limit, begin)
            if end - begin > 1:
                self.ends[n_components] = end
                n_components += 1
            else:  # its value has been computed again and rounded up
                self.step_of[seed] = NONE
                end = begin
                self.refresh(seed)
        # Merging waits until now, since ties are judged by the values before the step.
        for k in range(n_components):
            self.merge(self.ends[k - 1] if k else 0, self.ends[k])
        return 0

    cdef bint is_only_pair(self, Py_ssize_t seed, double limit) except -1 nogil:
        """Tell whether the caches show, without a search, that nothing else is tied."""
        cdef Py_ssize_t other = self.nearest[seed].node, node
        if self.nearest[seed].runner_up <= limit:
            return False
        while self.n_queued > 0 and self.queue[0].value <= limit:
            if not self.front_holds():
                continue
            node = self.queue[0].index
            if node != other or self.nearest[node].node != seed:
                return False
            if self.nearest[node].runner_up <= limit:
                return False
            self.pop()  # the seed stands for this pair, so it need not go back
        return True

    cdef void add_member(self, Py_ssize_t node, Py_ssize_t place) noexcept nogil:
        self.members[place] = node
        self.step_of[node] = self.step

    cdef Py_ssize_t add_component(
        self, Py_ssize_t seed, double limit, Py_ssize_t end
    ) except -1 nogil:
        """Append the seed's component to ``members[:end]``, and return the new end."""
        cdef Py_ssize_t cursor = end, node, count, k
        self.add_member(seed, end)
        end += 1
        while cursor < end < self.forest.n_clusters:
            node = self.members[cursor]
            count = self.store.within(node, limit, &self.found[0], &self.values[0])
            for k in range(count):
                if self.step_of[self.found[k]] == NONE:
                    self.add_member(self.found[k], end)
                    self.reach = max(self.reach, self.values[k])
                    end += 1
            cursor += 1
        return end

    cdef int merge(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        self.steps[self.forest.n_merges] = self.step
        self.forest.merge(&self.members[begin], end - begin, self.reach)
        return 0


def merge_stepwise(Forest forest, bint break_ties):
    """Merge the forest in order, while pairs are left; return each merge's step.

    The steps mean nothing if the forest had merges already.
    """
    cdef Stepwise stepwise = Stepwise(forest, break_ties)
    with nogil:
        stepwise.run()
    return np.asarray(stepwise.steps)[:forest.n_merges]
