"""Fills lists from *cells* of nearby points, for dense points of many features.

Each point has a *sketch*: a few coordinates whose gaps are no longer than the true
ones, but for a cell's *blur*. Sketches are kept in single precision, as seen from the
centre of their cell. Three tests exclude targets: the balls around two cells, a plane
between them, and the sketches' products. Whatever passes is measured exactly.

Each test allows for all that it can round. With u the unit of single precision, a
stored sketch is off by u times its length, and a sum of m products by (m + 4) u times
the product of the lengths, in any order. What is too long to square passes as NaN.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, sqrt
from libc.stdint cimport uint32_t, uint64_t

from ..heap cimport Entry, heap_pop, heap_push
from ..sources.source cimport NONE
from ..sources.space cimport Formula, to_distance, to_squared_gap
from ..team cimport Team
from .cell_index cimport (
    MOST, PANEL, QUERY_GROUP, Cells, Filter, Limits, Rows, choose_filter, expect_row,
    gap_to_row, lowest_bit, lowest_float, read_point, shift_rows,
)
from .lists cimport Lists

from ..sources.features import FORMULAS
from ..sources.source import check_indices


cdef enum:
    FEWEST_FOR_PLANE = 4  # queries
    PLANE_FEATURES = 16  # more cost more to read than they exclude, among neighbours
    BANDS_A_THREAD = 8
    MIXED = -2

cdef double UNIT = 2.0**-24
cdef double LONGEST = 1e15
cdef double UNDERFLOW = 1e-30

PANEL_SIZE, LARGEST_CELL, LONGEST_SKETCH = PANEL, MOST, LONGEST


def doubt_of(Py_ssize_t width):
    """Return the share of their squares by which the filter lets two sketches off."""
    return 2 * (width + 4) * UNIT


# The queries of one cell, and their state against one cell of targets.
cdef struct Block:
    Py_ssize_t cell, count, thread, tag
    Py_ssize_t queries[MOST]
    Py_ssize_t lists[MOST]
    int places[MOST]  # in the cell
    double reaches[MOST]  # the longest gap between sketches that each still wants
    double longest
    double* points
    float* sketches
    float* shift
    float* shifted
    Py_ssize_t n_active
    int active[MOST]
    double slack  # by which a gap to these targets may seem too long
    bint is_mirrored  # whether the targets take the pairs too
    float halves[MOST + QUERY_GROUP]  # of their squares, less the doubt
    float thresholds[MOST + QUERY_GROUP]


@cython.final
cdef class CellSearch:
    cdef Cells of_queries, targets
    cdef Lists lists
    cdef Team team
    cdef Formula formula
    cdef Filter filter
    cdef double stretch, doubt
    cdef Py_ssize_t n_bands, round
    cdef const Py_ssize_t[::1] query_at, asking, cell_tags
    # For each thread
    cdef double[:, ::1] points
    cdef float[:, ::1] floats
    cdef Entry[:, ::1] queues

    cdef int search_from(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        """Visit the cells that a cell of queries can reach, nearest first."""
        cdef Block block
        cdef Entry* queue = &self.queues[thread, 0]
        cdef Py_ssize_t count = 0, n_queued = 0, nearest = 0, cell, k
        cdef Entry entry
        self.load(&block, self.asking[task], thread)
        for cell in range(self.targets.count):
            if block.tag == MIXED or block.tag != self.cell_tags[cell]:
                queue[count] = Entry(self.gap_of_centres(block.cell, cell), cell)
                if queue[count].value < queue[nearest].value:
                    nearest = count
                count += 1
        if count > 0:
            self.visit(&block, queue[nearest])
        for k in range(count):
            if k != nearest and self.may_touch(&block, queue[k]):
                heap_push(queue, n_queued, queue[k])
                n_queued += 1
        while n_queued > 0:
            entry = queue[0]
            heap_pop(queue, n_queued)
            n_queued -= 1
            if self.may_touch(&block, entry):
                self.visit(&block, entry)
        self.team.advance(thread, <double>block.count / self.lists.n_queries)
        return self.team.tick(thread, count * self.targets.width)

    cdef int search_bands(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        """Use each tile for both of its sides, where few could be excluded.

        Bands of cells meet as in a tournament, so no two threads fill the same lists.
        """
        cdef Py_ssize_t n = self.targets.count, last = self.n_bands - 1
        cdef Py_ssize_t own, other, a, b
        cdef Py_ssize_t cell
        cdef Block block
        own = other = task
        if self.round >= 0:
            own = (self.round + task) % last
            other = (self.round + last - task) % last if task else last
        for a in range(own * n // self.n_bands, (own + 1) * n // self.n_bands):
            self.load(&block, a, thread)
            for b in range(other * n // self.n_bands, (other + 1) * n // self.n_bands):
                if own != other or b <= a:
                    # Its own cell comes first, so that its lists have limits.
                    cell = a + own * n // self.n_bands - b if own == other else b
                    block.is_mirrored = cell != a
                    self.visit(&block, Entry(self.gap_of_centres(a, cell), cell))
        self.team.advance(thread, (1.0 + (own != other)) / self.n_bands**2)
        return 0

    cdef void load(
        self, Block* block, Py_ssize_t cell, Py_ssize_t thread
    ) noexcept nogil:
        cdef Py_ssize_t width = self.targets.width, d = self.targets.rows.n_features
        cdef Py_ssize_t start = self.of_queries.starts[cell], place, query, i = 0, k
        cdef const float* panel
        block.cell, block.thread, block.points = cell, thread, &self.points[thread, 0]
        block.shift = &self.floats[thread, 0]
        block.sketches = block.shift + width
        block.shifted = block.sketches + MOST * width
        for place in range(self.of_queries.size_of(cell)):
            query = self.query_at[start + place]
            if query == NONE:
                continue
            block.queries[i], block.places[i] = query, place
            block.lists[i] = self.lists.list_of(query, thread)
            if i == 0 or block.tag != self.lists.query_tags[query]:
                block.tag = MIXED if i else self.lists.query_tags[query]
            read_point(
                &self.of_queries.rows, self.of_queries.row_of[start + place],
                block.points + i * d,
            )
            k = self.of_queries.first_panels[cell] + place // PANEL
            panel = &self.of_queries.panels[k, 0, place % PANEL]
            for k in range(width):
                block.sketches[i * width + k] = panel[k * PANEL]
            i += 1
        block.count = i
        for i in range(block.count):
            block.reaches[i] = self.reach_of(block.lists[i])
        block.longest, block.is_mirrored = INFINITY, False

    cdef inline double reach_of(self, Py_ssize_t own) noexcept nogil:
        cdef double gap = to_squared_gap(self.formula, self.lists.limits[own])
        return sqrt(gap) * self.stretch if gap >= 0 else -INFINITY

    cdef inline double gap_of_centres(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Rows centres = Rows(
            &self.targets.centres[0, 0], self.targets.width, 0, NULL
        )
        return sqrt(gap_to_row(&self.of_queries.centres[a, 0], &centres, b))

    cdef inline double slack_for(self, Block* block, Entry cell) noexcept nogil:
        cdef double lengths = self.of_queries.radii[block.cell] + cell.value
        lengths += self.targets.radii[cell.index]
        return (
            3 * UNIT * lengths + self.of_queries.blurs[block.cell]
            + self.targets.blurs[cell.index]
        )

    cdef inline bint may_touch(self, Block* block, Entry cell) noexcept nogil:
        cdef double radii = self.of_queries.radii[block.cell]
        radii += self.targets.radii[cell.index]
        return not cell.value > radii + block.longest + self.slack_for(block, cell)

    cdef int visit(self, Block* block, Entry cell) except -1 nogil:
        cdef Py_ssize_t width = self.targets.width, k
        cdef bint is_tame = LONGEST > cell.value + self.targets.radii[cell.index] + (
            self.of_queries.radii[block.cell]
        )
        block.slack = self.slack_for(block, cell)
        for k in range(width):
            block.shift[k] = <float>(
                self.of_queries.centres[block.cell, k]
                - self.targets.centres[cell.index, k]
                if is_tame else 0
            )
        self.choose_active(block, cell, is_tame)
        if block.n_active == 0:
            return self.team.tick(block.thread, 32 * width)
        shift_rows(
            block.sketches, block.active, block.n_active, width, block.shift,
            block.shifted, block.halves,
        )
        for k in range(block.n_active):
            block.halves[k] = <float>(
                block.halves[k] * (0.5 - self.doubt) if is_tame else NAN
            )
            self.renew_threshold(block, k)
        for k in range((self.targets.size_of(cell.index) + PANEL - 1) // PANEL):
            self.pass_panel(block, cell.index, k * PANEL)
            self.team.tick(block.thread, block.n_active * width)
        block.longest = 0
        for k in range(block.count):
            block.longest = max(block.longest, block.reaches[k])
        return 0

    cdef void choose_active(
        self, Block* block, Entry cell, bint is_tame
    ) noexcept nogil:
        """Keep the queries that come near enough, along the centres' line."""
        cdef Py_ssize_t count = 0, i, tag = self.cell_tags[cell.index]
        cdef Py_ssize_t used = self.targets.width
        cdef float products[MOST]
        cdef float* direction = block.shifted
        cdef double start = -INFINITY, per_length = 0, length = 0, radii
        cdef bint has_plane = is_tame and block.count >= FEWEST_FOR_PLANE
        used = used if self.lists.n_pools else min(used, PLANE_FEATURES)
        for i in range(used):
            direction[i] = -block.shift[i]
            length += <double>direction[i] * direction[i]
        length = sqrt(length)
        has_plane &= length > 1 / LONGEST and not block.is_mirrored
        if has_plane:
            self.targets.project(cell.index, direction, used, products)
            per_length = 1 / length
            radii = self.of_queries.radii[block.cell] + self.targets.radii[cell.index]
            start = length - block.slack - self.doubt * (radii + length)
            start += per_length * lowest_float(
                products, self.targets.size_of(cell.index)
            )
            self.of_queries.project(block.cell, direction, used, products)
        for i in range(block.count):
            block.active[count] = i
            count += self.lists.query_tags[block.queries[i]] != tag and not (
                has_plane
                and start - products[block.places[i]] * per_length > block.reaches[i]
            )
        block.n_active = count

    cdef inline float limit_for(self, double reach, double half) noexcept nogil:
        if reach < 0:
            return -INFINITY
        half = reach * reach * (0.5 + self.doubt) + UNDERFLOW - half
        return <float>(half if reach < LONGEST else NAN)

    cdef inline void renew_threshold(self, Block* block, Py_ssize_t k) noexcept nogil:
        cdef double reach = block.reaches[block.active[k]] + block.slack
        block.thresholds[k] = self.limit_for(reach, block.halves[k])

    cdef void pass_panel(
        self, Block* block, Py_ssize_t cell, Py_ssize_t begin
    ) noexcept nogil:
        cdef uint32_t passed[MOST + QUERY_GROUP]
        cdef Py_ssize_t count = min(self.targets.size_of(cell) - begin, PANEL), k
        cdef uint32_t filled = <uint32_t>((<uint64_t>1 << count) - 1)
        cdef Py_ssize_t first = self.targets.starts[cell] + begin, n_lucky = 0
        cdef float of_targets[PANEL]
        cdef Limits limits = Limits(&block.thresholds[0], NULL, &block.halves[0])
        if block.is_mirrored:
            limits.of_targets = of_targets
            for k in range(PANEL):
                of_targets[k] = self.limit_for(
                    self.reach_of(first + min(k, count - 1)) + block.slack, 0
                )
        self.filter(
            block.shifted, block.n_active,
            &self.targets.panels[
                self.targets.first_panels[cell] + begin // PANEL, 0, 0
            ],
            self.targets.width, &limits, passed,
        )
        cdef int lucky[MOST]
        cdef uint32_t wanted = 0
        for k in range(block.n_active):
            passed[k] &= filled
            wanted, lucky[n_lucky] = wanted | passed[k], k
            n_lucky += passed[k] != 0
        while wanted:
            expect_row(
                &self.targets.rows, self.targets.row_of[first + lowest_bit(wanted)]
            )
            wanted &= wanted - 1
        for k in range(n_lucky):
            self.measure(block, lucky[k], first, passed[lucky[k]])

    cdef void measure(
        self, Block* block, Py_ssize_t k, Py_ssize_t first, uint32_t passed
    ) noexcept nogil:
        cdef Py_ssize_t i = block.active[k], own = block.lists[i], target
        cdef Py_ssize_t tag = self.lists.query_tags[block.queries[i]]
        cdef const double* point = block.points + i * self.targets.rows.n_features
        cdef double limit = self.lists.limits[own], gap
        cdef double highest = to_squared_gap(
            self.formula, INFINITY if block.is_mirrored else limit
        )
        while passed:
            target, passed = first + lowest_bit(passed), passed & (passed - 1)
            if self.lists.target_tags[target] != tag:
                gap = gap_to_row(point, &self.targets.rows, self.targets.row_of[target])
                if gap <= highest:
                    gap = to_distance(self.formula, gap, 0)
                    self.lists.offer(own, block.queries[i], target, gap)
                    if block.is_mirrored:
                        self.lists.offer(target, target, own, gap)
        if self.lists.n_pools or self.lists.limits[own] != limit:
            block.reaches[i] = self.reach_of(block.lists[i])
            self.renew_threshold(block, k)


