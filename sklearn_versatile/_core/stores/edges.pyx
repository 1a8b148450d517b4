"""A graph whose clusters are as far apart as a mean over the edges between them.

A cluster finds its nearest by reading its list of edges, and knows it until that one
merges, since no merge brings clusters closer. A list that is read far more often than
its growth pays for becomes a hub's, with a heap of the neighbours' keys. Their merges
can only raise a key, which is therefore renewed when it reaches the top.

Clusters that are as far apart as the fill are not offered to a merger, so it leaves a
forest. Samples in an order that keeps neighbours close share more of the cache.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t, uint32_t

from ..heap cimport HEAP_BRANCHES, Entry, heap_pop, heap_push, heap_replace
from ..rules.fill cimport Fill
from ..rules.linkage cimport Linkage
from ..rules.scale cimport Scale
from ..sources.source cimport NONE
from ..team cimport Team
from .adjacency cimport Adjacency, List
from .edge_lists cimport Edge, EdgeLists, Table, expect_edge, find_edge, remove_edge
from .store cimport Merge, Nearest, Store, note_pair

cdef enum:
    UNKNOWN = -2
    LOOKAHEAD = 8  # cells that are on their way from memory

# A hub's edge costs about as much as reading so many of a list. Tests lower it.
READS_A_HUB_EDGE = 24

cdef struct Tenant:
    Py_ssize_t node, seen_in
    Py_ssize_t tidied_at  # the last node there was
    Py_ssize_t debt  # the edges read, less what new edges have paid for
    Nearest nearest

TENANT = np.dtype([("", "intp")] * 4 + [("", "intp, f8, f8")])


@cython.final
cdef class Edges(Store):
    """``ends`` lists each edge once. ``fill`` is a proximity, or None."""

    cdef EdgeLists lists
    cdef Fill fill
    cdef Adjacency heaps
    cdef Tenant[::1] tenants
    cdef uint32_t[::1] home_of
    cdef Py_ssize_t n_searches, price, last_node

    def __init__(
        self, ends, proximities, fill, weights, Scale scale, Linkage linkage, Team team
    ):
        super().__init__(weights, scale, linkage, team)
        cdef Py_ssize_t n = self.n_samples, home
        scale.encode_in_place(values := np.array(proximities, dtype=np.float64))
        weights = np.asarray(self.weights)[:n]
        self.fill = Fill(fill, values, weights, scale, linkage)
        self.lists = EdgeLists(ends, values, weights, self.fill, team.monitor)
        self.heaps, self.price = Adjacency(n + 1, ends[:, :0]), READS_A_HUB_EDGE
        self.tenants = np.zeros(n + 1, TENANT)
        self.home_of = np.arange(1, 2 * n + 1, dtype=np.uint32)
        self.lists.step = 2 * linkage.weighted
        for home in range(1, n + 1):
            self.tenants[home].node, self.tenants[home].nearest.node = home - 1, UNKNOWN
            if linkage.weighted:  # its edges must be folded step by step
                self.make_hub(home)

    # Searching

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil:
        cdef Nearest nearest
        self.nearest_known(node, &nearest)
        value[0] = nearest.value
        return 0

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef uint32_t home = self.home_of[node]
        if self.knows_nearest(home) or self.read(home):
            nearest[0] = self.tenants[home].nearest
        else:
            self.nearest_to_hub(home, nearest)
        if nearest.node == NONE or nearest.value >= self.fill.value:
            nearest[0] = Nearest(NONE, NAN, NAN)
        return 0

    cdef Py_ssize_t some_within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Nearest nearest
        self.nearest_known(node, &nearest)
        found[0], values[0] = nearest.node, nearest.value
        return nearest.value <= limit

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef uint32_t home = self.home_of[node]
        cdef Nearest* nearest = &self.tenants[home].nearest
        cdef Table* own = &self.lists.of[home]
        cdef Py_ssize_t count = 0, k
        if not (self.knows_nearest(home) and limit < nearest.runner_up):
            if not self.read(home):
                return self.within_hub(home, limit, found, values)
        if limit < nearest.runner_up:
            found[0], values[0] = nearest.node, nearest.value
            return nearest.node != NONE and nearest.value <= limit
        for k in range(own.count):
            values[count] = self.lists.value(home, &own.cells[k])
            if values[count] <= limit:
                found[count] = self.tenants[own.cells[k].key].node
                count += 1
        return count

    cdef inline bint knows_nearest(self, uint32_t home) noexcept nogil:
        cdef Py_ssize_t node = self.tenants[home].nearest.node
        if node < 0:
            return node == NONE
        return self.tenants[self.home_of[node]].node == node

    cdef bint read(self, uint32_t home) except -1 nogil:
        """Tidy a list, and note its nearest. Return False if it is now a hub's."""
        if self.lists.homes[home].is_hub:
            return False
        cdef Table* own = &self.lists.of[home]
        cdef Tenant* tenant = &self.tenants[home]
        cdef double value, lowest = INFINITY, runner_up = INFINITY
        cdef uint32_t k, best = 0
        self.tidy(home)
        self.team.tick(0, 10 * own.count)
        tenant.debt += own.count
        if tenant.debt > self.price * (own.count + self.price):
            self.make_hub(home)
            return False
        for k in range(own.count):
            value = self.lists.value(home, &own.cells[k])
            if value < runner_up or best == 0:
                runner_up = max(value, lowest)
                if value < lowest or best == 0:
                    lowest, best = value, own.cells[k].key
        tenant.nearest = Nearest(
            self.tenants[best].node if best else NONE, lowest, runner_up
        )
        return True

    cdef inline void tidy(self, uint32_t home) noexcept nogil:
        if self.tenants[home].tidied_at != self.last_node:
            self.lists.tidy(home)
            self.tenants[home].tidied_at = self.last_node

    # Hubs

    cdef int make_hub(self, uint32_t home) except -1 nogil:
        cdef Table* own = &self.lists.of[home]
        cdef uint32_t k
        self.heaps.reserve(&self.heaps.of[home], own.count)
        for k in range(own.count):
            self.enter(home, &own.cells[k])
        self.tenants[home].nearest.node = UNKNOWN
        return self.lists.make_hub(home, own.count)

    cdef void unmake_hub(self, uint32_t home) noexcept nogil:
        if self.lists.homes[home].is_hub:
            self.lists.unmake_hub(home)
            self.heaps.drop(&self.heaps.of[home])

    cdef int enter(self, uint32_t hub, const Edge* edge) except -1 nogil:
        cdef List* heap = &self.heaps.of[hub]
        self.heaps.reserve(heap, heap.size + 1)
        heap_push(heap.entries, heap.size, Entry(self.lists.key(hub, edge), edge.key))
        heap.size += 1
        return 0

    cdef inline double value(self, uint32_t hub, uint32_t other) noexcept nogil:
        return self.lists.value(hub, find_edge(&self.lists.of[hub], other))

    cdef uint32_t renew_top(self, uint32_t hub) except? 0 nogil:
        """Return the neighbour with the lowest key, or 0."""
        cdef List* heap = &self.heaps.of[hub]
        cdef uint32_t other
        cdef double key
        self.n_searches += 1
        while heap.size > 0:
            other = self.lists.root(heap.entries[0].index)
            if other != hub:
                key = self.lists.key(hub, find_edge(&self.lists.of[hub], other))
                if key <= heap.entries[0].value:
                    return other
                # Neighbours that have merged leave several entries, and one will do.
                if self.tenants[other].seen_in != self.n_searches:
                    self.tenants[other].seen_in = self.n_searches
                    heap_replace(heap.entries, heap.size, Entry(key, other))
                    self.team.monitor.tick(50)
                    continue
            heap_pop(heap.entries, heap.size)
            heap.size -= 1
        return 0

    cdef int nearest_to_hub(self, uint32_t hub, Nearest* nearest) except -1 nogil:
        cdef uint32_t other = self.renew_top(hub)
        cdef double weight = self.lists.homes[hub].weight
        nearest[0] = Nearest(NONE, NAN, NAN)
        if other:
            nearest.node = self.tenants[other].node
            nearest.value = self.value(hub, other)
            if self.fill.doubt > 0:
                self.improve(
                    hub, 0, self.fill.highest_key(nearest.value, weight), nearest
                )
        nearest.runner_up = nearest.value
        return 0

    cdef void improve(
        self, uint32_t hub, Py_ssize_t at, double highest, Nearest* nearest
    ) noexcept nogil:
        """Measure the entries whose keys are too close to tell, from one downwards."""
        cdef List* heap = &self.heaps.of[hub]
        cdef Py_ssize_t k
        if at >= heap.size or heap.entries[at].value > highest:
            return
        cdef uint32_t other = self.lists.root(heap.entries[at].index)
        cdef double value = NAN if other == hub else self.value(hub, other)
        if value < nearest.value:
            nearest.node, nearest.value = self.tenants[other].node, value
        for k in range(HEAP_BRANCHES * at + 1, HEAP_BRANCHES * (at + 1) + 1):
            self.improve(hub, k, highest, nearest)

    cdef Py_ssize_t within_hub(
        self, uint32_t hub, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef double highest = self.fill.highest_key(limit, self.lists.homes[hub].weight)
        cdef Py_ssize_t count = 0, k, other
        self.renew_top(hub)
        self.n_searches += 1
        self.tenants[hub].seen_in = self.n_searches
        for k in range(self.collect(&self.heaps.of[hub], 0, highest, found)):
            other = found[k]
            found[count] = self.tenants[other].node
            values[count] = self.value(hub, other)
            count += values[count] <= limit
        self.team.tick(0, 50 * (count + 1))
        return count

    cdef Py_ssize_t collect(
        self, const List* heap, Py_ssize_t at, double highest, Py_ssize_t* found
    ) noexcept nogil:
        """List the unseen homes up to some key, from one entry of a heap downwards."""
        if at >= heap.size or heap.entries[at].value > highest:
            return 0
        cdef Py_ssize_t other = self.lists.root(heap.entries[at].index), count = 0, k
        if self.tenants[other].seen_in != self.n_searches:
            self.tenants[other].seen_in, found[0], count = self.n_searches, other, 1
        for k in range(HEAP_BRANCHES * at + 1, HEAP_BRANCHES * (at + 1) + 1):
            count += self.collect(heap, k, highest, found + count)
        return count

    # Merging

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        """``merge.pairs`` becomes the weight of the edges among the children."""
        cdef uint32_t own = self.home_of[children[0]], size = 0, home
        cdef int64_t n_absent = <int64_t>count * (count - 1) // 2, n_added = 0, k
        for k in range(count):
            home = self.home_of[children[k]]
            self.lists.homes[home].is_merging = True
            size += self.lists.homes[home].size
            merge.weight += self.weights[children[k]]
            if self.lists.of[home].count > self.lists.of[own].count:
                own = home
        # The edges among the children go first, or some would be folded unseen.
        for k in range(count):
            home = self.home_of[children[k]]
            if home != own:
                n_absent -= self.remove_inner(home, own, merge)
                n_added += self.lists.of[home].count
        if n_absent and self.fill.is_finite:
            merge.top = self.fill.value

        self.lists.homes[own].size, self.lists.homes[own].weight = size, merge.weight
        self.lists.homes[own].is_merging, self.home_of[node] = False, own
        self.tenants[own].node, self.tenants[own].nearest.node = node, UNKNOWN
        self.tenants[own].debt = max(self.tenants[own].debt - self.price * n_added, 0)
        if 2 * n_added > self.lists.of[own].count and not self.linkage.weighted:
            self.unmake_hub(own)
        if not self.lists.homes[own].is_hub:
            self.lists.reserve(own, self.lists.of[own].count + n_added)
        for k in range(count):
            if self.home_of[children[k]] != own:
                self.hand_over(self.home_of[children[k]], own)
        self.last_node = node
        return 0

    cdef Py_ssize_t remove_inner(
        self, uint32_t home, uint32_t own, Merge* merge
    ) noexcept nogil:
        """Return how many there were, counting each at one of its ends only."""
        cdef Table* table = &self.lists.of[home]
        cdef uint32_t k, count = 0, n_counted = 0
        cdef double value
        cdef Edge edge
        self.unmake_hub(home)
        self.tidy(home)
        for k in range(table.count):
            edge = table.cells[k]
            if not self.lists.homes[edge.key].is_merging:
                table.cells[count] = edge
                count += 1
            elif edge.key == own or edge.key < home:
                value, n_counted = self.lists.value(home, &edge), n_counted + 1
                merge.pairs += edge.weight
                if value != self.fill.value or self.fill.is_finite:
                    note_pair(
                        merge, value, self.tenants[home].node,
                        self.tenants[edge.key].node,
                    )
                if edge.key == own and self.lists.homes[own].is_hub:
                    remove_edge(
                        &self.lists.of[own], find_edge(&self.lists.of[own], home)
                    )
        table.count = count
        return n_counted

    cdef int hand_over(self, uint32_t home, uint32_t own) except -1 nogil:
        cdef Table* given = &self.lists.of[home]
        cdef Table* taken = &self.lists.of[own]
        cdef bint is_hub = self.lists.homes[own].is_hub
        cdef uint32_t k
        cdef Edge edge
        for k in range(given.count):
            edge = given.cells[k]
            if is_hub:
                if k + LOOKAHEAD < given.count:
                    expect_edge(taken, given.cells[k + LOOKAHEAD].key)
                self.enter(own, self.lists.add_to_hub(own, edge))
            else:
                taken.cells[taken.count] = edge
                taken.count += 1
            if self.lists.homes[edge.key].is_hub:
                self.redirect(edge.key, home, own)
        self.team.tick(0, 20 * given.count)
        self.lists.drop(home)
        self.lists.homes[home].root, self.tenants[home].node = own, NONE
        return 0

    cdef int redirect(self, uint32_t hub, uint32_t home, uint32_t own) except -1 nogil:
        cdef Edge* cell = find_edge(&self.lists.of[hub], home)
        cdef Edge edge = cell[0]
        remove_edge(&self.lists.of[hub], cell)
        edge.key = own
        self.lists.add_to_hub(hub, edge)
        return 0

    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        self.lists.step += self.linkage.weighted
        return 0
