"""The nearest-neighbour chain, extended to ties, for versatile linkage.

A power mean never brings a cluster closer to a third one. Clusters that are
nearest to each other can therefore merge at once, whatever happens elsewhere.

Each link of the chain is a *walk* over a component of tied pairs, at the level of
its members' lowest value. A cluster tied with a member joins the walk, unless it
has a nearer neighbour; then a new walk starts from it, on top. Levels thus fall
up the stack. A walk with nothing left to look at merges its members.
"""


class AmbiguousTies(Exception):
    """Values lie so near the tie tolerance that the order of the steps matters."""


cdef struct Walk:
    Py_ssize_t begin  # its members are those on the stack from here up
    Py_ssize_t cursor  # the members before this one are tied with members only
    Py_ssize_t n_waiting  # of the clusters that are tied with the member at the cursor
    Py_ssize_t is_disturbed  # whether any have merged since they were listed
    double level, limit
    double reach  # the highest value by which a member joined
    double lowest  # the lowest value seen between two members

WALK = np.dtype("intp, intp, intp, intp, f8, f8, f8, f8")


@cython.final
cdef class Chain:
    cdef Forest forest
    cdef Store store
    cdef bint break_ties
    cdef Py_ssize_t depth, n_members, last_merged, n_passed, n_waiting
    cdef Walk[::1] walks
    cdef Py_ssize_t[::1] members, depth_of, found
    # The walks' waiting clusters are stacked in ``found`` and ``values``.
    cdef double[::1] values
    cdef double bottom

    def __init__(self, Forest forest, bint break_ties):
        cdef Py_ssize_t n = forest.n_samples
        self.forest = forest
        self.store = forest.store
        self.break_ties = break_ties
        self.walks = np.empty(n, WALK)
        self.members = np.empty(n, np.intp)
        self.found = np.empty(2 * n, np.intp)
        self.depth_of = np.zeros(2 * n, dtype=np.intp)  # 0 outside any walk
        self.values = np.empty(2 * n)
        self.bottom = self.store.scale.bottom()

    cdef int run(self) except -1 nogil:
        while self.forest.n_clusters > 1 and not self.store.prefers_steps:
            if self.depth == 0:
                self.go_on_from(self.last_merged)
                if self.depth == 0 and not self.find_another_part():
                    break
            elif self.walks[self.depth - 1].cursor < self.n_members:
                self.look_around(&self.walks[self.depth - 1])
            elif self.end_walk(&self.walks[self.depth - 1]) and self.depth > 0:
                # Finishing one region before returning to another keeps few rows open.
                self.go_on_from(self.last_merged)
        return 0

    cdef bint find_another_part(self) except -1 nogil:
        """Go on from the first cluster that still has a neighbour, if there is one."""
        while self.n_passed < self.forest.n_samples + self.forest.n_merges:
            if self.forest.parents[self.n_passed] == NONE:
                self.go_on_from(self.n_passed)
                if self.depth > 0:
                    return True
            self.n_passed += 1
        return False

    cdef int go_on_from(self, Py_ssize_t node) except -1 nogil:
        """Start a walk from a node, unless the walk on top is at least as low."""
        cdef double level, limit
        self.store.lowest(node, &level)
        if isnan(level):  # in a graph, it has no neighbour left
            return 0
        limit = self.tie_limit(level)
        if self.depth == 0 or limit < self.walks[self.depth - 1].level:
            self.start_walk(node, level, limit)
        return 0

    cdef double tie_limit(self, double level) noexcept nogil:
        if self.break_ties:  # a value that is computed again can round otherwise
            return self.store.scale.noise_limit(level)
        return self.store.scale.tie_limit(level)

    cdef void start_walk(
        self, Py_ssize_t node, double level, double limit
    ) noexcept nogil:
        self.walks[self.depth] = Walk(
            self.n_members, self.n_members, 0, False, level, limit, level, INFINITY
        )
        self.depth += 1
        self.add_member(node)

    cdef void add_member(self, Py_ssize_t node) noexcept nogil:
        self.members[self.n_members] = node
        self.n_members += 1
        self.depth_of[node] = self.depth

    cdef Py_ssize_t find_tied(self, Py_ssize_t member, double limit) except -1 nogil:
        """List them above those that wait."""
        cdef Py_ssize_t* found = &self.found[self.n_waiting]
        cdef double* values = &self.values[self.n_waiting]
        cdef Py_ssize_t count, k
        if self.break_ties:
            count = self.store.some_within(member, limit, found, values)
        else:
            count = self.store.within(member, limit, found, values)
        for k in range(count // 2):
            found[k], found[count - 1 - k] = found[count - 1 - k], found[k]
            values[k], values[count - 1 - k] = values[count - 1 - k], values[k]
        return count

    cdef inline void keep_waiting(self, Walk* walk, Py_ssize_t count) noexcept nogil:
        self.n_waiting += count - walk.n_waiting
        walk.n_waiting = count

    cdef int look_around(self, Walk* walk) except -1 nogil:
        """Look at the clusters tied with the member at the walk's cursor."""
        cdef Py_ssize_t node
        cdef double value, level, limit
        if walk.n_waiting == 0:
            self.keep_waiting(
                walk, self.find_tied(self.members[walk.cursor], walk.limit)
            )
            walk.is_disturbed = False
        while walk.n_waiting > 0:
            self.keep_waiting(walk, walk.n_waiting - 1)
            node = self.found[self.n_waiting]
            value = self.values[self.n_waiting]
            if self.forest.parents[node] != NONE:
                continue
            if self.depth_of[node] == self.depth:
                walk.lowest = min(walk.lowest, value)
                continue
            if self.depth_of[node] != 0:
                return give_up()
            level = self.bottom
            if walk.level > self.bottom:  # or nothing can be nearer
                self.store.lowest(node, &level)
            if level < walk.level:
                limit = self.tie_limit(level)
                if limit < walk.level:
                    # The rest wait if they can, or a hub would list them each time.
                    if self.break_ties or self.n_waiting > self.forest.n_samples:
                        self.keep_waiting(walk, 0)
                    walk.is_disturbed = True
                    self.start_walk(node, level, limit)
                    return 0
                walk.level = level
                walk.limit = limit
            walk.reach = max(walk.reach, value)
            walk.lowest = min(walk.lowest, value)
            self.add_member(node)
            if self.break_ties:
                self.keep_waiting(walk, 0)
                walk.cursor = self.n_members
                return 0
        walk.cursor += not walk.is_disturbed
        if self.n_members - walk.begin == self.forest.n_clusters:
            walk.cursor = self.n_members  # no other cluster is left to look for
        return 0

    cdef bint end_walk(self, Walk* walk) except -1 nogil:
        """Merge the members, unless one is left alone; tell whether they merged."""
        cdef Py_ssize_t count = self.n_members - walk.begin, k
        if count > 1:
            if count < self.forest.n_clusters and not self.break_ties:
                self.check_complete(walk)
            self.last_merged = self.forest.merge(
                &self.members[walk.begin], count, walk.reach
            )
            self.forest.end_step()
        for k in range(walk.begin, self.n_members):
            self.depth_of[self.members[k]] = 0
        self.n_members = walk.begin
        self.depth -= 1
        return count > 1

    cdef int check_complete(self, Walk* walk) except -1 nogil:
        """Give up if the level has crept up, and more is tied at the new one.

        It can, within the tolerance, when the pair that set it merges elsewhere.
        """
        cdef Py_ssize_t i, k
        if walk.lowest <= walk.level:
            return 0
        cdef double limit = self.tie_limit(walk.lowest)
        if limit <= walk.limit:
            return 0
        for i in range(walk.begin, self.n_members):
            for k in range(self.find_tied(self.members[i], limit)):
                if self.depth_of[self.found[self.n_waiting + k]] != self.depth:
                    return give_up()
        return 0


cdef int give_up() except -1 with gil:
    raise AmbiguousTies


def merge_by_chain(Forest forest, bint break_ties):
    """Merge the forest into a tree, children before parents but in no other order.

    Tell whether it got to the end. It stops once the store prefers steps.
    """
    cdef Chain chain = Chain(forest, break_ties)
    with nogil:
        chain.run()
    return not forest.store.prefers_steps
