"""The nearest point whose tag lies inside, or outside, some range."""

cdef struct Found:
    Py_ssize_t slot
    double gap  # squared; only a lower one is taken
    double floor  # the lowest gap that was not looked into, or not taken

cdef double[2] PENALTY = [0, INFINITY]

cdef struct Search:
    Found found
    Py_ssize_t low, high
    bint inside
    const Py_ssize_t* tags
    const Py_ssize_t* ranges


@cython.final
cdef class Tagged:
    """Call ``update`` after a change of ``tags``."""

    cdef KdTree tree
    cdef Py_ssize_t[::1] tags  # by slot
    cdef Py_ssize_t[:, ::1] ranges  # of the tags in each box
    cdef double[:, ::1] points  # one for each thread

    def __init__(self, KdTree tree, tags):
        if len(tags) != tree.n_points:
            raise ValueError(f"There are {len(tags)} tags for {tree.n_points} points.")
        self.tree = tree
        self.tags = np.asarray(tags, dtype=np.intp)[np.asarray(tree.item_at)]
        self.ranges = np.empty((tree.n_boxes, 2), dtype=np.intp)
        self.points = np.empty((tree.team.n_threads, tree.n_features + 16))
        self.update()

    cdef void update(self) noexcept nogil:
        find_ranges(self.tree, &self.tags[0], self.ranges)

    cdef Found nearest(
        self, Py_ssize_t slot, Py_ssize_t low, Py_ssize_t high, bint inside,
        double bound, Py_ssize_t thread,
    ) noexcept nogil:
        """Search from a slot, below a squared ``bound``; ``high`` is in the range."""
        cdef Search search = Search(
            Found(NONE, bound, INFINITY), low, high, inside, &self.tags[0],
            &self.ranges[0, 0],
        )
        self.tree.get(slot, &self.points[thread, 0])
        self.tree.search(slot, &self.points[thread, 0], &search, wants, visit)
        return search.found


cdef void find_ranges(
    KdTree tree, const Py_ssize_t* tags, Py_ssize_t[:, ::1] ranges
) noexcept nogil:
    """Find the lowest and the highest tag in each box, given those of the slots."""
    cdef Py_ssize_t k, slot, low, high
    cdef Box* box
    for k in range(tree.n_boxes - 1, ROOT - 1, -1):
        box = &tree.boxes[k]
        if box.child:
            low = min(ranges[box.child, 0], ranges[box.child + 1, 0])
            high = max(ranges[box.child, 1], ranges[box.child + 1, 1])
        else:
            low = high = tags[box.begin]
            for slot in range(box.begin, box.end):
                low = min(low, tags[slot])
                high = max(high, tags[slot])
        ranges[k, 0] = low
        ranges[k, 1] = high
    ranges[0, 0] = ranges[ROOT, 0]
    ranges[0, 1] = ranges[ROOT, 1]


cdef bint wants(void* context, Py_ssize_t box, double gap) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef Py_ssize_t low = search.ranges[2 * box]
    cdef Py_ssize_t high = search.ranges[2 * box + 1]
    if search.inside:
        if high < search.low or low > search.high:
            return False
    elif search.low <= low and high <= search.high:
        return False
    if gap >= search.found.gap:
        search.found.floor = min(search.found.floor, gap)
    return gap < search.found.gap


cdef void visit(
    void* context, Py_ssize_t begin, Py_ssize_t count, const double* gaps
) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef const Py_ssize_t* tags = search.tags + begin
    cdef size_t width = search.high - search.low
    cdef double lowest = INFINITY, gap
    cdef Py_ssize_t k, nearest = 0
    cdef bint inside
    for k in range(count):  # without branches, which would be mispredicted
        inside = <size_t>(tags[k] - search.low) <= width
        gap = gaps[k] + PENALTY[inside != search.inside]
        nearest = k if gap < lowest else nearest
        lowest = min(lowest, gap)
    if lowest < search.found.gap:
        search.found.slot = begin + nearest
        search.found.gap = lowest
    else:
        search.found.floor = min(search.found.floor, lowest)
