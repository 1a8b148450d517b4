"""A list of entries for each sample of a graph, which can grow."""


@cython.final
cdef class Adjacency:
    """The lists start empty, with room for the edges that have these ``ends``.

    Making room in one can move the entries of all.
    """

    cdef List* of
    cdef Arena arena

    def __init__(self, Py_ssize_t n_samples, ends):
        cdef Py_ssize_t sample
        check_pairs(ends[0], ends[1], n_samples)
        if np.ndim(ends) != 2 or len(ends) != 2 or np.equal(*ends).any():
            raise ValueError("An edge needs two ends.")
        cdef Py_ssize_t[::1] degrees = np.bincount(np.ravel(ends), minlength=n_samples)
        self.arena = Arena(np.size(ends) * sizeof(Entry), n_samples)
        self.of = <List*>calloc(n_samples, sizeof(List))
        if not self.of:
            raise MemoryError
        for sample in range(n_samples):
            self.reserve(&self.of[sample], degrees[sample])

    def __dealloc__(self):
        free(self.of)

    cdef int reserve(self, List* own, Py_ssize_t size) except -1 nogil:
        if size <= own.capacity:
            return 0
        size = max(size, own.capacity + own.capacity // 4)
        cdef void* entries = self.arena.take(size * sizeof(Entry))
        if own.size:
            memcpy(entries, own.entries, own.size * sizeof(Entry))
        self.arena.assign(<void**>&own.entries, entries)
        own.capacity = size
        return 0

    cdef void drop(self, List* own) noexcept nogil:
        self.arena.assign(<void**>&own.entries, NULL)
        own.size = own.capacity = 0
