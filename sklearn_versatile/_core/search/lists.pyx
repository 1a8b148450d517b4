"""What every search fills: for each query, its k nearest targets and their ties.

A list is a heap of k pairs, the farthest on top, and a *spill* of further pairs that
are tied with that one. Its final contents do not depend on the order of the offers.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, nextafter
from libc.stdlib cimport calloc, free, realloc

from ..heap cimport heap_pop, heap_replace
from ..rules.ties cimport highest_tie
from ..sources.source cimport NONE
from ..team cimport shared_add, shared_swap

from ..sources.source import check_indices


@cython.final
cdef class Lists:
    """A query takes no target of its own tag. Once the spills have outgrown their
    ``room``, the lists ``overflow``, and a search gives up.

    With ``n_threads``, the queries of one tag *pool* their pairs, in one list for each
    thread, which takes none beyond its tag's ceiling. A list whose k-th distance is
    below ``ties_from`` takes no ties.
    """

    def __init__(
        self, query_tags, target_tags, Py_ssize_t k, int64_t room,
        double ties_from=0, Py_ssize_t n_threads=0, ceilings=None,
    ):
        if k < 1:
            raise ValueError("A list needs room for a neighbour.")
        self.query_tags, self.target_tags = query_tags, target_tags
        self.n_queries, self.n_targets = len(query_tags), len(target_tags)
        self.k, self.room, count = k, room, self.n_queries
        if n_threads:
            self.n_pools = np.max(query_tags) + 1
            check_indices(query_tags, self.n_pools)
            count = n_threads * self.n_pools
        self.ties_from = ties_from
        self.heaps = np.full((count, k), np.array((-INFINITY, NONE), "f8, intp"))
        limits = np.full(count, INFINITY)
        if ceilings is not None:
            limits[:] = np.tile(ceilings[:self.n_pools], n_threads)
        self.spills = <List*>calloc(count + 1, sizeof(List))
        if not self.spills:
            raise MemoryError
        self.limits, self.n_lists = limits, count

    def __dealloc__(self):
        cdef Py_ssize_t own
        for own in range(self.n_lists):
            free(self.spills[own].entries)
        free(self.spills)

    @property
    def overflow(self):
        return self.is_full()

    cdef void add(
        self, Py_ssize_t own, Py_ssize_t query, Py_ssize_t target, double distance
    ) noexcept nogil:
        cdef Entry* heap = &self.heaps[own, 0]
        cdef Entry entry = Entry(-distance, query * self.n_targets + target)
        cdef Entry farthest = heap[0]
        if entry.value > farthest.value:
            heap_replace(heap, self.k, entry)
            entry, self.limits[own] = farthest, highest_tie(-heap[0].value)
            if -heap[0].value < self.ties_from:
                self.limits[own] = nextafter(-heap[0].value, -1)
        if -entry.value > self.limits[own]:
            self.clear(&self.spills[own])
        elif entry.index != NONE:
            self.spill(&self.spills[own], entry)

    cdef void spill(self, List* spill, Entry entry) noexcept nogil:
        cdef Py_ssize_t more = spill.capacity // 2 + 2
        cdef void* grown = NULL
        if spill.size == spill.capacity:
            if shared_add(&self.room, -more) >= more:
                grown = realloc(spill.entries, (spill.capacity + more) * sizeof(Entry))
            if not grown:
                shared_swap(&self.has_overflowed, True)
                return
            spill.entries, spill.capacity = <Entry*>grown, spill.capacity + more
        spill.entries[spill.size] = entry
        spill.size += 1

    cdef void clear(self, List* spill) noexcept nogil:
        if spill.capacity:
            shared_add(&self.room, spill.capacity)
            free(spill.entries)
            spill[0] = List(NULL, 0, 0)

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
        cdef Py_ssize_t n = self.n_lists, size = n * self.k, own, k, query, count = 0
        for own in range(n):
            if self.is_full():  # they are not whole
                self.clear(&self.spills[own])
            size += self.spills[own].size
        cdef Py_ssize_t[::1] queries = np.empty(size, dtype=np.intp)
        cdef Py_ssize_t[::1] targets = np.empty(size, dtype=np.intp)
        cdef double[::1] distances = np.empty(size)
        cdef Entry* heap
        cdef Entry entry
        cdef double limit
        with nogil:
            for own in range(n):
                heap, limit = &self.heaps[own, 0], self.limits[own]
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
        self.heaps, self.n_lists, self.n_queries = None, 0, 0
        return (
            np.asarray(queries)[:count],
            np.asarray(targets)[:count],
            np.asarray(distances)[:count],
        )
