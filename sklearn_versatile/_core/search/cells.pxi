"""Fills lists from *cells* of nearby points, for dense points of many features.

Each point has a *sketch*: a few coordinates whose gaps are no longer than the true
ones, but for a known error. Sketches are kept in single precision, as seen from the
centre of their cell. A query's *reach* is the longest gap between sketches that its
list still wants. The queries of one cell form a block, and three tests of rising cost
exclude targets for it:

1. The balls around the two cells exclude a whole cell.
2. A plane between them excludes single queries. The others are *active*.
3. The products of the sketches exclude single pairs, a panel of targets at a time.

Whatever passes is measured exactly. No test may exclude a pair that a list would take,
so each allows for all that it can round. With u the unit of single precision, a stored
sketch is off by u times its length, and a sum of m products by (m + 4) u times the
product of the lengths, in any order. What is too long to square passes as NaN.

There are two modes. *One way*, each block visits the cells in its reach, nearest first.
Where few cells could be excluded, each pair of cells is instead visited once, and a
distance is offered *both ways*. In either, a list is one thread's at a time.
"""

cdef enum:
    FEWEST_FOR_PLANE = 4  # queries
    PLANE_FEATURES = 16  # more cost more to read than they exclude, among neighbours
    BANDS_A_THREAD = 8
    MIXED = -2  # the tag of a cell whose points have several

cdef double UNIT = 2.0**-24
cdef double LONGEST = 1e15
cdef double UNDERFLOW = 1e-30
cdef Filter BEST_FILTER = choose_filter(512)

PANEL_SIZE = PANEL
LARGEST_CELL = MOST
LONGEST_SKETCH = LONGEST


def error_bound_of(Py_ssize_t width):
    """Return the share of their squares by which the filter lets two sketches off."""
    return 2 * (width + 4) * UNIT


# The queries of one cell.
cdef struct Block:
    Py_ssize_t cell, count, thread, tag
    Py_ssize_t queries[MOST]
    Py_ssize_t lists[MOST]
    int places[MOST]  # in the cell
    double reaches[MOST]
    double longest_reach
    double* points
    float* sketches
    # The rest is about the cell of targets in hand.
    bint can_square  # whether single precision has room for the sketches' squares
    double slack  # by which a gap may seem too long
    float* shift  # from the targets' centre to the queries'
    Py_ssize_t n_active
    int active[MOST]
    float* shifted  # the sketches of the active queries, from the targets' centre
    float halves[MOST + QUERY_GROUP]  # of their squares, less the error bound
    float thresholds[MOST + QUERY_GROUP]

# What the filter lets through, of one panel of targets.
cdef struct Passed:
    Py_ssize_t first_target, count
    int queries[MOST]  # the places, among the active, of those that have any target
    uint32_t targets[MOST + QUERY_GROUP]  # for each active query, a bit a target


