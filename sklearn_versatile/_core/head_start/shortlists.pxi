"""For each small cluster, the samples that are nearest to it, and a bound on the rest.

A cluster's value to a sample is the mean of its members' working values. Several
clusters search at once, so that each part of the features is fetched once for all.
"""

cdef enum:
    ENTRIES_A_SAMPLE = 48
    LARGEST_LISTED = 64  # the samples in a cluster that gets a list

# A list that is being drawn up: all samples so far whose keys are below its bound.
# The keys are working values, but for a single sample squared gaps, which cost less.
cdef struct Draft:
    const Py_ssize_t* samples
    Py_ssize_t size, n_entries
    double weight, bound
    double reach  # the squared gap that the bound stands for
    double* keys
    int* listed


cdef enum:
    SAMPLES_A_TASK = 32  # at the least
    MOST_SAMPLES = SAMPLES_A_TASK + LARGEST_LISTED
    WIDEST_SCAN = 2 * LARGEST_LEAF
    PRUNED_FROM = 80  # entries a sample
    ROOM = PRUNED_FROM + WIDEST_SCAN
    SPARE_ENTRIES = 3  # a list may be shorter by these, which saves bisections
    MOST_BISECTIONS = 50


@cython.final
cdef class Shortlists:
    """Samples are numbered by their slots in the tree, and in ``space`` once set."""

    cdef KdTree tree
    cdef Space space
    cdef Scale scale
    cdef const double[::1] weights
    cdef const Py_ssize_t[::1] node_of
    # Each sample holds a part of its cluster's list: the samples, by how much each is
    # below the bound, times the cluster's weight, and the bound, or NaN if it has none.
    cdef int[:, ::1] listed
    cdef double[:, ::1] shortfalls
    cdef double[::1] bounds
    # The samples that wait for lists, cluster by cluster, and where each task starts.
    cdef Py_ssize_t[::1] queue, task_starts
    cdef Py_ssize_t n_queued, n_tasks
    # For each thread
    cdef double[:, ::1] keys
    cdef int[:, ::1] entries
    cdef double[:, :, ::1] scratch

    def __init__(self, KdTree tree, Scale scale, weights, node_of):
        cdef Py_ssize_t n = tree.n_points
        cdef Py_ssize_t n_threads = tree.team.n_threads
        self.tree = tree
        self.scale = scale
        self.weights = weights
        self.node_of = node_of
        self.listed = np.empty((n, ENTRIES_A_SAMPLE), dtype=np.intc)
        self.shortfalls = np.empty((n, ENTRIES_A_SAMPLE))
        self.bounds = np.empty(n)
        self.queue, self.task_starts = np.empty((2, n + 1), dtype=np.intp)
        self.keys = np.empty((n_threads, MOST_SAMPLES * ROOM))
        self.entries = np.empty((n_threads, MOST_SAMPLES * ROOM), dtype=np.intc)
        self.scratch = np.empty((n_threads, MOST_SAMPLES + 1, WIDEST_SCAN))

    cdef void enqueue(self, Py_ssize_t sample, bint starts_cluster) noexcept nogil:
        if self.n_tasks == 0 or (
            starts_cluster
            and self.n_queued >= self.task_starts[self.n_tasks - 1] + SAMPLES_A_TASK
        ):
            self.task_starts[self.n_tasks] = self.n_queued
            self.n_tasks += 1
        self.queue[self.n_queued] = sample
        self.n_queued += 1

    cdef int draw_up(self) except -1 nogil:
        """Make the lists of the clusters in the queue, and drop all others."""
        self.bounds[:] = NAN
        self.task_starts[self.n_tasks] = self.n_queued
        self.tree.team.run(draw_part, <void*>self, self.n_tasks, 5000.0 * self.n_queued)
        self.n_tasks = self.n_queued = 0
        return 0

    cdef int draw_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef const Py_ssize_t* samples = &self.queue[self.task_starts[task]]
        cdef Draft drafts[SAMPLES_A_TASK]
        cdef Draft* everyone[SAMPLES_A_TASK]
        cdef Py_ssize_t count = 0, k
        for k in range(self.task_starts[task + 1] - self.task_starts[task]):
            if k == 0 or self.node_of[samples[k]] != self.node_of[samples[k - 1]]:
                drafts[count] = Draft(
                    samples + k, 0, 0, 0, INFINITY, INFINITY,
                    &self.keys[thread, k * ROOM], &self.entries[thread, k * ROOM],
                )
                everyone[count] = &drafts[count]
                count += 1
            drafts[count - 1].size += 1
            drafts[count - 1].weight += self.weights[samples[k]]
        self.descend(ROOT, everyone, count, thread)
        for k in range(count):
            self.file(&drafts[k])
        return 0

    cdef inline double gap_to(self, Py_ssize_t box, Py_ssize_t sample) noexcept nogil:
        return self.tree.gap_to(box, self.space.X + sample * self.space.n_features)

    cdef int descend(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil:
        cdef Box* own = &self.tree.boxes[box]
        cdef Draft* reaching[SAMPLES_A_TASK]
        cdef Py_ssize_t n_reaching = 0, k, i, near = own.child
        for k in range(count):
            # No mean is below all of its terms, so a box beyond each member is out.
            for i in range(drafts[k].size):
                if self.gap_to(box, drafts[k].samples[i]) < drafts[k].reach:
                    reaching[n_reaching] = drafts[k]
                    n_reaching += 1
                    break
        if n_reaching == 0:
            return 0
        if own.end - own.begin <= 2 * self.tree.leaf_size:
            return self.scan(box, reaching, n_reaching, thread)
        k = reaching[n_reaching // 2].samples[0]
        near += self.gap_to(near + 1, k) < self.gap_to(near, k)
        self.descend(near, reaching, n_reaching, thread)
        return self.descend(near ^ 1, reaching, n_reaching, thread)

    cdef int scan(
        self, Py_ssize_t box, Draft** drafts, Py_ssize_t count, Py_ssize_t thread
    ) except -1 nogil:
        cdef Py_ssize_t begin = self.tree.boxes[box].begin, n_rows = 0, k, i
        cdef Py_ssize_t width = self.tree.boxes[box].end - begin
        cdef Py_ssize_t samples[MOST_SAMPLES]
        cdef double* rows[MOST_SAMPLES]
        for k in range(count):
            for i in range(drafts[k].size):
                samples[n_rows] = drafts[k].samples[i]
                rows[n_rows] = &self.scratch[thread, n_rows, 0]
                n_rows += 1
        if n_rows == 0:
            return 0
        cdef const double* panels = &self.tree.panels[begin // LANES, 0, 0]
        measure_panels(
            SQEUCLIDEAN, panels, 0, width, self.space.n_features, self.space.X, samples,
            n_rows, rows,
        )
        cdef double** own = rows
        cdef double* keys
        cdef double share
        for k in range(count):
            keys = own[0]
            if drafts[k].size > 1:
                keys = &self.scratch[thread, MOST_SAMPLES, 0]
                for i in range(drafts[k].size):
                    self.encode(own[i], width)
                    share = self.weights[drafts[k].samples[i]] / drafts[k].weight
                    add_share(keys, own[i], width, share, i == 0)
            self.admit(drafts[k], keys, begin, width)
            own += drafts[k].size
        return self.tree.team.tick(thread, pair_cost_in(&self.space) * n_rows * width)

    cdef int encode(self, double* gaps, Py_ssize_t count) except -1 nogil:
        """Turn squared gaps into working values."""
        if self.space.formula == EUCLIDEAN and self.scale.prefers_squares:
            return self.scale.encode_squares(gaps, count)
        to_distances(self.space.formula, gaps, count)
        return self.scale.encode(gaps, count)

    cdef void admit(
        self, Draft* draft, const double* keys, Py_ssize_t begin, Py_ssize_t count
    ) noexcept nogil:
        cdef Py_ssize_t found[WIDEST_SCAN]
        cdef Py_ssize_t n_entries = draft.n_entries, k, sample
        cdef Py_ssize_t node = self.node_of[draft.samples[0]]
        for k in range(find_at_most(keys, 0, count, draft.bound, found, count)):
            sample = begin + found[k]
            draft.keys[n_entries] = keys[found[k]]
            draft.listed[n_entries] = sample
            n_entries += self.node_of[sample] != node
        draft.n_entries = n_entries
        if n_entries < PRUNED_FROM * draft.size:
            return
        prune(draft)
        draft.reach = draft.bound
        if draft.size > 1:
            draft.reach = self.scale.proximity(draft.bound) * (1 + 1e-9)
            if self.space.formula == EUCLIDEAN:
                draft.reach *= draft.reach
            elif self.space.formula == COSINE:
                draft.reach *= 2

    cdef int file(self, Draft* draft) except -1 nogil:
        prune(draft)
        cdef Py_ssize_t count = draft.n_entries, entry = 0, i, k, sample, other
        cdef double* values = draft.keys
        values[count] = draft.bound
        if draft.size == 1 and isfinite(draft.bound):
            self.encode(values, count + 1)
        for i in range(draft.size if isfinite(values[count]) else 0):
            sample = draft.samples[i]
            self.bounds[sample] = values[count]
            for k in range(ENTRIES_A_SAMPLE):
                other = draft.listed[entry] if entry < count else sample
                self.listed[sample, k] = other
                self.shortfalls[sample, k] = draft.weight * (
                    values[count] - values[entry]
                )
                entry += entry < count
        return 0


cdef void prune(Draft* draft) noexcept nogil:
    """Lower the bound until few enough entries are below it, and drop the others."""
    cdef Py_ssize_t count = draft.n_entries
    cdef Py_ssize_t most = ENTRIES_A_SAMPLE * draft.size
    cdef Py_ssize_t k
    cdef double low = lowest_value(draft.keys, count)
    cdef double high = draft.bound
    cdef double middle
    if high == INFINITY:
        high = low
        for k in range(count):
            high = max(high, draft.keys[k])
    if count <= most:
        low = high
    for _ in range(MOST_BISECTIONS if -INFINITY < low < high else 0):
        middle = (low + high) / 2
        k = count_below(draft.keys, count, middle)
        if k > most:
            high = middle
            continue
        low = middle
        if k >= most - SPARE_ENTRIES * draft.size:
            break
    cdef Py_ssize_t n_kept = 0
    for k in range(count):
        draft.keys[n_kept] = draft.keys[k]
        draft.listed[n_kept] = draft.listed[k]
        n_kept += draft.keys[k] < low
    draft.n_entries = n_kept
    draft.bound = low


cdef int draw_part(void* lists, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<Shortlists>lists).draw_part(task, thread)
