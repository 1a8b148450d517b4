"""Spreads each point's label along the links, as *shares* in a few clusters.

A step reads the shares of the last and writes new ones, so no result depends on the
order of the points or on the threads. A point has room for a fixed number of shares.
"""


cdef extern from "platform.h" nogil:
    void PREFETCH(const void*)

cdef enum:
    KEPT = 4  # a point keeps its largest shares, with their ties
    SLOTS = 8  # unless there is no room for those
    POINTS_A_TASK = 512
    LINKS_AHEAD = 12
    LINE = 64  # bytes, which hold the kept shares
    OUTLIER = -1

cdef struct Share:
    double value
    int label
    int count  # in a point's first slot: how many it uses

SHARE = np.dtype([("value", "f8"), ("label", "intc"), ("count", "intc")])


@cython.final
cdef class Diffusion:
    """A link pulls with the weights of its ends, times a strength of its own.

    Both are given as logarithms, since a power of a distance may overflow.
    """

    cdef readonly object log_pulls  # of each point, summed over its links
    cdef Py_ssize_t n
    cdef Team team
    # The links of each point: their other ends, and their parts of its pull.
    cdef Py_ssize_t[::1] starts
    cdef int[::1] others
    cdef double[::1] parts
    cdef Share[:, ::1] shares, next_shares
    # For each thread: a sum for each label, 0 between points, and the labels in use.
    cdef double[:, ::1] sums
    cdef int[:, ::1] touched

    def __init__(
        self, const Py_ssize_t[:, :] ends, const double[:] log_strengths,
        const double[:] log_weights, Team team,
    ):
        cdef Py_ssize_t n = log_weights.shape[0]
        cdef Py_ssize_t m = ends.shape[1]
        cdef Py_ssize_t link, side, point, other
        check_pairs(ends[0], ends[1], n)
        if log_strengths.shape[0] != m:
            raise ValueError("Each link needs a strength.")
        self.n = n
        self.team = team
        self.starts = np.bincount(np.ravel(ends), minlength=n + 1).cumsum()
        self.others = np.zeros(2 * m + LINKS_AHEAD, np.intc)
        self.parts = np.empty(2 * m)
        cdef double[::1] log_pulls = np.empty(n)
        with nogil:
            for link in range(m):
                for side in range(2):
                    point = ends[side, link]
                    other = ends[1 - side, link]
                    self.starts[point] -= 1
                    self.others[self.starts[point]] = other
                    self.parts[self.starts[point]] = (
                        log_strengths[link] + log_weights[other]
                    )
            for point in range(n):
                log_pulls[point] = log_weights[point] + self.normalise(point)
        self.log_pulls = np.asarray(log_pulls)
        self.shares = new_shares(n)
        self.next_shares = new_shares(n)
        self.sums = np.zeros((team.n_threads, n))
        self.touched = np.empty((team.n_threads, n + 1), np.intc)

    cdef double normalise(self, Py_ssize_t point) noexcept nogil:
        """Turn its logarithms into parts of 1, and return that of their sum."""
        cdef Py_ssize_t begin = self.starts[point]
        cdef Py_ssize_t end = self.starts[point + 1]
        cdef Py_ssize_t k
        cdef double highest = -INFINITY, total = 0
        for k in range(begin, end):
            highest = max(highest, self.parts[k])
        for k in range(begin, end):
            self.parts[k] = exp(self.parts[k] - highest)
            total += self.parts[k]
        for k in range(begin, end):
            self.parts[k] /= total
        return highest + log(total)

    def spread(self, const Py_ssize_t[:] labels, Py_ssize_t n_steps):
        """Start each labelled point with all of its own cluster, and take the steps."""
        cdef Py_ssize_t n_tasks = (self.n + POINTS_A_TASK - 1) // POINTS_A_TASK, point
        self.check_labels(labels, self.n)
        for point in range(self.n):
            self.shares[point, 0] = Share(1, labels[point], labels[point] != OUTLIER)
        for _ in range(n_steps):
            with nogil:
                self.team.run(step, <void*>self, n_tasks, 5.0 * self.parts.shape[0])
            self.shares, self.next_shares = self.next_shares, self.shares

    cdef void step_point(self, Py_ssize_t point, Py_ssize_t thread) noexcept nogil:
        cdef double* sums = &self.sums[thread, 0]
        cdef int* touched = &self.touched[thread, 0]
        cdef Py_ssize_t count = add(&self.shares[point, 0], 0.5, sums, touched, 0), k
        for k in range(self.starts[point], self.starts[point + 1]):
            PREFETCH(&self.shares[self.others[k + LINKS_AHEAD], 0])
            count = add(
                &self.shares[self.others[k], 0], 0.5 * self.parts[k], sums, touched,
                count,
            )
        keep_largest(sums, touched, count, &self.next_shares[point, 0])

    def best_labels(self, const Py_ssize_t[:] labels, const double[:] log_volumes):
        """Return the label of each point's largest scaled share.

        On a tie it keeps its own, or else takes the lowest. An outlier stays one.
        """
        cdef Py_ssize_t[::1] best = np.array(labels)
        cdef double scaled[SLOTS]
        cdef Share* shares
        cdef Py_ssize_t point, k, chosen
        cdef double highest
        self.check_labels(labels, log_volumes.shape[0])
        for point in range(self.n):
            shares = &self.shares[point, 0]
            if labels[point] == OUTLIER or shares.count == 0:
                continue
            scale_shares(shares, &log_volumes[0], scaled)
            highest = 0
            for k in range(shares.count):
                highest = max(highest, scaled[k])
            chosen = self.n
            for k in range(shares.count):
                if highest_tie(scaled[k]) >= highest:
                    chosen = min(chosen, shares[k].label)
                    if shares[k].label == labels[point]:
                        chosen = labels[point]
                        break
            best[point] = chosen
        return np.asarray(best)

    def probabilities(self, const Py_ssize_t[:] labels, const double[:] log_volumes):
        """Return the part of each point's scaled shares that its label has."""
        cdef double[::1] parts = np.zeros(self.n)
        cdef double scaled[SLOTS]
        cdef Share* shares
        cdef Py_ssize_t point, k
        cdef double total
        self.check_labels(labels, log_volumes.shape[0])
        for point in range(self.n):
            shares = &self.shares[point, 0]
            scale_shares(shares, &log_volumes[0], scaled)
            total = 0
            for k in range(shares.count):
                total += scaled[k]
            for k in range(shares.count):
                if shares[k].label == labels[point]:
                    parts[point] = scaled[k] / total
        return np.asarray(parts)

    cdef check_labels(self, labels, Py_ssize_t n_clusters):
        if len(labels) != self.n:
            raise ValueError("Each point needs a label.")
        check_indices(np.add(labels, 1), n_clusters + 1)


