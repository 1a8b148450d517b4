"""The procedure itself, step by step, for linkages that a chain cannot follow.

Each cluster caches a nearest neighbour among some of the others, and between them
the caches cover every pair: a new cluster covers all that it meets. When a cached
neighbour merges away, the cached value remains a lower bound, and is refreshed
only once it is low enough to matter.
"""

import numpy as np

cimport cython
from libc.math cimport NAN

from .forest cimport Forest
from ..stores.rows cimport NONE, Rows, find_at_most, lowest_value

from ..rules.scale import OutOfRange


@cython.final
cdef class Stepwise:
    cdef Forest forest
    cdef Rows rows
    cdef bint break_ties
    cdef Py_ssize_t n_nodes
    cdef double[::1] bounds
    cdef Py_ssize_t[::1] neighbours, seeds, found, members, step_of, steps

    def __init__(self, Forest forest, bint break_ties):
        cdef Py_ssize_t n = forest.n_samples
        self.forest, self.rows, self.break_ties = forest, forest.rows, break_ties
        self.n_nodes = n
        self.bounds = np.full(2 * n, np.nan)  # NaN for a cluster that covers nothing
        self.neighbours, self.step_of = np.full((2, 2 * n), NONE, dtype=np.intp)
        self.seeds, self.found, self.members, self.steps = np.empty(
            (4, n), dtype=np.intp
        )

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t node, first_new, step = 0
        for node in range(self.n_nodes):
            if self.rows.source.batch_size > 0:
                # These distances are too dear to compute twice, so all are kept.
                self.rows.open_batch(node, NONE)
            self.refresh(node)
        while not self.forest.is_tree():
            first_new = self.n_nodes
            self.merge_step(self.find_closest(), step)
            self.forest.end_step()
            for node in range(first_new, self.n_nodes):
                self.refresh(node)
            step += 1
        return 0

    cdef int refresh(self, Py_ssize_t node) except -1 nogil:
        return self.rows.nearest_known(node, &self.bounds[node], &self.neighbours[node])

    cdef bint is_stale(self, Py_ssize_t node) noexcept nogil:
        return self.forest.parents[self.neighbours[node]] != NONE

    cdef Py_ssize_t find_closest(self) except -1 nogil:
        """Return a node whose cached neighbour makes a closest pair with it."""
        cdef const double* bounds = &self.bounds[0]
        cdef Py_ssize_t node
        cdef double level
        while True:
            level = lowest_value(bounds, self.n_nodes)
            if not find_at_most(bounds, 0, self.n_nodes, level, &node, 1):
                return overflow()
            if not self.is_stale(node):
                return node
            self.refresh(node)

    cdef int merge_step(self, Py_ssize_t closest, Py_ssize_t step) except -1 nogil:
        """Merge each component of the pairs that are tied with the closest one."""
        if self.break_ties:
            self.members[0], self.members[1] = closest, self.neighbours[closest]
            return self.merge(0, 2, step)

        cdef double limit = self.rows.scale.tie_limit(self.bounds[closest])
        cdef Py_ssize_t n_seeds = find_at_most(
            &self.bounds[0], 0, self.n_nodes, limit, &self.seeds[0],
            self.forest.n_samples,
        )
        cdef Py_ssize_t k, seed, begin = 0, end = 0, n_components = 0
        for k in range(n_seeds):
            seed = self.seeds[k]
            if self.step_of[seed] == NONE and self.is_stale(seed):
                self.refresh(seed)
            if self.step_of[seed] == NONE and self.bounds[seed] <= limit:
                end = self.add_component(seed, limit, step, end)
                self.seeds[n_components] = end
                n_components += 1
        # Merging waits until now, since ties are judged by the values before the step.
        for k in range(n_components):
            self.merge(begin, self.seeds[k], step)
            begin = self.seeds[k]
        return 0

    cdef Py_ssize_t add_component(
        self, Py_ssize_t seed, double limit, Py_ssize_t step, Py_ssize_t end
    ) except -1 nogil:
        """Append the seed's component to ``members[:end]``, and return the new end."""
        cdef Py_ssize_t cursor = end, k, node
        self.members[end], self.step_of[seed] = seed, step
        end += 1
        while cursor < end:
            for k in range(
                self.rows.within(self.members[cursor], limit, &self.found[0])
            ):
                node = self.found[k]
                if self.step_of[node] == NONE:
                    self.members[end], self.step_of[node] = node, step
                    end += 1
            cursor += 1
        return end

    cdef int merge(
        self, Py_ssize_t begin, Py_ssize_t end, Py_ssize_t step
    ) except -1 nogil:
        cdef Py_ssize_t k
        self.steps[self.forest.n_merges] = step
        self.forest.measure(&self.members[begin], end - begin)
        self.n_nodes = self.forest.fold(end - begin) + 1
        for k in range(begin, end):
            self.bounds[self.members[k]] = NAN
        return 0


cdef int overflow() except -1 with gil:
    raise OutOfRange


def merge_stepwise(Forest forest, bint break_ties):
    """Merge the forest into a tree, in order; return the step of each merge."""
    cdef Stepwise stepwise = Stepwise(forest, break_ties)
    with nogil:
        stepwise.run()
    return np.asarray(stepwise.steps)[:forest.n_merges]
