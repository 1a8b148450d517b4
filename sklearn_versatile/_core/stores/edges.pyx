"""A graph whose clusters are as far apart as a mean over the edges between them.

The pairs that no edge joins are either left out of that mean, or count with a *fill*
that is no nearer than any edge. With a fill, a cluster that grows moves away from all
of its neighbours. So an edge keeps the mean and the weight of its own pairs alone, and
is *diluted* with the fill when it is asked for.

A cluster lives at the *home* of the child that had the most edges, and has a heap of
its neighbours there. Their keys are the values that they would have to a cluster of
one fixed weight, so the cluster's own growth leaves them in order. A neighbour's
merges can only raise its key, which is therefore renewed when it reaches the top.

An edge itself is in a table at the lower of its two homes. Homes that are near in
number thus share memory, so samples should come in an order that keeps neighbours close.
"""

import numpy as np

cimport cython
from libc.stdlib cimport calloc, free
from libc.math cimport NAN, isinf, isnan
from libc.stdint cimport int64_t, uint32_t

from ..heap cimport HEAP_BRANCHES, Entry, heap_pop, heap_push, heap_replace
from ..rules.linkage cimport Linkage, Terms
from ..rules.scale cimport Scale
from ..rules.ties cimport noise_of
from ..sets cimport find_root
from ..sources.source cimport NONE
from ..team cimport Team
from .adjacency cimport Adjacency, List
from .store cimport Merge, Nearest, Store, note_pair

from ..rules.scale import OutOfRange


cdef extern from "edge_table.h" nogil:
    # The tally counts an edge's pairs. If weighted, it is the last step that changed it.
    ctypedef struct Edge:
        double mean, weight
        uint32_t tally, key
    ctypedef struct Table:
        Edge* cells
        uint32_t size, count
        int is_own
    uint32_t cells_for(Py_ssize_t)
    void expect_edge(const Table*, uint32_t)
    Edge* find_edge(const Table*, uint32_t)
    Edge* add_edge(Table*, Edge)
    void remove_edge(Table*, Edge*)
    void drop_table(Table*)

cdef enum:
    LOOKAHEAD = 12  # edges that are on their way from memory

cdef struct Home:
    Py_ssize_t node, seen_in, size
    double weight
    Table table


