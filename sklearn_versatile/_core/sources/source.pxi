"""What every source offers: the proximities of some samples to a run of positions.

A reader puts the samples that it still wants at contiguous positions. Reading
changes nothing, so several threads can do it at once.
"""


cdef class Source:
    """Proximities among ``n_samples`` samples, at first each at its own position."""

    def __init__(self, Py_ssize_t n_samples):
        self.n_samples = n_samples
        self.batch_size = 16
        self.tile_size = STRIP
        self.pair_cost = 1
        self.suits_threads = True
        self.sample_at = np.arange(n_samples, dtype=np.intp)

    cdef void put(self, Py_ssize_t position, Py_ssize_t sample) noexcept nogil:
        """Fill a position. With ``NONE``, it reads as some valid proximity."""
        self.sample_at[position] = sample

    cdef Py_ssize_t useful_batch(self, Py_ssize_t n_positions) noexcept nogil:
        """How many samples to read, even if only one is sure to be wanted."""
        return self.batch_size if self.is_dear else 1

    cdef int read(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows,
    ) except -1 nogil:
        """Write the proximities of each sample to some positions, into its row."""
        raise NotImplementedError

    cdef int read_values(
        self, const Py_ssize_t* samples, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows, Scale scale,
    ) except -1 nogil:
        """The same, as working values."""
        cdef Py_ssize_t k
        self.read(samples, count, begin, end, rows)
        for k in range(count):
            scale.encode(rows[k], end - begin)
        return 0

    def arrange(self, const Py_ssize_t[:] samples):
        """Put these samples at the first positions."""
        cdef Py_ssize_t k
        check_indices(samples, self.n_samples)
        check_run(0, samples.shape[0], self.n_samples)
        for k in range(samples.shape[0]):
            self.put(k, samples[k])

    def paired(self, const Py_ssize_t[:] first, const Py_ssize_t[:] second):
        """Return the proximity of each ``first[k]`` to ``second[k]``."""
        raise NotImplementedError

    def block(self, const Py_ssize_t[::1] samples, Py_ssize_t begin, Py_ssize_t end):
        """Return the proximities of some samples to a run of positions."""
        check_indices(samples, self.n_samples)
        check_run(begin, end, self.n_samples)
        cdef double[:, ::1] out = np.empty((samples.shape[0], end - begin))
        cdef double* rows[MOST_AT_ONCE]
        cdef Py_ssize_t done = 0, count, k
        with nogil:
            while done < samples.shape[0] and begin < end:
                count = min(self.batch_size, samples.shape[0] - done)
                for k in range(count):
                    rows[k] = &out[done + k, 0]
                self.read(&samples[done], count, begin, end, rows)
                done += count
        return np.asarray(out)


cpdef check_indices(const Py_ssize_t[:] indices, Py_ssize_t size):
    """Refuse what would read outside an array."""
    cdef Py_ssize_t k
    for k in range(indices.shape[0]):
        if not 0 <= indices[k] < size:
            raise IndexError(f"An index lies outside the range of {size}.")


cpdef check_pairs(
    const Py_ssize_t[:] first, const Py_ssize_t[:] second, Py_ssize_t size
):
    if first.shape[0] != second.shape[0]:
        raise ValueError("The two lists of samples differ in length.")
    check_indices(first, size)
    check_indices(second, size)


cdef check_run(Py_ssize_t begin, Py_ssize_t end, Py_ssize_t size):
    if not 0 <= begin <= end <= size:
        raise IndexError(f"The run from {begin} to {end} is not among {size} places.")
