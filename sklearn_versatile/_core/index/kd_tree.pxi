"""A k-d tree whose points can move and go. Its boxes only grow, until they empty."""


cdef extern from "feature_loops.h" nogil:
    enum: LANES
    void measure_leaf(const double*, Py_ssize_t, Py_ssize_t, const double*, double*)
    double gap_to_box(const double*, const double*, Py_ssize_t)
    double depth_in_box(const double*, const double*, Py_ssize_t)

cdef enum:
    SHARED_DEPTH = 3  # the boxes this far down are built side by side
    N_PROBES = 32

cdef struct Probe:
    double nearest
    Py_ssize_t n_leaves


@cython.final
cdef class KdTree:
    """Sorts ``points`` into *slots*, in place. ``item_at`` has each one's first row."""

    def __init__(self, double[:, ::1] points, Team team):
        cdef Py_ssize_t n = points.shape[0]
        cdef Py_ssize_t d = points.shape[1]
        cdef Py_ssize_t slot
        if n == 0 or d == 0:
            raise ValueError("A tree needs points.")
        self.n_points = n
        self.n_features = d
        self.points = points
        self.team = team
        # With more features, boxes exclude less, and leaves are scanned faster.
        self.leaf_size = LANES if d <= 4 else 2 * LANES if d <= 8 else LARGEST_LEAF
        n_leaves = (n - 1) // self.leaf_size + 1
        self.n_boxes = 2 * n_leaves
        self.boxes = np.zeros(self.n_boxes, "intp, intp, intp, intp")
        self.corners = np.empty((self.n_boxes, 2 * d))
        self.item_at = np.arange(n, dtype=np.intp)
        self.leaf_boxes = np.empty(n_leaves, dtype=np.intp)
        self.parts = np.empty((1 << SHARED_DEPTH, 2), dtype=np.intp)
        self.panels = np.full((n_leaves * self.leaf_size // LANES, d, LANES), np.nan)
        self.boxes[ROOT] = Box(0, 0, 0, n)
        with nogil:
            self.build(ROOT, ROOT + 1, 0, 0)
            team.run(build_part, <void*>self, self.n_parts, 20.0 * n * d)
            for slot in range(n):
                self.put(slot, &points[slot, 0])
        self.points = None

    @property
    def order(self):
        """The points from slot to slot, in which near ones are near in memory."""
        return np.array(self.item_at)

    def share_scanned(self):
        """Estimate the share of the leaves that a search for a neighbour looks at."""
        cdef double[::1] point = np.empty(self.n_features)
        cdef Probe probe = Probe(0, 0)
        cdef Py_ssize_t k, slot
        for k in range(N_PROBES):
            slot = (2 * k + 1) * self.n_points // (2 * N_PROBES)
            probe.nearest = INFINITY
            self.get(slot, &point[0])
            self.search(slot, &point[0], &probe, probe_wants, probe_visit)
        return <double>probe.n_leaves / (N_PROBES * self.leaf_boxes.shape[0])

    # Building

    cdef int build(
        self, Py_ssize_t box, Py_ssize_t spare, Py_ssize_t depth, Py_ssize_t thread
    ) except -1 nogil:
        """Split a box into full leaves, with the boxes from ``spare`` on."""
        if depth == SHARED_DEPTH:
            self.parts[self.n_parts, 0] = box
            self.parts[self.n_parts, 1] = spare
            self.n_parts += 1
            return 0
        cdef Py_ssize_t begin = self.boxes[box].begin
        cdef Py_ssize_t end = self.boxes[box].end
        cdef Py_ssize_t slot
        cdef Py_ssize_t feature = self.bound(box), n_low = 0
        cdef Py_ssize_t n_leaves = (end - begin - 1) // self.leaf_size + 1
        if n_leaves == 1:
            self.leaf_boxes[begin // self.leaf_size] = box
            return 0
        # The middle of the widest side tends to fall between clusters, unlike a median.
        cdef double middle = self.corners[box, feature] / 2
        middle += self.corners[box, self.n_features + feature] / 2
        for slot in range(begin, end):
            n_low += self.points[slot, feature] < middle
        n_low = (n_low + self.leaf_size // 2) // self.leaf_size
        n_low = min(max(n_low, n_leaves // 4, 1), n_leaves - max(n_leaves // 4, 1))
        slot = begin + n_low * self.leaf_size
        self.select(begin, end, slot, feature)
        self.team.tick(thread, (end - begin) * self.n_features)
        self.boxes[box].child = spare
        self.boxes[spare] = Box(box, 0, begin, slot)
        self.boxes[spare + 1] = Box(box, 0, slot, end)
        self.build(spare, spare + 2, depth + 1, thread)
        return self.build(spare + 1, spare + 2 * n_low, depth + 1, thread)

    cdef Py_ssize_t bound(self, Py_ssize_t box) noexcept nogil:
        """Fit a box to its points, and return its widest side."""
        cdef Py_ssize_t d = self.n_features, widest = 0, slot, k
        cdef double* low = &self.corners[box, 0]
        cdef double* high = low + d
        cdef const double* point
        for k in range(d):
            low[k] = INFINITY
            high[k] = -INFINITY
        for slot in range(self.boxes[box].begin, self.boxes[box].end):
            point = &self.points[slot, 0]
            for k in range(d):
                low[k] = min(low[k], point[k])
                high[k] = max(high[k], point[k])
        for k in range(d):
            if high[k] - low[k] > high[widest] - low[widest]:
                widest = k
        return widest

    cdef void select(
        self, Py_ssize_t begin, Py_ssize_t end, Py_ssize_t rank, Py_ssize_t feature
    ) noexcept nogil:
        """Bring the points that are lowest in a feature before the slot ``rank``."""
        cdef Py_ssize_t d = self.n_features, i, j, k
        cdef double* rows = &self.points[0, 0]
        cdef const double* keys = rows + feature
        cdef Py_ssize_t* items = &self.item_at[0]
        cdef uint64_t state = end
        cdef double pivot
        cdef double* a
        cdef double* b
        while begin < rank < end:
            state = state * 6364136223846793005ULL + 1442695040888963407ULL
            pivot = keys[(begin + <Py_ssize_t>((state >> 24) % (end - begin))) * d]
            i = begin
            j = end - 1
            while i <= j:
                while keys[i * d] < pivot:
                    i += 1
                while keys[j * d] > pivot:
                    j -= 1
                if i <= j:
                    a, b = rows + i * d, rows + j * d
                    for k in range(d):
                        a[k], b[k] = b[k], a[k]
                    items[i], items[j] = items[j], items[i]
                    i += 1
                    j -= 1
            if rank <= j:
                end = j + 1
            else:
                begin = i

    # Points

    cdef Py_ssize_t leaf_of(self, Py_ssize_t slot) noexcept nogil:
        return self.leaf_boxes[<unsigned int>slot // <unsigned int>self.leaf_size]

    cdef void get(self, Py_ssize_t slot, double* point) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_features):
            point[k] = self.panels[slot // LANES, k, slot % LANES]

    cdef void put(self, Py_ssize_t slot, const double* point) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n_features):
            self.panels[slot // LANES, k, slot % LANES] = point[k]

    cdef void move(self, Py_ssize_t slot, const double* point) noexcept nogil:
        """Put a point in a slot, and widen the boxes around it."""
        cdef Py_ssize_t d = self.n_features
        cdef Py_ssize_t box = self.leaf_of(slot)
        cdef Py_ssize_t k
        cdef double* low
        cdef bint grown = True
        self.put(slot, point)
        self.has_moved = True
        while box and grown:
            low = &self.corners[box, 0]
            grown = False
            for k in range(d):
                grown |= not low[k] <= point[k] <= low[d + k]
                low[k], low[d + k] = min(low[k], point[k]), max(low[d + k], point[k])
            box = self.boxes[box].parent

    cdef void clear(self, Py_ssize_t slot) noexcept nogil:
        """Empty a slot, and any box that is then empty."""
        cdef Py_ssize_t d = self.n_features
        cdef Py_ssize_t box = self.leaf_of(slot)
        cdef Py_ssize_t k
        self.panels[slot // LANES, 0, slot % LANES] = NAN
        for slot in range(self.boxes[box].begin, self.boxes[box].end):
            if not isnan(self.panels[slot // LANES, 0, slot % LANES]):
                return
        while True:
            for k in range(d):
                self.corners[box, k] = INFINITY
                self.corners[box, d + k] = -INFINITY
            if box == ROOT or self.corners[box ^ 1, 0] != INFINITY:
                return
            box = self.boxes[box].parent

    # Searching

    cdef inline double gap_to(self, Py_ssize_t box, const double* point) noexcept nogil:
        return gap_to_box(&self.corners[box, 0], point, self.n_features)

    cdef void search(
        self, Py_ssize_t slot, const double* point, void* search, Wants wants,
        Visit visit,
    ) noexcept nogil:
        """Search outwards from a slot near the point."""
        cdef Py_ssize_t box = self.leaf_of(slot)
        if wants(search, box, 0):
            self.descend(box, point, search, wants, visit)
        while box != ROOT:
            # Until points move, a box holds none but its own.
            if not self.has_moved and not wants(
                search, 0, depth_in_box(&self.corners[box, 0], point, self.n_features)
            ):
                return
            if wants(search, box ^ 1, self.gap_to(box ^ 1, point)):
                self.descend(box ^ 1, point, search, wants, visit)
            box = self.boxes[box].parent

    cdef void descend(
        self, Py_ssize_t box, const double* point, void* search, Wants wants,
        Visit visit,
    ) noexcept nogil:
        cdef Py_ssize_t near = self.boxes[box].child
        cdef Py_ssize_t begin = self.boxes[box].begin
        cdef double gaps[LARGEST_LEAF]
        if near == 0:
            measure_leaf(
                &self.panels[begin // LANES, 0, 0], self.leaf_size, self.n_features,
                point, gaps,
            )
            visit(search, begin, self.boxes[box].end - begin, gaps)
            return
        cdef double gap = self.gap_to(near, point)
        cdef double other = self.gap_to(near + 1, point)
        if other < gap:
            near += 1
            gap, other = other, gap
        if wants(search, near, gap):
            self.descend(near, point, search, wants, visit)
        if wants(search, near ^ 1, other):
            self.descend(near ^ 1, point, search, wants, visit)


cdef int build_part(void* tree, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    cdef Py_ssize_t* part = &(<KdTree>tree).parts[task, 0]
    return (<KdTree>tree).build(part[0], part[1], SHARED_DEPTH + 1, thread)


cdef bint probe_wants(void* probe, Py_ssize_t box, double gap) noexcept nogil:
    return gap < (<Probe*>probe).nearest


cdef void probe_visit(
    void* search, Py_ssize_t begin, Py_ssize_t count, const double* gaps
) noexcept nogil:
    """Duplicates are passed over: they soon merge, and say nothing of later work."""
    cdef Probe* probe = <Probe*>search
    cdef Py_ssize_t k
    cdef bint has_others = False
    for k in range(count):
        if gaps[k] > 0:
            probe.nearest = min(probe.nearest, gaps[k])
            has_others = True
    probe.n_leaves += has_others