@cython.final
cdef class Edges(Store):
    """``ends`` lists each edge once. ``fill`` is a proximity, or None."""

    cdef Adjacency heaps
    cdef Edge[::1] cells
    cdef Home* homes
    cdef Py_ssize_t[::1] roots, home_of
    cdef Py_ssize_t step, n_searches
    cdef double fill, fixed_weight, least_weight
    cdef bint has_plain_mean
    cdef double doubt  # in a key, beyond its own rounding; 0 if keys are sure

    def __init__(
        self, const Py_ssize_t[:, :] ends, proximities, fill, weights, Scale scale,
        Linkage linkage, Team team,
    ):
        super().__init__(weights, scale, linkage, team)
        cdef Py_ssize_t n = self.n_samples, count = ends.shape[1], k, a, b
        cdef Edge edge
        cdef double[::1] values = np.array(proximities, dtype=np.float64)
        if values.shape[0] != count or max(n, count) >= 2**30:
            raise ValueError(f"There are {len(values)} values for {count} edges.")
        self.heaps, self.step = Adjacency(n, ends), 2
        self.roots, self.home_of = np.arange(n, dtype=np.intp), np.empty(2 * n, np.intp)
        self.cells = np.zeros(cells_for(count) + n, "f8, f8, u4, u4")
        self.homes = <Home*>calloc(n, sizeof(Home))
        if not self.homes:
            raise MemoryError
        if count > 0:
            scale.encode(&values[0], count)
        self.set_fill(fill, np.asarray(values))
        with nogil:
            self.lay_out(ends)
            for k in range(count):
                a, b = ends[0, k], ends[1, k]
                edge = Edge(values[k], self.weights[a] * self.weights[b], 1, max(a, b))
                self.table(a, b).count += 1
                self.edge(a, b)[0] = edge
                self.enter(a, b, &edge)
                self.enter(b, a, &edge)
                team.monitor.tick(50)

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(self.n_samples if self.homes else 0):
            drop_table(&self.homes[k].table)
        free(self.homes)

    cdef void lay_out(self, const Py_ssize_t[:, :] ends) noexcept nogil:
        cdef Edge* cells = &self.cells[0]
        cdef Py_ssize_t k
        cdef uint32_t size
        for k in range(ends.shape[1]):
            self.table(ends[0, k], ends[1, k]).count += 1
        for k in range(self.n_samples):
            size, self.home_of[k] = cells_for(self.homes[k].table.count), k
            self.homes[k] = Home(k, 0, 1, self.weights[k], Table(cells, size, 0, False))
            cells += size

    cdef int set_fill(self, fill, values) except -1:
        self.fill, self.has_plain_mean = NAN, type(self.linkage) is Linkage
        if fill is None:
            return 0
        weights = np.asarray(self.weights)[:self.n_samples]
        self.fixed_weight, self.least_weight = 2 * weights.sum(), weights.min()
        self.fill = self.scale.encode_fill(fill)
        if self.scale.power == 0:
            self.doubt = noise_of(1)
        if not isinf(self.fill):
            self.doubt += noise_of(self.fill)
        if self.fill == 0 and self.scale.power not in (0, 1):
            least_share = (self.least_weight / self.fixed_weight) ** 2
            if ((np.abs(values) < 1e-300 / least_share) & (values != 0)).any():
                raise OutOfRange
        return 0

    # Edges, by their two homes

    cdef inline Table* table(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return &self.homes[min(a, b)].table

    cdef inline Edge* edge(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return find_edge(self.table(a, b), max(a, b))

    cdef inline void expect(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        expect_edge(self.table(a, b), max(a, b))

    cdef inline Py_ssize_t far_end(self, const Entry* entry) noexcept nogil:
        return find_root(&self.roots[0], entry.index)

    cdef inline double dilute(
        self, double mean, double present, double absent
    ) noexcept nogil:
        if self.fill == 0 and self.has_plain_mean:  # the same, without a call
            return present / (present + absent) * mean
        if not isnan(self.fill):
            self.linkage.fold(
                &mean, &self.fill, 1, present, absent, Terms(NULL, NULL, NULL)
            )
        return mean

    cdef double value(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Edge* edge = self.edge(a, b)
        # Weights round, so only the tally can tell that no pair is absent.
        if edge.tally == <int64_t>self.homes[a].size * self.homes[b].size:
            return edge.mean
        cdef double absent = self.homes[a].weight * self.homes[b].weight - edge.weight
        return self.dilute(edge.mean, edge.weight, max(absent, self.least_weight**2))

    cdef inline double key(self, const Edge* edge, Py_ssize_t other) noexcept nogil:
        cdef double whole = self.fixed_weight * self.homes[other].weight
        return self.dilute(edge.mean, edge.weight, whole - edge.weight)

    cdef double highest_key(self, Py_ssize_t home, double value) noexcept nogil:
        """No neighbour within a value has a higher key than this."""
        cdef double weight = self.homes[home].weight
        cdef double key = self.dilute(value, weight, self.fixed_weight - weight)
        return key if isinf(key) else key + noise_of(key) + self.doubt

    cdef int enter(self, Py_ssize_t home, Py_ssize_t other, Edge* edge) except -1 nogil:
        cdef List* heap = &self.heaps.of[home]
        if heap.size >= max(heap.capacity, -heap.capacity):
            self.heaps.reserve(heap, heap.size + 1)
        heap_push(heap.entries, heap.size, Entry(self.key(edge, other), other))
        heap.size += 1
        return 0

    # Searching

    cdef Py_ssize_t renew_top(self, Py_ssize_t home) except -2 nogil:
        """Return the neighbour with the lowest key, or ``NONE``."""
        cdef List* heap = &self.heaps.of[home]
        cdef Py_ssize_t other
        cdef double key
        self.n_searches += 1
        while heap.size > 0:
            other = self.far_end(heap.entries)
            if other != home:
                key = self.key(self.edge(home, other), other)
                if key <= heap.entries[0].value:
                    return other
                # Neighbours that have merged leave several entries, and one will do.
                if self.homes[other].seen_in != self.n_searches:
                    self.homes[other].seen_in = self.n_searches
                    heap_replace(heap.entries, heap.size, Entry(key, other))
                    self.team.monitor.tick(50)
                    continue
            heap_pop(heap.entries, heap.size)
            heap.size -= 1
        return NONE

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef Py_ssize_t home = self.home_of[node], other = self.renew_top(home)
        nearest[0] = Nearest(NONE, NAN, NAN)
        if other != NONE:
            nearest.node, nearest.value = self.homes[other].node, self.value(home, other)
            if self.doubt > 0:
                self.improve(home, 0, self.highest_key(home, nearest.value), nearest)
        nearest.runner_up = nearest.value
        return 0

    cdef void improve(
        self, Py_ssize_t home, Py_ssize_t at, double highest, Nearest* nearest
    ) noexcept nogil:
        """Measure the entries whose keys are too close to tell, from one downwards."""
        cdef List* heap = &self.heaps.of[home]
        if at >= heap.size or heap.entries[at].value > highest:
            return
        cdef Py_ssize_t other = self.far_end(&heap.entries[at]), k
        cdef double value = NAN if other == home else self.value(home, other)
        if value < nearest.value:
            nearest.node, nearest.value = self.homes[other].node, value
        for k in range(HEAP_BRANCHES * at + 1, HEAP_BRANCHES * (at + 1) + 1):
            self.improve(home, k, highest, nearest)

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil:
        cdef Nearest nearest
        self.nearest_known(node, &nearest)
        value[0] = nearest.value
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Py_ssize_t home = self.home_of[node], count = 0, k, other
        cdef double highest = self.highest_key(home, limit)
        self.renew_top(home)
        self.n_searches += 1
        self.homes[home].seen_in = self.n_searches
        for k in range(self.collect(&self.heaps.of[home], 0, highest, found)):
            other = found[k]
            found[count], values[count] = self.homes[other].node, self.value(home, other)
            count += values[count] <= limit
        self.team.tick(0, 50 * (count + 1))
        return count

    cdef Py_ssize_t some_within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Nearest nearest
        self.nearest_known(node, &nearest)
        found[0], values[0] = nearest.node, nearest.value
        return nearest.value <= limit

    cdef Py_ssize_t collect(
        self, const List* heap, Py_ssize_t at, double highest, Py_ssize_t* found
    ) noexcept nogil:
        """List the unseen homes up to some key, from one entry of a heap downwards."""
        if at >= heap.size or heap.entries[at].value > highest:
            return 0
        cdef Py_ssize_t other = self.far_end(&heap.entries[at]), count = 0, k
        if self.homes[other].seen_in != self.n_searches:
            self.homes[other].seen_in, found[0], count = self.n_searches, other, 1
        for k in range(HEAP_BRANCHES * at + 1, HEAP_BRANCHES * (at + 1) + 1):
            count += self.collect(heap, k, highest, found + count)
        return count

    # Merging

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        """``merge.pairs`` becomes the weight of the edges among the children."""
        cdef Py_ssize_t own = self.home_of[children[0]], size = 0, k, home
        self.n_searches += 1
        for k in range(count):
            home = self.home_of[children[k]]
            self.homes[home].seen_in, size = self.n_searches, size + self.homes[home].size
            merge.weight += self.weights[children[k]]
            if self.heaps.of[home].size > self.heaps.of[own].size:
                own = home
        # The edges among the children go first, or some would be folded unseen.
        for k in range(count):
            if self.home_of[children[k]] != own:
                self.remove_inner(self.home_of[children[k]], own, merge)
        for k in range(count):
            if self.home_of[children[k]] != own:
                self.hand_over(self.home_of[children[k]], own)
        self.homes[own] = Home(node, 0, size, merge.weight, self.homes[own].table)
        self.home_of[node] = own
        return 0

    cdef void remove_inner(
        self, Py_ssize_t home, Py_ssize_t own, Merge* merge
    ) noexcept nogil:
        """Leave the entries of the other edges, by their present homes."""
        cdef List* heap = &self.heaps.of[home]
        cdef Py_ssize_t k, other, count = 0
        cdef Edge* edge
        for k in range(heap.size):
            other = self.far_end(&heap.entries[k])
            if self.homes[other].seen_in != self.n_searches:
                if count < LOOKAHEAD:
                    self.expect(home, other)
                    self.expect(own, other)
                heap.entries[count].index = other
                count += 1
            elif other != home:
                edge = self.edge(home, other)
                if edge.key:
                    note_pair(
                        merge, self.value(home, other), self.homes[home].node,
                        self.homes[other].node,
                    )
                    merge.pairs += edge.weight
                    remove_edge(self.table(home, other), edge)
        heap.size = count

    cdef int hand_over(self, Py_ssize_t home, Py_ssize_t own) except -1 nogil:
        cdef List* heap = &self.heaps.of[home]
        cdef Py_ssize_t k, other
        cdef Edge* edge
        cdef Edge moved
        for k in range(heap.size):
            if k + LOOKAHEAD < heap.size:
                self.expect(home, heap.entries[k + LOOKAHEAD].index)
                self.expect(own, heap.entries[k + LOOKAHEAD].index)
            other = heap.entries[k].index
            edge = self.edge(home, other)
            if not edge.key:  # an earlier entry stood for it too
                continue
            moved = edge[0]
            remove_edge(self.table(home, other), edge)
            edge, moved.key = self.edge(own, other), max(own, other)
            if edge.key:
                self.fold(edge, &moved)
            else:
                edge = add_edge(self.table(own, other), moved)
            if not edge:
                with gil:
                    raise MemoryError("The edges of the graph do not fit in memory.")
            self.enter(own, other, edge)
        self.team.tick(0, 50 * heap.size)
        self.heaps.drop(heap)
        drop_table(&self.homes[home].table)
        self.roots[home] = own
        return 0

    cdef void fold(self, Edge* edge, const Edge* parallel) noexcept nogil:
        cdef double weight = self.weight_of(edge), added = self.weight_of(parallel)
        self.linkage.fold(
            &edge.mean, &parallel.mean, 1, weight, added, Terms(NULL, NULL, NULL)
        )
        edge.weight = weight + added
        edge.tally = self.step if self.linkage.weighted else edge.tally + parallel.tally

    cdef inline double weight_of(self, const Edge* edge) noexcept nogil:
        """If weighted, each pair of the clusters before this step counts once."""
        return 1 if self.linkage.weighted and edge.tally != self.step else edge.weight

    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        self.step += 1
        return 0
