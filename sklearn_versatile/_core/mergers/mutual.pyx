"""A head start for the chain: the early merges that short lists make certain.

Rows cost most while clusters are small and many. Under a plain mean, two clusters
that are nearest to each other, with nothing tied, can merge at any time. The lists of
a cluster's parts bound its value to every other, so few need to be measured, and the
result is certain while it stays below the bound on all that are not listed. What is
tied or uncertain is left to the chain.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs

from ..heap cimport Entry
from ..index.kd_tree cimport KdTree
from ..index.shortlists cimport ENTRIES_A_SAMPLE, LARGEST_LISTED, Shortlists
from ..rules.linkage cimport Linkage
from ..rules.scale cimport Scale
from ..sources.source cimport NONE, Source
from ..stores.members cimport Members
from ..stores.store cimport Nearest, offer
from ..team cimport Team

from ..sources.features import FeatureSource

cdef enum:
    UNKNOWN = -2
    NODES_A_TASK = 32

# The rounding of a bound, relative to its terms.
cdef double ROUNDING = 1e-12
# The degree and the factor that make a proximity of a Euclidean distance.
FORMS = {"euclidean": (1, 1), "sqeuclidean": (2, 1), "cosine": (2, 0.5)}
BYTES_A_SAMPLE = 12 * ENTRIES_A_SAMPLE


@cython.final
cdef class Mutual:
    """Samples are numbered by their slots in the tree."""

    cdef Source source
    cdef Scale scale
    cdef Team team
    cdef Members members
    cdef Shortlists lists
    cdef Py_ssize_t n_samples, n_merges, n_clusters, n_due
    cdef Py_ssize_t[::1] node_of, clusters, due
    cdef Py_ssize_t[:, ::1] pairs
    cdef double[::1] weights, levels
    cdef unsigned char[::1] has_merged
    cdef Nearest[::1] nearest  # NONE if it is not certain
    # For each thread: its candidates, and the place of each node among them.
    cdef Entry[:, ::1] candidates
    cdef int[:, ::1] place_of

    def __init__(self, points, formula, weights, Scale scale, Team team):
        points = np.array(points)
        cdef KdTree tree = KdTree(points, team)
        cdef Py_ssize_t n = tree.n_points
        self.source, self.scale, self.team = FeatureSource(points, formula), scale, team
        self.n_samples = self.n_clusters = n
        self.members = Members(n, Linkage(False))
        self.node_of, self.clusters, self.due = np.tile(
            np.arange(n, dtype=np.intp), (3, 1)
        )
        self.weights = np.append(weights[np.asarray(tree.item_at)], np.zeros(n))
        self.lists = Shortlists(
            tree, points, self.source, *FORMS[formula], scale, self.members,
            self.weights, self.node_of,
        )
        self.pairs, self.levels = np.empty((n, 2), dtype=np.intp), np.empty(n)
        self.has_merged = np.zeros(2 * n, dtype=np.uint8)
        self.nearest = np.empty(2 * n, "intp, f8, f8")
        self.candidates = np.empty(
            (team.n_threads, LARGEST_LISTED * ENTRIES_A_SAMPLE),
            "f8, intp",
        )
        self.place_of = np.zeros((team.n_threads, 2 * n), dtype=np.intc)

    def merge_round(self):
        """Draw up lists and use them up; return the share of the pairs read."""
        cdef Py_ssize_t k, before = 2 * self.n_clusters
        cdef double share
        with nogil:
            share = self.lists.draw_up()
            for k in range(self.n_clusters):
                self.nearest[self.clusters[k]].node = UNKNOWN
            # Each pass over the clusters must merge enough of them to be worth another.
            while 300 * (before - self.n_clusters) > self.n_clusters:
                before = self.n_clusters
                self.find_nearest()
                self.merge_mutual()
        return share

    def count_clusters(self):
        return self.n_clusters

    def record(self):
        """Return the children of each merge, with samples as in X, and its level."""
        nodes = np.arange(2 * self.n_samples, dtype=np.intp)
        nodes[:self.n_samples] = self.lists.tree.item_at
        return nodes[np.asarray(self.pairs)[:self.n_merges]], np.array(
            self.levels[:self.n_merges]
        )

    cdef int find_nearest(self) except -1 nogil:
        cdef Py_ssize_t k, other
        self.n_due = 0
        for k in range(self.n_clusters):
            other = self.nearest[self.clusters[k]].node
            if other == UNKNOWN or (other != NONE and self.has_merged[other]):
                self.due[self.n_due] = self.clusters[k]
                self.n_due += 1
        return self.team.run(
            search_part, <void*>self, (self.n_due + NODES_A_TASK - 1) // NODES_A_TASK,
            1000.0 * self.n_due,
        )

    cdef int search_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t k, node
        for k in range(task * NODES_A_TASK, min((task + 1) * NODES_A_TASK, self.n_due)):
            node = self.due[k]
            self.nearest[node] = Nearest(NONE, INFINITY, INFINITY)
            if self.members.size[node] <= LARGEST_LISTED:
                if not self.search(node, &self.nearest[node], thread):
                    self.nearest[node].node = NONE
            self.team.tick(thread, 1000 * self.members.size[node])
        return 0

    cdef bint search(
        self, Py_ssize_t node, Nearest* nearest, Py_ssize_t thread
    ) except -1 nogil:
        """Measure candidates, the lowest bound first; tell whether it is certain."""
        cdef Entry* candidates = &self.candidates[thread, 0]
        cdef double bound, limit = INFINITY
        cdef Py_ssize_t count = self.gather(node, &bound, thread), k, best
        while count > 0:
            best = 0
            for k in range(count):
                best = k if candidates[k].value < candidates[best].value else best
            if not candidates[best].value <= min(limit, bound):
                break
            offer(
                nearest, candidates[best].index, self.between(
                    node, candidates[best].index
                )
            )
            # Twice the tolerance leaves no doubt that the chain would see no tie.
            limit = self.scale.tie_limit(self.scale.tie_limit(nearest.value))
            if nearest.runner_up <= limit:
                return False
            count -= 1
            candidates[best] = candidates[count]
        return limit < bound

    cdef Py_ssize_t gather(
        self, Py_ssize_t node, double* bound, Py_ssize_t thread
    ) noexcept nogil:
        """List the clusters on a node's lists with their bounds, and bound the rest."""
        cdef Entry* candidates = &self.candidates[thread, 0]
        cdef int* place_of = &self.place_of[thread, 0]
        cdef Py_ssize_t sample = self.members.first[node], count = 0, k, near, other
        cdef double total = 0, size = 0, shortfall
        while sample != NONE:
            total += self.weights[sample] * self.lists.bounds[sample]
            size += self.weights[sample] * fabs(self.lists.bounds[sample])
            for k in range(ENTRIES_A_SAMPLE if total == total else 0):
                near = self.lists.near[sample, k]
                other = self.node_of[near]
                if other != node:
                    if place_of[other] == 0:
                        candidates[count] = Entry(0, other)
                        count += 1
                        place_of[other] = count
                    shortfall = self.lists.shortfalls[sample, k] * self.weights[near]
                    candidates[place_of[other] - 1].value += shortfall
            sample = self.members.of[sample].next
        bound[0] = (total - ROUNDING * size) / self.weights[node]
        for k in range(count):
            other, place_of[candidates[k].index] = candidates[k].index, 0
            shortfall = candidates[k].value / (self.weights[node] * self.weights[other])
            candidates[k].value = bound[0] - shortfall * (1 + ROUNDING)
        return count if total == total else 0

    cdef double between(self, Py_ssize_t a, Py_ssize_t b) except? -1 nogil:
        """The value of two clusters, of which the first is small enough for a list."""
        cdef double values[LARGEST_LISTED]
        cdef Py_ssize_t samples[LARGEST_LISTED]
        cdef Py_ssize_t size = self.members.size[a], other = self.members.first[b], k
        cdef double total = 0, row
        samples[0] = self.members.first[a]
        for k in range(1, size):
            samples[k] = self.members.of[samples[k - 1]].next
        while other != NONE:
            for k in range(size):
                values[k] = self.source.read_pair(samples[k], other)
            self.scale.encode(values, size)
            row = 0
            for k in range(size):
                row += self.weights[samples[k]] * values[k]
            total += row / self.weights[a] * self.weights[other]
            other = self.members.of[other].next
        return total / self.weights[b]

    cdef void merge_mutual(self) noexcept nogil:
        cdef Py_ssize_t k, node, other, count = 0
        for k in range(self.n_clusters):
            node = self.clusters[k]
            other = self.nearest[node].node
            if self.has_merged[node]:
                continue
            if other >= 0 and self.nearest[other].node == node:
                node = self.merge(node, other)
            self.clusters[count] = node
            count += 1
        self.n_clusters = count

    cdef Py_ssize_t merge(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t node = self.n_samples + self.n_merges, sample
        self.pairs[self.n_merges, 0], self.pairs[self.n_merges, 1] = a, b
        self.levels[self.n_merges] = self.nearest[a].value
        self.n_merges += 1
        self.has_merged[a] = self.has_merged[b] = True
        self.weights[node] = self.weights[a] + self.weights[b]
        self.nearest[node].node = UNKNOWN
        self.members.adopt(node, a)
        self.members.join(node, b, self.weights[a], self.weights[b])
        sample = self.members.first[node]
        while sample != NONE:
            self.node_of[sample], sample = node, self.members.of[sample].next
        return node


cdef int search_part(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Mutual>job).search_part(task, thread)