cdef int search_from(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<CellSearch>job).search_from(task, thread)


cdef int search_bands(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<CellSearch>job).search_bands(task, thread)


def search_cells(
    Cells of_queries, query_at, Cells targets, formula, double stretch, Lists lists,
    Team team, bint is_dense, int most_bits=512,
):
    """``query_at`` has the query of each point of its cells, or -1.

    A gap between sketches is at most ``stretch`` times the true one. ``is_dense``
    says that most cells would be visited.
    """
    cdef CellSearch job = CellSearch()
    cdef Py_ssize_t width = targets.width, d = targets.rows.n_features
    check_indices(query_at + 1, lists.n_queries + 1)
    if (len(query_at), lists.n_targets, width, d) != (
        len(of_queries.row_of), len(targets.row_of), of_queries.width,
        of_queries.rows.n_features,
    ):
        raise ValueError("The lists are not those of these points.")
    job.of_queries, job.targets, job.query_at = of_queries, targets, query_at
    job.lists, job.team, job.formula = lists, team, FORMULAS[formula]
    job.stretch, job.doubt = stretch, doubt_of(width)
    job.filter = BEST_FILTER if most_bits == 512 else choose_filter(most_bits)
    firsts = np.asarray(of_queries.starts)[:of_queries.count]
    job.asking = np.flatnonzero(np.maximum.reduceat(query_at, firsts) >= 0)
    job.cell_tags = np.full(targets.count, MIXED, dtype=np.intp)
    if lists.n_pools:
        tags, firsts = np.asarray(lists.target_tags), targets.starts[:targets.count]
        lowest = np.minimum.reduceat(tags, firsts)
        job.cell_tags = np.where(
            lowest == np.maximum.reduceat(tags, firsts), lowest, MIXED
        )
    job.points = np.empty((team.n_threads, min(lists.n_queries, MOST) * d))
    job.floats = np.zeros((team.n_threads, (2 * MOST + QUERY_GROUP + 1) * width), "f4")
    job.queues = np.empty((team.n_threads, targets.count), "f8, intp")
    cdef double work = 1e4 * lists.n_queries
    is_everyone = of_queries is targets and np.array_equal(
        query_at, np.arange(len(query_at))
    )
    if not (is_dense and is_everyone and not lists.n_pools):
        with nogil:
            team.run(search_from, <void*>job, job.asking.shape[0], work)
        return
    job.n_bands, job.round = BANDS_A_THREAD * team.n_threads, -1
    with nogil:
        team.run(search_bands, <void*>job, job.n_bands, work)
        while job.round + 2 < job.n_bands:
            job.round += 1
            team.run(search_bands, <void*>job, job.n_bands // 2, work)


cdef Filter BEST_FILTER = choose_filter(512)
