"""For each sample, the samples that are nearest to it, and a bound on the rest.

Several samples search at once, so that each part of the features is fetched once
for all of them.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, isfinite

from ..sources.space cimport (
    LANES, SQEUCLIDEAN, measure_panels, pair_cost_in, to_distance
)
from ..stores.searches cimport count_below, find_at_most
from .kd_tree cimport ROOT, Box


cdef enum:
    SAMPLES_A_TASK = 32
    SAMPLES_AT_ONCE = 8
    SPARE_ENTRIES = 3  # a list may be shorter by these, which saves bisections
    MOST_BISECTIONS = 50


@cython.final
cdef class Shortlists:
    """Samples are numbered by their slots in the tree. Each is on its own list."""

    def __init__(self, KdTree tree, Scale scale):
        cdef Py_ssize_t n = tree.n_points, n_threads = tree.team.n_threads
        self.tree, self.scale = tree, scale
        self.near = np.empty((n, ENTRIES_A_SAMPLE), dtype=np.intc)
        self.shortfalls, self.bounds = np.empty((n, ENTRIES_A_SAMPLE)), np.empty(n)
        self.drafts = np.empty((n_threads, SAMPLES_A_TASK * sizeof(Draft)), np.uint8)
        self.scratch = np.empty((n_threads, SAMPLES_AT_ONCE, WIDEST_SCAN))

    cdef int draw_up(self, Space space) except -1 nogil:
        cdef Py_ssize_t n = self.tree.n_points
        self.space = space
        return self.tree.team.run(
            draw_part, <void*>self, (n - 1) // SAMPLES_A_TASK + 1, 5000.0 * n
        )

    cdef int draw_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t begin = task * SAMPLES_A_TASK, k
        cdef Py_ssize_t count = min(SAMPLES_A_TASK, self.tree.n_points - begin)
        cdef Draft* drafts[SAMPLES_A_TASK]
        for k in range(count):
            drafts[k] = <Draft*>&self.drafts[thread, 0] + k
            drafts[k].sample = begin + k
            drafts[k].n_entries, drafts[k].bound = 0, INFINITY
        self.descend(ROOT, drafts, count, thread)
        for k in range(count):
            self.file(drafts[k])
        return 0

    cdef int descend(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil:
        cdef Box* own = &self.tree.boxes[box]
        cdef Draft* reaching[SAMPLES_A_TASK]
        cdef Py_ssize_t n_reaching = 0, k, near = own.child
        cdef const double* point
        for k in range(count):
            point = self.space.X + drafts[k].sample * self.space.n_features
            reaching[n_reaching] = drafts[k]
            n_reaching += self.tree.gap_to(box, point) < drafts[k].bound
        if own.end - own.begin <= 2 * self.tree.leaf_size:
            for k in range((n_reaching + SAMPLES_AT_ONCE - 1) // SAMPLES_AT_ONCE):
                count = min(n_reaching - k * SAMPLES_AT_ONCE, SAMPLES_AT_ONCE)
                self.scan(box, reaching + k * SAMPLES_AT_ONCE, count, thread)
        elif n_reaching > 0:
            k = reaching[n_reaching // 2].sample
            point = self.space.X + k * self.space.n_features
            near += self.tree.gap_to(near + 1, point) < self.tree.gap_to(near, point)
            self.descend(near, reaching, n_reaching, thread)
            self.descend(near ^ 1, reaching, n_reaching, thread)
        return 0

    cdef int scan(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil:
        cdef Py_ssize_t begin = self.tree.boxes[box].begin, k
        cdef Py_ssize_t width = self.tree.boxes[box].end - begin
        cdef Py_ssize_t samples[SAMPLES_AT_ONCE]
        cdef double* rows[SAMPLES_AT_ONCE]
        for k in range(count):
            samples[k], rows[k] = drafts[k].sample, &self.scratch[thread, k, 0]
        measure_panels(
            SQEUCLIDEAN, &self.tree.panels[begin // LANES, 0, 0], 0, width,
            self.space.n_features, self.space.X, samples, count, rows,
        )
        for k in range(count):
            admit(drafts[k], rows[k], begin, width)
        return self.tree.team.tick(thread, pair_cost_in(&self.space) * count * width)

    cdef int file(self, Draft* draft) except -1 nogil:
        """Store a list, with its gaps turned into working values."""
        prune(draft)
        cdef Py_ssize_t count = draft.n_entries, k
        cdef double* values = draft.gaps
        values[count] = draft.bound
        for k in range(count + 1):
            values[k] = to_distance(self.space.formula, values[k], 0)
        self.scale.encode(values, count + 1)
        self.bounds[draft.sample] = values[count] if isfinite(values[count]) else NAN
        for k in range(ENTRIES_A_SAMPLE):
            self.near[draft.sample, k] = draft.near[k] if k < count else draft.sample
            self.shortfalls[draft.sample, k] = values[count] - values[min(k, count)]
        return 0


cdef void admit(
    Draft* draft, const double* gaps, Py_ssize_t begin, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t found[WIDEST_SCAN]
    cdef Py_ssize_t n_entries = draft.n_entries, k
    for k in range(find_at_most(gaps, 0, count, draft.bound, found, count)):
        draft.gaps[n_entries], draft.near[n_entries] = gaps[found[k]], begin + found[k]
        n_entries += 1
    draft.n_entries = n_entries
    if n_entries >= PRUNED_FROM:
        prune(draft)


cdef void prune(Draft* draft) noexcept nogil:
    """Lower the bound until few enough entries are below it, and drop the others."""
    cdef double low = 0, high = draft.bound, middle
    cdef Py_ssize_t count = draft.n_entries, k
    if high == INFINITY:
        high = 0
        for k in range(count):
            high = max(high, draft.gaps[k])
    if count <= ENTRIES_A_SAMPLE:
        low = high
    for _ in range(MOST_BISECTIONS if low < high else 0):
        middle = (low + high) / 2
        k = count_below(draft.gaps, count, middle)
        if k > ENTRIES_A_SAMPLE:
            high = middle
            continue
        low = middle
        if k >= ENTRIES_A_SAMPLE - SPARE_ENTRIES:
            break
    cdef Py_ssize_t n_kept = 0
    for k in range(count):
        draft.gaps[n_kept], draft.near[n_kept] = draft.gaps[k], draft.near[k]
        n_kept += draft.gaps[k] < low
    draft.n_entries, draft.bound = n_kept, low


cdef int draw_part(void* lists, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Shortlists>lists).draw_part(task, thread)
