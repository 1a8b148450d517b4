"""Distances that Python computes, a block at a time."""


cdef class BlockSource(Source):
    """Asks ``metric.block`` for ``metric.batch_size`` rows at once."""

    cdef object metric

    def __init__(self, Py_ssize_t n_samples, metric):
        super().__init__(n_samples)
        self.metric = metric
        self.is_dear = True
        self.batch_size = min(metric.batch_size, MOST_AT_ONCE)
        n_strips = min(metric.tile_size, n_samples + STRIP) // STRIP
        self.tile_size = max(n_strips, 1) * STRIP
        self.pair_cost = 10
        self.suits_threads = metric.suits_threads

    cdef int read(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows,
    ) except -1 nogil:
        with gil:
            return self.fetch(samples, count, begin, end, rows)

    cdef int fetch(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows,
    ) except -1:
        cdef const Py_ssize_t* others = &self.sample_at[begin]
        cdef Py_ssize_t row, k, column
        columns = np.asarray(self.sample_at)[begin:end]
        columns = columns[columns != NONE]
        cdef const double[:, ::1] block = self.metric.block(
            np.array([samples[k] for k in range(count)], dtype=np.intp), columns
        )
        if block.shape[0] != count or block.shape[1] != len(columns):
            raise ValueError("The metric gave a block of the wrong shape.")
        with nogil:
            for row in range(count):
                column = 0
                for k in range(end - begin):
                    rows[row][k] = 0 if others[k] == NONE else block[row, column]
                    column += others[k] != NONE
        return 0

    def paired(self, first, second):
        return self.metric.checked_pairs(first, second)

    def block(self, samples, Py_ssize_t begin, Py_ssize_t end):
        return self.metric.block(samples, np.asarray(self.sample_at)[begin:end])