cdef new_shares(Py_ssize_t n):
    """Each point's start on a cache line."""
    size = n * SLOTS * sizeof(Share)
    room = np.zeros(size + LINE, np.uint8)
    start = -room.ctypes.data % LINE
    return room[start:start + size].view(SHARE).reshape(n, SLOTS)


cdef int step(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    cdef Py_ssize_t end = min((task + 1) * POINTS_A_TASK, (<Diffusion>job).n), point
    for point in range(task * POINTS_A_TASK, end):
        (<Diffusion>job).step_point(point, thread)
    return 0


cdef inline Py_ssize_t add(
    const Share* shares, double part, double* sums, int* touched, Py_ssize_t count
) noexcept nogil:
    """Add a part of one point's shares, and return the number of labels in use."""
    cdef Py_ssize_t n_shares = shares.count, k, label
    cdef double term, before
    for k in range(n_shares):
        label = shares[k].label
        term = part * shares[k].value
        before = sums[label]
        sums[label] = before + term
        touched[count] = label
        count += (before == 0) & (term > 0)
    return count


cdef inline void keep_largest(
    double* sums, const int* touched, Py_ssize_t count, Share* kept
) noexcept nogil:
    """This also sets the sums to 0 again."""
    cdef double last = last_kept(sums, touched, count) if count > KEPT else 0
    cdef Py_ssize_t k, n_tied_or_above = 0, n_kept = 0
    cdef double value
    if count > SLOTS:
        for k in range(count):
            n_tied_or_above += highest_tie(sums[touched[k]]) >= last
    cdef bint keeps_ties = n_tied_or_above <= SLOTS
    for k in range(count):
        value = sums[touched[k]]
        sums[touched[k]] = 0
        if highest_tie(value) >= last if keeps_ties else value > highest_tie(last):
            kept[n_kept].value = value
            kept[n_kept].label = touched[k]
            n_kept += 1
    kept.count = n_kept


cdef inline double last_kept(
    const double* sums, const int* touched, Py_ssize_t count
) noexcept nogil:
    cdef double largest[KEPT]
    cdef double value, lower
    cdef Py_ssize_t k, place
    for place in range(KEPT):
        largest[place] = 0
    for k in range(count):
        value = sums[touched[k]]
        for place in range(KEPT):
            lower = min(largest[place], value)
            largest[place] = max(largest[place], value)
            value = lower
    return largest[KEPT - 1]


cdef inline void scale_shares(
    const Share* shares, const double* log_volumes, double* scaled
) noexcept nogil:
    """Divide each by the root of its cluster's volume, in units of the smallest."""
    cdef double lowest = INFINITY, excess
    cdef Py_ssize_t k
    for k in range(shares.count):
        lowest = min(lowest, log_volumes[shares[k].label])
    for k in range(shares.count):
        scaled[k] = shares[k].value
        if log_volumes[shares[k].label] > lowest:
            excess = log_volumes[shares[k].label] - lowest
            scaled[k] *= exp(-0.5 * excess)