@cython.final
cdef class CellSearch:
    """A cell of targets is given as an ``Entry``, with the gap of the two centres."""

    cdef Cells of_queries, targets
    cdef Lists lists
    cdef Team team
    cdef Formula formula
    cdef Filter filter
    cdef double stretch, error_bound
    cdef Py_ssize_t n_bands, round
    cdef const Py_ssize_t[::1] query_at, query_cells, cell_tags
    # For each thread
    cdef double[:, ::1] points
    cdef float[:, ::1] floats
    cdef Entry[:, ::1] queues

    # One way

    cdef int search_one_way(self) except -1 nogil:
        cdef double work = 1e4 * self.lists.n_queries
        return self.team.run(search_from, <void*>self, self.query_cells.shape[0], work)

    cdef int search_from(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Block block
        cdef Entry* queue = &self.queues[thread, 0]
        cdef Py_ssize_t count = 0, n_queued = 0, nearest = 0, cell, k
        cdef Entry entry
        self.load(&block, self.query_cells[task], thread)
        for cell in range(self.targets.count):
            if block.tag == MIXED or block.tag != self.cell_tags[cell]:
                queue[count] = self.seen_from(&block, cell)
                if queue[count].value < queue[nearest].value:
                    nearest = count
                count += 1
        # The nearest cell shortens the reaches, so that few others need sorting.
        if count > 0:
            self.visit_one_way(&block, queue[nearest])
        for k in range(count):
            if k != nearest and self.balls_may_touch(&block, queue[k]):
                heap_push(queue, n_queued, queue[k])
                n_queued += 1
        while n_queued > 0:
            entry = queue[0]
            heap_pop(queue, n_queued)
            n_queued -= 1
            if self.balls_may_touch(&block, entry):
                self.visit_one_way(&block, entry)
        self.team.advance(thread, <double>block.count / self.lists.n_queries)
        return self.team.tick(thread, count * self.targets.width)

    cdef int visit_one_way(self, Block* block, Entry cell) except -1 nogil:
        cdef Limits limits = Limits(&block.thresholds[0], NULL, &block.halves[0])
        cdef Passed passed
        cdef Py_ssize_t panel, k
        self.turn_to(block, cell)
        if block.can_square and block.count >= FEWEST_FOR_PLANE:
            self.activate_by_plane(block, cell.index)
        else:
            self.activate_all(block, cell.index)
        if block.n_active == 0:
            return self.team.tick(block.thread, 32 * self.targets.width)
        self.shift_active(block)
        for panel in range(self.count_panels(cell.index)):
            self.filter_panel(block, cell.index, panel, &limits, &passed)
            for k in range(passed.count):
                self.offer_one_way(block, passed.queries[k], &passed)
        block.longest_reach = 0
        for k in range(block.count):
            block.longest_reach = max(block.longest_reach, block.reaches[k])
        return 0

    cdef void offer_one_way(
        self, Block* block, Py_ssize_t k, const Passed* passed
    ) noexcept nogil:
        cdef Py_ssize_t i = block.active[k]
        cdef Py_ssize_t own = block.lists[i]
        cdef Py_ssize_t target
        cdef Py_ssize_t tag = self.lists.query_tags[block.queries[i]]
        cdef double limit = self.lists.limits[own], gap
        cdef double highest = to_squared_gap(self.formula, limit)
        cdef uint32_t bits = passed.targets[k]
        while bits:
            target = passed.first_target + lowest_bit(bits)
            bits &= bits - 1
            if self.lists.target_tags[target] == tag:
                continue
            gap = self.squared_gap(block, i, target)
            if gap <= highest:
                gap = to_distance(self.formula, gap, 0)
                self.lists.offer(own, block.queries[i], target, gap)
        # A pooled list may have been shortened by another query.
        if self.lists.n_pools or self.lists.limits[own] != limit:
            self.renew_reach(block, k)

    # Both ways. The queries are the targets, and each has a list of its own.

    cdef int search_both_ways(self) except -1 nogil:
        """*Bands* of cells meet as in a tournament: each in one pair a round."""
        cdef double work = 1e4 * self.lists.n_queries
        cdef Py_ssize_t round
        self.n_bands = BANDS_A_THREAD * self.team.n_threads
        self.team.run(search_within, <void*>self, self.n_bands, work)
        for round in range(self.n_bands - 1):
            self.round = round
            self.team.run(search_across, <void*>self, self.n_bands // 2, work)
        return 0

    cdef inline Py_ssize_t start_of(self, Py_ssize_t band) noexcept nogil:
        return band * self.targets.count // self.n_bands

    cdef int search_within(self, Py_ssize_t band, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t own, other
        cdef Block block
        for own in range(self.start_of(band), self.start_of(band + 1)):
            self.load(&block, own, thread)
            # Its own cell comes first, so that its lists have limits.
            self.visit_one_way(&block, self.seen_from(&block, own))
            for other in reversed(range(self.start_of(band), own)):
                self.visit_both_ways(&block, self.seen_from(&block, other))
        self.team.advance(thread, 1.0 / self.n_bands**2)
        return 0

    cdef int search_across(self, Py_ssize_t pair, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t last = self.n_bands - 1, own, other
        cdef Py_ssize_t first = (self.round + pair) % last
        cdef Py_ssize_t second = (self.round + last - pair) % last if pair else last
        cdef Block block
        for own in range(self.start_of(first), self.start_of(first + 1)):
            self.load(&block, own, thread)
            for other in range(self.start_of(second), self.start_of(second + 1)):
                self.visit_both_ways(&block, self.seen_from(&block, other))
        self.team.advance(thread, 2.0 / self.n_bands**2)
        return 0

    cdef int visit_both_ways(self, Block* block, Entry cell) except -1 nogil:
        cdef float of_targets[PANEL]
        cdef Limits limits = Limits(
            &block.thresholds[0], &of_targets[0], &block.halves[0]
        )
        cdef Py_ssize_t last = self.targets.starts[cell.index + 1] - 1
        cdef Py_ssize_t panel, target, k
        cdef Passed passed
        self.turn_to(block, cell)
        self.activate_all(block, cell.index)
        self.shift_active(block)
        for panel in range(self.count_panels(cell.index)):
            for k in range(PANEL):
                target = min(self.targets.starts[cell.index] + panel * PANEL + k, last)
                of_targets[k] = self.limit_for(self.reach_of(target) + block.slack, 0)
            self.filter_panel(block, cell.index, panel, &limits, &passed)
            for k in range(passed.count):
                self.offer_both_ways(block, passed.queries[k], &passed)
        return 0

    cdef void offer_both_ways(
        self, Block* block, Py_ssize_t k, const Passed* passed
    ) noexcept nogil:
        cdef Py_ssize_t i = block.active[k]
        cdef Py_ssize_t query = block.queries[i]
        cdef Py_ssize_t target
        cdef double limit = self.lists.limits[query], distance
        cdef uint32_t bits = passed.targets[k]
        while bits:
            target = passed.first_target + lowest_bit(bits)
            bits &= bits - 1
            distance = to_distance(self.formula, self.squared_gap(block, i, target), 0)
            self.lists.offer(query, query, target, distance)
            self.lists.offer(target, target, query, distance)
        if self.lists.limits[query] != limit:
            self.renew_reach(block, k)

    # A block and its reaches

    cdef void load(
        self, Block* block, Py_ssize_t cell, Py_ssize_t thread
    ) noexcept nogil:
        cdef Py_ssize_t width = self.targets.width
        cdef Py_ssize_t d = self.targets.rows.n_features
        cdef Py_ssize_t start = self.of_queries.starts[cell], place, query, i = 0, k
        cdef const float* panel
        block.cell = cell
        block.thread = thread
        block.points = &self.points[thread, 0]
        block.shift = &self.floats[thread, 0]
        block.sketches = block.shift + width
        block.shifted = block.sketches + MOST * width
        block.longest_reach = INFINITY
        for place in range(self.of_queries.size_of(cell)):
            query = self.query_at[start + place]
            if query == NONE:
                continue
            block.queries[i] = query
            block.places[i] = place
            block.lists[i] = self.lists.list_of(query, thread)
            block.reaches[i] = self.reach_of(block.lists[i])
            if i == 0:
                block.tag = self.lists.query_tags[query]
            elif block.tag != self.lists.query_tags[query]:
                block.tag = MIXED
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

    cdef inline double reach_of(self, Py_ssize_t own) noexcept nogil:
        cdef double gap = to_squared_gap(self.formula, self.lists.limits[own])
        return sqrt(gap) * self.stretch if gap >= 0 else -INFINITY

    cdef inline void renew_reach(self, Block* block, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i = block.active[k]
        block.reaches[i] = self.reach_of(block.lists[i])
        self.renew_threshold(block, k)

    cdef inline double squared_gap(
        self, Block* block, Py_ssize_t i, Py_ssize_t target
    ) noexcept nogil:
        cdef const double* point = block.points + i * self.targets.rows.n_features
        return gap_to_row(point, &self.targets.rows, self.targets.row_of[target])

    # The first test: balls

    cdef inline Entry seen_from(self, Block* block, Py_ssize_t cell) noexcept nogil:
        cdef const double* own = &self.of_queries.centres[block.cell, 0]
        cdef Rows centres = Rows(
            &self.targets.centres[0, 0], self.targets.width, 0, NULL
        )
        return Entry(sqrt(gap_to_row(own, &centres, cell)), cell)

    cdef inline double radii_of(self, Block* block, Py_ssize_t cell) noexcept nogil:
        return self.of_queries.radii[block.cell] + self.targets.radii[cell]

    cdef inline double slack_for(self, Block* block, Entry cell) noexcept nogil:
        cdef double lengths = cell.value + self.radii_of(block, cell.index)
        cdef double error = self.of_queries.errors[block.cell]
        return 3 * UNIT * lengths + error + self.targets.errors[cell.index]

    cdef inline bint balls_may_touch(self, Block* block, Entry cell) noexcept nogil:
        cdef double reach = block.longest_reach + self.slack_for(block, cell)
        return not cell.value > self.radii_of(block, cell.index) + reach

    # The second test: a plane

    cdef void turn_to(self, Block* block, Entry cell) noexcept nogil:
        cdef const double* own = &self.of_queries.centres[block.cell, 0]
        cdef const double* other = &self.targets.centres[cell.index, 0]
        cdef Py_ssize_t k
        block.can_square = cell.value + self.radii_of(block, cell.index) < LONGEST
        block.slack = self.slack_for(block, cell)
        for k in range(self.targets.width):
            block.shift[k] = <float>(own[k] - other[k] if block.can_square else 0)

    cdef void activate_all(self, Block* block, Py_ssize_t cell) noexcept nogil:
        """Leave out only the queries that have the tag of the whole cell."""
        cdef Py_ssize_t count = 0, i
        for i in range(block.count):
            block.active[count] = i
            count += self.lists.query_tags[block.queries[i]] != self.cell_tags[cell]
        block.n_active = count

    cdef void activate_by_plane(self, Block* block, Py_ssize_t cell) noexcept nogil:
        """Keep the queries that come near enough, along the centres' line."""
        cdef Py_ssize_t used = self.targets.width
        cdef Py_ssize_t tag = self.cell_tags[cell]
        cdef Py_ssize_t count = 0, i
        cdef float products[MOST]
        cdef float* direction = block.shifted  # which is not yet in use
        cdef double length = 0, per_length, plane, gap
        if not self.lists.n_pools:
            used = min(used, PLANE_FEATURES)
        for i in range(used):
            direction[i] = -block.shift[i]
            length += <double>direction[i] * direction[i]
        length = sqrt(length)
        if not length > 1 / LONGEST:
            self.activate_all(block, cell)
            return

        # All targets lie beyond the plane, as seen from the queries' centre.
        per_length = 1 / length
        self.targets.project(cell, direction, used, products)
        plane = length + per_length * lowest_float(products, self.targets.size_of(cell))
        plane -= block.slack + self.error_bound * (self.radii_of(block, cell) + length)
        self.of_queries.project(block.cell, direction, used, products)
        for i in range(block.count):
            gap = plane - products[block.places[i]] * per_length
            block.active[count] = i
            if self.lists.query_tags[block.queries[i]] != tag:
                count += not gap > block.reaches[i]
        block.n_active = count

    # The third test: products

    cdef void shift_active(self, Block* block) noexcept nogil:
        cdef double share = 0.5 - self.error_bound if block.can_square else NAN
        cdef Py_ssize_t k
        shift_rows(
            block.sketches, block.active, block.n_active, self.targets.width,
            block.shift, block.shifted, block.halves,
        )
        for k in range(block.n_active):
            block.halves[k] = <float>(block.halves[k] * share)
            self.renew_threshold(block, k)

    cdef inline float limit_for(self, double reach, double half) noexcept nogil:
        if reach < 0:
            return -INFINITY
        cdef double limit = reach * reach * (0.5 + self.error_bound) + UNDERFLOW - half
        return <float>(limit if reach < LONGEST else NAN)

    cdef inline void renew_threshold(self, Block* block, Py_ssize_t k) noexcept nogil:
        cdef double reach = block.reaches[block.active[k]] + block.slack
        block.thresholds[k] = self.limit_for(reach, block.halves[k])

    cdef inline Py_ssize_t count_panels(self, Py_ssize_t cell) noexcept nogil:
        return self.targets.first_panels[cell + 1] - self.targets.first_panels[cell]

    cdef int filter_panel(
        self, Block* block, Py_ssize_t cell, Py_ssize_t panel, const Limits* limits,
        Passed* passed,
    ) except -1 nogil:
        cdef Py_ssize_t width = self.targets.width, count = 0, k
        cdef Py_ssize_t size = min(self.targets.size_of(cell) - panel * PANEL, PANEL)
        cdef uint32_t filled = <uint32_t>((<uint64_t>1 << size) - 1), wanted = 0
        k = self.targets.first_panels[cell] + panel
        self.filter(
            block.shifted, block.n_active, &self.targets.panels[k, 0, 0], width, limits,
            passed.targets,
        )
        for k in range(block.n_active):
            passed.targets[k] &= filled
            wanted |= passed.targets[k]
            passed.queries[count] = k
            count += passed.targets[k] != 0
        passed.count = count
        passed.first_target = self.targets.starts[cell] + panel * PANEL
        while wanted:
            k = passed.first_target + lowest_bit(wanted)
            expect_row(&self.targets.rows, self.targets.row_of[k])
            wanted &= wanted - 1
        return self.team.tick(block.thread, block.n_active * width)


cdef int search_from(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<CellSearch>job).search_from(task, thread)


cdef int search_within(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<CellSearch>job).search_within(task, thread)


cdef int search_across(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<CellSearch>job).search_across(task, thread)


cdef find_cell_tags(Cells cells, Lists lists):
    """Return the tag that all points of each cell have, or ``MIXED``."""
    if not lists.n_pools:
        return np.full(cells.count, MIXED, dtype=np.intp)
    firsts = cells.starts[:cells.count]
    lowest = np.minimum.reduceat(lists.target_tags, firsts)
    highest = np.maximum.reduceat(lists.target_tags, firsts)
    return np.where(lowest == highest, lowest, MIXED)


def search_cells(
    Cells of_queries, query_at, Cells targets, formula, double stretch, Lists lists,
    Team team, bint is_dense, int most_bits=512,
):
    """``query_at`` has the query of each point of its cells, or -1.

    A gap between sketches is at most ``stretch`` times the true one. ``is_dense``
    says that most cells would be visited.
    """
    cdef Py_ssize_t width = targets.width
    cdef Py_ssize_t d = targets.rows.n_features
    check_indices(query_at + 1, lists.n_queries + 1)
    if (
        len(query_at) != len(of_queries.row_of)
        or lists.n_targets != len(targets.row_of)
        or width != of_queries.width
        or d != of_queries.rows.n_features
    ):
        raise ValueError("The lists are not those of these points.")

    cdef CellSearch job = CellSearch()
    job.of_queries = of_queries
    job.targets = targets
    job.query_at = query_at
    job.lists = lists
    job.team = team
    job.formula = FORMULAS[formula]
    job.stretch = stretch
    job.error_bound = error_bound_of(width)
    job.filter = BEST_FILTER if most_bits == 512 else choose_filter(most_bits)
    firsts = of_queries.starts[:of_queries.count]
    job.query_cells = np.flatnonzero(np.maximum.reduceat(query_at, firsts) >= 0)
    job.cell_tags = find_cell_tags(targets, lists)
    job.points = np.empty((team.n_threads, min(lists.n_queries, MOST) * d))
    job.floats = np.zeros((team.n_threads, (2 * MOST + QUERY_GROUP + 1) * width), "f4")
    job.queues = np.empty((team.n_threads, targets.count), "f8, intp")

    cdef bint both_ways = is_dense and of_queries is targets and not lists.n_pools
    both_ways = both_ways and np.array_equal(query_at, np.arange(len(query_at)))
    with nogil:
        if both_ways:
            job.search_both_ways()
        else:
            job.search_one_way()
