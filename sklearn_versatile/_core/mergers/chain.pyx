"""The nearest-neighbour chain, extended to ties, for versatile linkage.

A power mean never brings a cluster closer to a third one. Clusters that are
nearest to each other can therefore merge at once, whatever happens elsewhere.

Each link of the chain is a *walk* over a component of tied pairs, at the level of
its members' lowest value. A cluster tied with a member joins the walk, unless it
has a nearer neighbour; then a new walk starts from it, on top. Levels thus fall
up the stack. A walk with nothing left to look at merges its members.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, isnan

from ..sources.source cimport NONE
from ..stores.store cimport Store
from .forest cimport Forest


class AmbiguousTies(Exception):
    """Values lie so near the tie tolerance that the order of the steps matters."""


cdef struct Walk:
    Py_ssize_t begin  # its members are those on the stack from here up
    Py_ssize_t cursor  # the members before this one have no tied stranger left
    double level, limit
    double reach  # the highest value by which a member joined
    double lowest  # the lowest value seen between two members

WALK = np.dtype("intp, intp, f8, f8, f8, f8")


@cython.final
cdef class Chain:
    cdef Forest forest
    cdef Store store
    cdef bint break_ties
    cdef Py_ssize_t depth, n_members, last_merged, n_passed
    cdef Walk[::1] walks
    cdef Py_ssize_t[::1] members, depth_of, found
    cdef double[::1] reaches, values
    cdef double bottom

    def __init__(self, Forest forest, bint break_ties):
        cdef Py_ssize_t n = forest.n_samples
        self.forest, self.store, self.break_ties = forest, forest.store, break_ties
        self.walks = np.empty(n, WALK)
        self.members, self.found = np.empty((2, n), dtype=np.intp)
        self.depth_of = np.zeros(2 * n, dtype=np.intp)  # 0 outside any walk
        self.reaches, self.values = np.empty((2, n))
        self.bottom = self.store.scale.bottom()

    cdef int run(self) except -1 nogil:
        while self.forest.n_clusters > 1:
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

    cdef bint find_another_part(self) noexcept nogil:
        """Go on to the next sample that has not merged, if there is one."""
        while self.n_passed < self.forest.n_samples:
            self.last_merged = self.n_passed
            self.n_passed += 1
            if self.forest.parents[self.last_merged] == NONE:
                return True
        return False

    cdef int go_on_from(self, Py_ssize_t node) except -1 nogil:
        """Start a walk from a node, unless the walk on top is at least as low."""
        cdef double level, limit
        self.store.lowest(node, &level)
        if isnan(level):  # it is a whole component of a graph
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
            self.n_members, self.n_members, level, limit, level, INFINITY
        )
        self.depth += 1
        self.add_member(node)

    cdef void add_member(self, Py_ssize_t node) noexcept nogil:
        self.members[self.n_members] = node
        self.n_members += 1
        self.depth_of[node] = self.depth

    cdef Py_ssize_t find_tied(self, Py_ssize_t member, double limit) except -1 nogil:
        return self.store.within(member, limit, &self.found[0], &self.values[0])

    cdef int look_around(self, Walk* walk) except -1 nogil:
        """Look at the clusters tied with the member at the walk's cursor."""
        cdef Py_ssize_t k, node
        cdef double level, limit
        for k in range(self.find_tied(self.members[walk.cursor], walk.limit)):
            node = self.found[k]
            if self.depth_of[node] == self.depth:
                walk.lowest = min(walk.lowest, self.values[k])
                continue
            if self.depth_of[node] != 0:
                return give_up()
            level = self.bottom
            if walk.level > self.bottom:  # or nothing can be nearer
                self.store.lowest(node, &level)
            if level < walk.level:
                limit = self.tie_limit(level)
                if limit < walk.level:
                    # This member is looked at again once the new walk has ended.
                    self.start_walk(node, level, limit)
                    return 0
                walk.level, walk.limit = level, limit
            walk.reach = max(walk.reach, self.values[k])
            walk.lowest = min(walk.lowest, self.values[k])
            self.add_member(node)
            if self.break_ties:
                walk.cursor = self.n_members
                return 0
        walk.cursor += 1
        if self.n_members - walk.begin == self.forest.n_clusters:
            walk.cursor = self.n_members  # no stranger is left to look for
        return 0

    cdef bint end_walk(self, Walk* walk) except -1 nogil:
        """Merge the members, unless one is left alone; tell whether they merged."""
        cdef Py_ssize_t count = self.n_members - walk.begin, k
        if count > 1:
            if count < self.forest.n_clusters and not self.break_ties:
                self.check_complete(walk)
            self.reaches[self.forest.n_merges] = walk.reach
            self.merge(&self.members[walk.begin], count)
        for k in range(walk.begin, self.n_members):
            self.depth_of[self.members[k]] = 0
        self.n_members = walk.begin
        self.depth -= 1
        return count > 1

    cdef int merge(self, const Py_ssize_t* children, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t n = self.forest.n_samples, k
        cdef double* levels = &self.forest.levels[0]
        self.last_merged = self.forest.merge(children, count)
        for k in range(count):
            if children[k] >= n:  # rounding must not sort a parent before its child
                levels[self.last_merged - n] = max(
                    levels[self.last_merged - n], levels[children[k] - n]
                )
        return self.forest.end_step()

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
                if self.depth_of[self.found[k]] != self.depth:
                    return give_up()
        return 0


cdef int give_up() except -1 with gil:
    raise AmbiguousTies


def merge_by_chain(Forest forest, bint break_ties):
    """Merge the forest into a tree, children before parents but in no other order.

    Returns the highest working value that each merge took as a tie.
    """
    cdef Chain chain = Chain(forest, break_ties)
    with nogil:
        chain.run()
    return np.asarray(chain.reaches)[:forest.n_merges]
