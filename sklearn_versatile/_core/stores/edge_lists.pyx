"""Each cluster's edges, with the mean and the weight of the pairs behind each.

A cluster lives at the *home* of one of its samples. Homes are numbered from 1, and an
edge's key is the home at its far end. An ordinary list hears nothing of its neighbours'
merges, and is *tidied* when it is read. A *hub's* is a hash table, kept current.
"""

import numpy as np

cimport cython
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from ..monitor cimport Monitor

from ..sources.source import check_pairs

cdef enum:
    LOOKAHEAD = 16  # homes that are on their way from memory


@cython.final
cdef class EdgeLists:
    def __init__(
        self, const Py_ssize_t[:, :] ends, const double[:] values,
        const double[:] weights, Fill fill, Monitor monitor,
    ):
        cdef Py_ssize_t n = weights.shape[0], count = ends.shape[1], k, side
        cdef uint32_t a, b
        check_pairs(ends[0], ends[1], n)
        if values.shape[0] != count or np.equal(ends[0], ends[1]).any():
            raise ValueError("An edge needs two ends and a value.")
        if max(n, count) >= 2**30:
            raise MemoryError("A graph can have no more than 2**30 samples or edges.")
        self.fill, self.arena = fill, Arena(2 * count * sizeof(Edge), n)
        self.homes = <Home*>calloc(n + 1, sizeof(Home))
        self.of = <Table*>calloc(n + 1, sizeof(Table))
        if not (self.homes and self.of):
            raise MemoryError
        cdef Py_ssize_t[::1] degrees = np.bincount(np.ravel(ends), minlength=n)
        with nogil:
            for k in range(n):
                self.homes[k + 1] = Home(k + 1, 1, 0, False, False, weights[k])
                self.reserve(k + 1, degrees[k])
            for k in range(count):
                for side in range(2):
                    a, b = ends[side, k] + 1, ends[1 - side, k] + 1
                    self.of[a].cells[self.of[a].count] = Edge(
                        values[k], weights[a - 1] * weights[b - 1], 1, b
                    )
                    self.of[a].count += 1
                monitor.tick(50)

    def __dealloc__(self):
        free(self.homes)
        free(self.of)

    cdef void tidy(self, uint32_t home) noexcept nogil:
        """Leave one edge to each neighbour, under its present home."""
        cdef Edge* cells = self.of[home].cells
        cdef Home* homes = self.homes
        cdef uint32_t size = self.of[home].count, count = 0, k, other, place
        for k in range(min(size, <uint32_t>LOOKAHEAD)):
            PREFETCH(&homes[cells[k].key])
        # Without branches, which would be a coin's toss. Two steps mostly do.
        for k in range(size):
            if k + LOOKAHEAD < size:
                PREFETCH(&homes[cells[k + LOOKAHEAD].key])
            other = homes[homes[cells[k].key].root].root
            homes[cells[k].key].root = other
            cells[k].key = other
        for k in range(size):
            other = self.root(cells[k].key)
            place = min(homes[other].place, count)
            if (place != count) & (cells[place].key == other):
                self.fold(&cells[place], &cells[k])
            else:
                cells[count], homes[other].place = cells[k], count
                cells[count].key = other
                count += other != home
        self.of[home].count = count

    cdef void fold(self, Edge* edge, const Edge* parallel) noexcept nogil:
        cdef double weight = edge.weight, added = parallel.weight
        if self.step:  # each pair of the clusters before this step counts once
            weight = weight if edge.tally == self.step else 1
            added = added if parallel.tally == self.step else 1
        edge.mean = self.fill.mean(edge.mean, parallel.mean, weight, added)
        edge.weight = weight + added
        edge.tally = self.step if self.step else edge.tally + parallel.tally

    cdef int reserve(self, uint32_t home, Py_ssize_t size) except -1 nogil:
        """Make room in an ordinary list. This can move the cells of all."""
        cdef Table* own = &self.of[home]
        if size <= own.size:
            return 0
        cdef void* cells = self.arena.take(size * sizeof(Edge))
        if own.count:
            memcpy(cells, own.cells, own.count * sizeof(Edge))
        self.arena.assign(<void**>&own.cells, cells)
        own.size = size
        return 0

    cdef void drop(self, uint32_t home) noexcept nogil:
        self.arena.assign(<void**>&self.of[home].cells, NULL)
        self.of[home].size = self.of[home].count = 0

    cdef int make_hub(self, uint32_t home, Py_ssize_t count) except -1 nogil:
        """Turn a tidy list, or a table, into a table with room for so many edges."""
        cdef Table* own = &self.of[home]
        cdef Table table = Table(NULL, cells_for(count + 1), 0)
        table.cells = <Edge*>self.arena.take(table.size * sizeof(Edge))
        if not self.homes[home].is_hub:
            own.size, self.homes[home].is_hub = own.count, True
        fill_table(&table, own)
        self.arena.assign(<void**>&own.cells, table.cells)
        own.size = table.size
        return 0

    cdef void unmake_hub(self, uint32_t home) noexcept nogil:
        cdef Table* own = &self.of[home]
        cdef uint32_t k, count = 0
        for k in range(own.size):
            own.cells[count] = own.cells[k]
            count += own.cells[k].key != 0
        self.homes[home].is_hub = False

    cdef Edge* add_to_hub(self, uint32_t home, Edge edge) except NULL nogil:
        cdef Table* own = &self.of[home]
        if is_crowded(own):
            self.make_hub(home, own.count + own.count // 4 + 1)
        cdef Edge* cell = find_edge(own, edge.key)
        if cell.key:
            self.fold(cell, &edge)
        else:
            cell[0] = edge
            own.count += 1
        return cell
