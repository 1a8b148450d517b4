"""For each small cluster, the samples that are nearest to it, and a bound on the rest.

A cluster's value to a sample is the mean of its members' working values. Several
clusters search at once, so that each part of the features is fetched once for all.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, isfinite

from ..heap cimport heap_push, heap_replace
from ..sources.source cimport NONE
from ..stores.searches cimport find_at_most
from .kd_tree cimport ROOT, Box


cdef extern from "linkage_loops.h" nogil:
    void average_rows(double**, const double*, Py_ssize_t, Py_ssize_t)

cdef enum:
    SAMPLES_A_TASK = 24  # at the least
    MOST_SAMPLES = SAMPLES_A_TASK + LARGEST_LISTED
    WIDEST_SCAN = 128


@cython.final
cdef class Shortlists:
    """Samples are numbered by their slots, in ``points`` and ``source`` alike.

    A proximity is ``factor`` times the Euclidean distance to the power ``degree``.
    """

    def __init__(
        self, KdTree tree, points, Source source, double degree, double factor,
        Scale scale, Members members, weights, node_of,
    ):
        cdef Py_ssize_t n = tree.n_points, n_threads = tree.team.n_threads
        if np.shape(points) != (n, tree.n_features) or source.n_samples != n:
            raise ValueError("The index is not that of these samples.")
        self.tree, self.points, self.source = tree, points, source
        self.degree, self.factor, self.scale = degree, factor, scale
        self.members, self.weights, self.node_of = members, weights, node_of
        self.near = np.empty((n, ENTRIES_A_SAMPLE), dtype=np.intc)
        self.shortfalls, self.bounds = np.empty((n, ENTRIES_A_SAMPLE)), np.empty(n)
        self.queue, self.task_starts = np.empty((2, n + 1), dtype=np.intp)
        self.scratch = np.empty((n_threads, MOST_SAMPLES, WIDEST_SCAN + 8))
        self.heaps = np.empty(
            (
                n_threads, MOST_SAMPLES * ENTRIES_A_SAMPLE
            ), "f8, intp"
        )
        self.n_read = np.zeros((n_threads, 16))

    cdef double draw_up(self) except -1 nogil:
        """Make all lists anew, and return the share of the pairs that it took."""
        cdef Py_ssize_t n = self.tree.n_points, n_queued = 0, n_tasks = 0, sample, node
        cdef Py_ssize_t in_task = SAMPLES_A_TASK, thread
        cdef double n_read = 0
        for sample in range(n):
            node, self.bounds[sample] = self.node_of[sample], NAN
            if self.members.size[node] > LARGEST_LISTED:
                continue
            if self.members.first[node] == sample:
                if in_task >= SAMPLES_A_TASK:
                    self.task_starts[n_tasks], in_task = n_queued, 0
                    n_tasks += 1
                self.queue[n_queued] = node
                n_queued += 1
                in_task += self.members.size[node]
        self.task_starts[n_tasks] = n_queued
        self.tree.team.run(draw_part, <void*>self, n_tasks, 5000.0 * n)
        for thread in range(self.n_read.shape[0]):
            n_read += self.n_read[thread, 0]
            self.n_read[thread, 0] = 0
        return n_read / n / n

    cdef int draw_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t count = self.task_starts[task + 1] - self.task_starts[task]
        cdef Py_ssize_t samples[MOST_SAMPLES]
        cdef Draft drafts[SAMPLES_A_TASK]
        cdef Draft* everyone[SAMPLES_A_TASK]
        cdef Py_ssize_t n_samples = 0, k, node, sample
        for k in range(count):
            node = self.queue[self.task_starts[task] + k]
            drafts[k] = Draft(
                node, self.members.size[node], &samples[n_samples],
                &self.heaps[thread, n_samples * ENTRIES_A_SAMPLE], 0, INFINITY,
                INFINITY,
            )
            everyone[k], sample = &drafts[k], self.members.first[node]
            while sample != NONE:
                samples[n_samples], sample = sample, self.members.of[sample].next
                n_samples += 1
        self.descend(ROOT, everyone, count, thread)
        for k in range(count):
            self.file(&drafts[k])
        return 0

    cdef int descend(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil:
        cdef Box* own = &self.tree.boxes[box]
        cdef Draft* reaching[SAMPLES_A_TASK]
        cdef Py_ssize_t n_reaching = 0, k, i, near = own.child
        cdef const double* point
        for k in range(count):
            for i in range(drafts[k].size):
                point = &self.points[drafts[k].samples[i], 0]
                if self.tree.gap_to(box, point) < drafts[k].reach:
                    reaching[n_reaching] = drafts[k]
                    n_reaching += 1
                    break
        if n_reaching == 0:
            return 0
        if own.end - own.begin <= 2 * self.tree.leaf_size:
            return self.scan(box, reaching, n_reaching, thread)
        point = &self.points[reaching[n_reaching // 2].samples[0], 0]
        near += self.tree.gap_to(near + 1, point) < self.tree.gap_to(near, point)
        self.descend(near, reaching, n_reaching, thread)
        return self.descend(near ^ 1, reaching, n_reaching, thread)

    cdef int scan(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil:
        cdef Py_ssize_t begin = self.tree.boxes[box].begin
        cdef Py_ssize_t end = self.tree.boxes[box].end
        cdef Py_ssize_t samples[MOST_SAMPLES]
        cdef double* rows[MOST_SAMPLES]
        cdef double shares[MOST_SAMPLES]
        cdef Py_ssize_t n_rows = 0, k, i
        for k in range(count):
            for i in range(drafts[k].size):
                samples[n_rows] = drafts[k].samples[i]
                rows[n_rows] = &self.scratch[thread, n_rows, 0]
                shares[n_rows] = (
                    self.weights[samples[n_rows]] / self.weights[drafts[k].node]
                )
                n_rows += 1
        self.source.read_values(samples, n_rows, begin, end, rows, self.scale)
        i = 0
        for k in range(count):
            if drafts[k].size > 1:
                average_rows(rows + i, shares + i, drafts[k].size, end - begin)
            self.admit(drafts[k], rows[i], begin, end - begin)
            i += drafts[k].size
        self.n_read[thread, 0] += n_rows * (end - begin)
        return self.tree.team.tick(
            thread, self.source.pair_cost * n_rows * (end - begin)
        )

    cdef void admit(
        self, Draft* draft, const double* values, Py_ssize_t begin, Py_ssize_t count
    ) noexcept nogil:
        cdef Py_ssize_t room = draft.size * ENTRIES_A_SAMPLE, k, i
        cdef Py_ssize_t found[WIDEST_SCAN]
        cdef double before = draft.bound, distance
        for k in range(find_at_most(values, 0, count, draft.bound, found, count)):
            i = found[k]
            if values[i] < draft.bound and self.node_of[begin + i] != draft.node:
                if draft.n_entries == room:
                    heap_replace(draft.heap, room, Entry(-values[i], begin + i))
                else:
                    heap_push(draft.heap, draft.n_entries, Entry(-values[i], begin + i))
                    draft.n_entries += 1
                if draft.n_entries == room:
                    draft.bound = -draft.heap[0].value
        if draft.bound < before:
            # No mean is below all of its terms, so a box beyond each member is out.
            distance = self.scale.proximity(draft.bound) / self.factor * (1 + 1e-9)
            draft.reach = distance * distance if self.degree == 1 else distance

    cdef void file(self, Draft* draft) noexcept nogil:
        cdef Py_ssize_t i, k, entry = 0, sample
        cdef double bound = -draft.heap[0].value if draft.n_entries else NAN
        for i in range(draft.size):
            sample = draft.samples[i]
            self.bounds[sample] = bound if isfinite(bound) else NAN
            for k in range(ENTRIES_A_SAMPLE):
                self.near[sample, k], self.shortfalls[sample, k] = sample, 0
                if entry < draft.n_entries:
                    self.near[sample, k] = draft.heap[entry].index
                    self.shortfalls[sample, k] = self.weights[draft.node] * (
                        bound + draft.heap[entry].value
                    )
                entry += 1


cdef int draw_part(void* lists, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Shortlists>lists).draw_part(task, thread)
