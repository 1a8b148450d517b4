"""One pass over all pairs of samples, in linear memory, for the descriptors."""


cdef extern from "pair_sum_loops.h" nogil:
    enum: N_SUMS
    enum: MIN_D
    ctypedef struct Frame:
        double per_d, per_u, d_shift, u_shift
    void sum_row(
        const double*, const double*, const double*, Py_ssize_t, Frame, double*
    )

cdef enum:
    ROWS_A_TASK = 32
    LEAST_TILE = 1024


@cython.final
cdef class PairSums:
    cdef Source source
    cdef Team team
    cdef const Py_ssize_t[::1] leaf_order, run_ends
    cdef const double[::1] heights, weights
    cdef Frame frame
    cdef Py_ssize_t n_rows, tile
    cdef double[:, ::1] sums
    cdef double[:, :, ::1] scratch

    cdef int add_rows(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        """Sum the pairs of some leaves with all later ones, a tile at a time."""
        cdef Py_ssize_t n = self.source.n_samples
        cdef Py_ssize_t batch = self.source.batch_size
        cdef Py_ssize_t top = task * self.n_rows
        cdef Py_ssize_t bottom = min(top + self.n_rows, n - 1)
        cdef Py_ssize_t begin = top + 1
        cdef Py_ssize_t run = bottom - 1
        cdef Py_ssize_t end, low, high, i, j
        cdef double* u = &self.scratch[thread, batch, 0]
        cdef double* d[MOST_AT_ONCE]
        for i in range(batch):
            d[i] = &self.scratch[thread, i, 0]
        while begin < n:
            end = min((begin // self.tile + 1) * self.tile, n)
            # The heights of the lowest row: it meets a run as the run's neighbour does.
            for j in range(max(begin, bottom), end):
                if j == self.run_ends[run]:
                    run = j - 1
                u[j - begin] = self.heights[run]
            high = bottom
            while high > top:
                low = max(high - batch, top)
                self.source.read(&self.leaf_order[low], high - low, begin, end, d)
                for i in range(high - 1, low - 1, -1):
                    self.add_row(i, d[i - low], u, begin, end)
                self.team.tick(thread, self.source.pair_cost * batch * (end - begin))
                high = low
            begin = end
        self.team.advance(thread, 2.0 * (bottom - top) * (n - bottom) / n / n)
        return 0

    cdef void add_row(
        self, Py_ssize_t i, const double* d, double* u, Py_ssize_t begin, Py_ssize_t end
    ) noexcept nogil:
        """Turn ``u`` from the next row's into that of row i, and add the row."""
        cdef Py_ssize_t skipped = max(i + 1 - begin, 0), k
        cdef double height = self.heights[i]
        for k in range(skipped, min(self.run_ends[i], end) - begin):
            u[k] = height
        if skipped < end - begin:
            sum_row(
                d + skipped, u + skipped, &self.weights[begin + skipped],
                end - begin - skipped, self.frame, &self.sums[i, 0],
            )


cdef int add_rows(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<PairSums>job).add_rows(task, thread)


cdef empty_sums(Py_ssize_t count):
    sums = np.zeros((count, N_SUMS))
    sums[:, MIN_D] = np.inf
    return sums


def sum_run(const double[::1] d, const double[::1] u, const double[::1] weights, frame):
    """Reduce some pairs to one row of sums."""
    if not 0 < d.shape[0] == u.shape[0] == weights.shape[0]:
        raise ValueError("Each pair needs a proximity, a height and a weight.")
    cdef double[::1] sums = empty_sums(1)[0]
    sum_row(&d[0], &u[0], &weights[0], d.shape[0], frame._asdict(), &sums[0])
    return np.asarray(sums)


def sum_block(
    const double[:, ::1] block,
    const Py_ssize_t[::1] places,
    const double[::1] weights,
    const Py_ssize_t[::1] meetings,
    const double[::1] heights,
    frame,
):
    """Reduce the pairs of each row with the later columns to a row of sums.

    The rows are the first columns. Those come in any order: ``places`` has theirs among
    the leaves. The leaves at i and i + 1 meet in ``meetings[i]``, at ``heights[i]``.
    """
    cdef Py_ssize_t n = meetings.shape[0] + 1
    cdef Py_ssize_t width = block.shape[1]
    cdef Py_ssize_t count = block.shape[0], i, k
    check_indices(places, n)
    has_all_columns = len(places) == len(weights) == width
    if not has_all_columns or count >= width or len(heights) != n - 1:
        raise ValueError("Each column needs a place and a weight.")
    cdef double[:, ::1] sums = empty_sums(count)
    cdef double[::1] by_place = np.empty(n)
    cdef double[::1] u = np.empty(width)
    cdef Frame units = frame._asdict()
    with nogil:
        for i in range(count):
            meet_all(places[i], &meetings[0], &heights[0], n, &by_place[0])
            for k in range(i + 1, width):
                u[k] = by_place[places[k]]
            k = i + 1
            sum_row(&block[i, k], &u[k], &weights[k], width - k, units, &sums[i, 0])
    return np.asarray(sums)


cdef void meet_all(
    Py_ssize_t place, const Py_ssize_t* meetings, const double* heights, Py_ssize_t n,
    double* out,
) noexcept nogil:
    """Two leaves meet at the latest of the merges that lie between them."""
    cdef Py_ssize_t latest = -1, k
    cdef double height = 0
    for k in range(place, n - 1):
        if meetings[k] > latest:
            latest = meetings[k]
            height = heights[k]
        out[k + 1] = height
    latest = -1
    for k in range(place - 1, -1, -1):
        if meetings[k] > latest:
            latest = meetings[k]
            height = heights[k]
        out[k] = height


def sum_pairs(
    Source source,
    const Py_ssize_t[::1] leaf_order,
    const double[::1] weights,
    const double[::1] heights,
    const Py_ssize_t[::1] run_ends,
    frame,
    Team team,
):
    """Reduce the pairs of each leaf with the later ones to a row of sums.

    The later ones count by their ``weights``, which are in the leaves' order.
    The leaves at positions i and i + 1 of ``leaf_order`` meet at ``heights[i]``,
    and so does leaf i with all before ``run_ends[i]``. With the leaves beyond, it
    meets where leaf i + 1 does, so going backwards only that run of heights changes.
    """
    cdef Py_ssize_t n = source.n_samples
    if {len(leaf_order), len(weights), len(heights) + 1, len(run_ends) + 1} != {n}:
        raise ValueError(f"The tree is not one of {n} samples.")
    check_indices(run_ends, n + 1)
    source.arrange(leaf_order)
    cdef PairSums job = PairSums()
    job.source = source
    job.team = team
    job.leaf_order = leaf_order
    job.weights = weights
    job.heights = heights
    job.run_ends = run_ends
    job.frame = frame._asdict()
    job.n_rows = max(source.batch_size, ROWS_A_TASK)
    job.tile = max(source.tile_size, LEAST_TILE)
    job.scratch = np.empty((team.n_threads, source.batch_size + 1, job.tile))
    job.sums = sums = empty_sums(n - 1)
    cdef double work = source.pair_cost * n * n / 20 if source.suits_threads else -1
    with nogil:
        team.run(add_rows, <void*>job, (n - 2) // job.n_rows + 1, work)
    return sums
