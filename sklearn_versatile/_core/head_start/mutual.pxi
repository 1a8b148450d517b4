"""A head start for the chain: the early merges that short lists make certain.

Rows cost most while clusters are small and many. Under a plain mean, two clusters
that are nearest to each other, with nothing tied, can merge at any time. The lists of
a cluster's parts bound its value to every other, so few need to be measured, and the
result is certain while it stays below the bound on all that are not listed. What is
tied or uncertain is left to the chain.
"""

cdef enum:
    UNKNOWN = -2
    NODES_A_TASK = 32
    SAMPLES_AT_ONCE = 4

# The rounding of a bound, relative to its terms.
cdef double ROUNDING = 1e-12
BYTES_A_SAMPLE = 12 * ENTRIES_A_SAMPLE

cdef struct Cluster:
    Py_ssize_t first, last, size  # its samples are linked by ``next``
    double weight
    Nearest nearest  # NONE if it is not certain
    Py_ssize_t has_merged


@cython.final
cdef class Mutual:
    """Samples are numbered by their slots in the tree."""

    cdef Space space
    cdef const double[:, ::1] points
    cdef Scale scale
    cdef Team team
    cdef Shortlists lists
    cdef Cluster[::1] of
    cdef Py_ssize_t n_samples, n_merges, n_clusters, n_due
    cdef Py_ssize_t[::1] node_of, next, clusters, due
    cdef Py_ssize_t[:, ::1] pairs
    cdef double[::1] weights, levels
    # For each thread: the features of the cluster that searches, its candidates, and
    # the place of each node among them.
    cdef double[:, ::1] panels
    cdef Entry[:, ::1] candidates
    cdef int[:, ::1] place_of

    def __init__(self, points, formula, weights, Scale scale, Team team):
        points = np.array(points)
        cdef KdTree tree = KdTree(points, team)
        cdef Py_ssize_t n = tree.n_points
        cdef Py_ssize_t d = tree.n_features
        cdef Py_ssize_t k
        self.points = points
        self.weights = weights[tree.order]
        self.space = Space(&self.points[0, 0], d, FORMULAS[formula])
        self.scale = scale
        self.team = team
        self.n_samples = self.n_clusters = n
        slots = np.arange(n, dtype=np.intp)
        self.node_of, self.clusters, self.due = np.tile(slots, (3, 1))
        self.lists = Shortlists(tree, scale, self.weights, self.node_of)
        self.lists.space = self.space
        self.next = np.full(n, NONE, dtype=np.intp)
        self.of = np.empty(2 * n, "intp, intp, intp, f8, intp, f8, f8, intp")
        for k in range(n):
            self.of[k] = Cluster(k, k, 1, self.weights[k], Nearest(UNKNOWN, 0, 0), 0)
        self.pairs = np.empty((n, 2), dtype=np.intp)
        self.levels = np.empty(n)
        self.panels = np.zeros((team.n_threads, LARGEST_LISTED * d))
        most_candidates = LARGEST_LISTED * ENTRIES_A_SAMPLE
        self.candidates = np.empty((team.n_threads, most_candidates), "f8, intp")
        self.place_of = np.zeros((team.n_threads, 2 * n), dtype=np.intc)

    cdef int run_round(self) except -1 nogil:
        """Draw up lists, and use them up."""
        cdef Py_ssize_t before = 2 * self.n_clusters, k, sample
        cdef Cluster* own
        for k in range(self.n_clusters):
            own = &self.of[self.clusters[k]]
            own.nearest.node = UNKNOWN
            sample = own.first if own.size <= LARGEST_LISTED else NONE
            while sample != NONE:
                self.lists.enqueue(sample, sample == own.first)
                sample = self.next[sample]
        self.lists.draw_up()
        # Each pass over the clusters must merge enough of them to be worth another.
        while 300 * (before - self.n_clusters) > self.n_clusters:
            before = self.n_clusters
            self.find_nearest()
            self.merge_pairs()
        return 0

    cdef int find_nearest(self) except -1 nogil:
        cdef Py_ssize_t k, other
        self.n_due = 0
        for k in range(self.n_clusters):
            other = self.of[self.clusters[k]].nearest.node
            if other == UNKNOWN or (other != NONE and self.of[other].has_merged):
                self.due[self.n_due] = self.clusters[k]
                self.n_due += 1
        return self.team.run(
            search_part, <void*>self, (self.n_due + NODES_A_TASK - 1) // NODES_A_TASK,
            1000.0 * self.n_due,
        )

    cdef int search_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t k
        cdef Cluster* own
        for k in range(task * NODES_A_TASK, min((task + 1) * NODES_A_TASK, self.n_due)):
            own = &self.of[self.due[k]]
            own.nearest = Nearest(NONE, INFINITY, INFINITY)
            if own.size > LARGEST_LISTED:
                own.nearest.node = NONE
            elif not self.search(self.due[k], &own.nearest, thread):
                own.nearest.node = NONE
            self.team.tick(thread, 1000 * own.size)
        return 0

    cdef bint search(
        self, Py_ssize_t node, Nearest* nearest, Py_ssize_t thread
    ) except -1 nogil:
        """Measure candidates, the lowest bound first; tell whether it is certain."""
        cdef Entry* candidates = &self.candidates[thread, 0]
        cdef double* panels = &self.panels[thread, 0]
        cdef double bound, lowest, limit = INFINITY
        cdef Py_ssize_t count = self.gather(node, &bound, thread), k, best, other
        other = self.of[node].first
        for k in range(self.of[node].size):
            put_in_panels(&self.space, panels, k, other)
            other = self.next[other]
        while count > 0:
            best = 0
            lowest = candidates[0].value
            for k in range(count):
                best = k if candidates[k].value < lowest else best
                lowest = min(lowest, candidates[k].value)
            if not lowest <= min(limit, bound):
                break
            other = candidates[best].index
            offer(nearest, other, self.between(node, panels, other))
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
        cdef Py_ssize_t sample = self.of[node].first, count = 0, k, near, other
        cdef double total = 0, size = 0, share, shortfall
        while sample != NONE:
            if isnan(self.lists.bounds[sample]):
                total = NAN
                break
            share = self.weights[sample] / self.of[node].weight
            total += share * self.lists.bounds[sample]
            size += share * fabs(self.lists.bounds[sample])
            for k in range(ENTRIES_A_SAMPLE):
                near = self.lists.listed[sample, k]
                other = self.node_of[near]
                if other == node:
                    continue
                if place_of[other] == 0:
                    candidates[count] = Entry(0, other)
                    count += 1
                    place_of[other] = count
                shortfall = self.lists.shortfalls[sample, k] / self.of[node].weight
                candidates[place_of[other] - 1].value += shortfall * self.weights[near]
            sample = self.next[sample]
        bound[0] = total - ROUNDING * size
        for k in range(count):
            other = candidates[k].index
            place_of[candidates[k].index] = 0
            shortfall = candidates[k].value / self.of[other].weight
            candidates[k].value = bound[0] - shortfall * (1 + ROUNDING)
        return 0 if isnan(total) else count

    cdef double between(
        self, Py_ssize_t a, const double* panels, Py_ssize_t b
    ) except? -1 nogil:
        """The value of two clusters, of which the first is laid out in panels."""
        cdef double values[SAMPLES_AT_ONCE][LARGEST_LISTED]
        cdef double* rows[SAMPLES_AT_ONCE]
        cdef Py_ssize_t samples[SAMPLES_AT_ONCE]
        cdef Py_ssize_t size = self.of[a].size
        cdef Py_ssize_t other = self.of[b].first
        cdef Py_ssize_t count, sample, i, k
        cdef double total = 0, row
        while other != NONE:
            count = 0
            while other != NONE and count < SAMPLES_AT_ONCE:
                samples[count] = other
                rows[count] = values[count]
                count += 1
                other = self.next[other]
            measure_values(
                &self.space, samples, count, panels, 0, size, rows, self.scale
            )
            for i in range(count):
                row = 0
                sample = self.of[a].first
                for k in range(size):
                    row += self.weights[sample] * rows[i][k]
                    sample = self.next[sample]
                total += row / self.of[a].weight * self.weights[samples[i]]
        return total / self.of[b].weight

    cdef void merge_pairs(self) noexcept nogil:
        cdef Py_ssize_t k, node, other, count = 0
        for k in range(self.n_clusters):
            node = self.clusters[k]
            other = self.of[node].nearest.node
            if self.of[node].has_merged:
                continue
            if other >= 0 and self.of[other].nearest.node == node:
                node = self.merge(node, other)
            self.clusters[count] = node
            count += 1
        self.n_clusters = count

    cdef Py_ssize_t merge(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Cluster* one = &self.of[a]
        cdef Cluster* other = &self.of[b]
        cdef Py_ssize_t node = self.n_samples + self.n_merges
        cdef Py_ssize_t sample = one.first
        self.pairs[self.n_merges, 0] = a
        self.pairs[self.n_merges, 1] = b
        self.levels[self.n_merges] = one.nearest.value
        self.n_merges += 1
        one.has_merged = other.has_merged = True
        self.next[one.last] = other.first
        self.of[node] = Cluster(
            one.first, other.last, one.size + other.size, one.weight + other.weight,
            Nearest(UNKNOWN, 0, 0), False,
        )
        while sample != NONE:
            self.node_of[sample] = node
            sample = self.next[sample]
        return node


cdef int search_part(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Mutual>job).search_part(task, thread)


def merge_mutual(
    points, formula, weights, Scale scale, Team team, wants_second_round
):
    """Return the children and the level of each merge, and each sample's last node.

    ``wants_second_round`` is asked with the number of clusters that the first leaves.
    """
    cdef Mutual job = Mutual(points, formula, weights, scale, team)
    with nogil:
        job.run_round()
    if wants_second_round(job.n_clusters):
        with nogil:
            job.run_round()
    nodes = np.arange(2 * job.n_samples, dtype=np.intp)
    nodes[:job.n_samples] = order = job.lists.tree.order
    roots = np.empty_like(order)
    roots[order] = nodes[np.asarray(job.node_of)]
    pairs = np.asarray(job.pairs)
    levels = np.asarray(job.levels)
    return nodes[pairs[:job.n_merges]], levels[:job.n_merges], roots
