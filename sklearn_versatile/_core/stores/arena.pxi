"""Memory for many blocks that grow and die, in one array that is kept compact.

As clusters merge, small lists give way to larger ones. ``malloc`` would keep the holes,
which doubles the memory of a random graph, and scatter the lists over small pages.
"""

cdef struct Header:
    void** owner  # the one pointer to the block, or NULL once it is dead
    Py_ssize_t n_bytes  # with this header

# The room for dead blocks: at first, and if the living ones outgrow that.
cdef double FIRST_SLACK = 1.5, SLACK = 1.2


@cython.final
cdef class Arena:
    """Any ``take`` can move all blocks, and then updates their owners."""

    cdef char[::1] memory
    cdef Py_ssize_t top, limit

    def __init__(self, Py_ssize_t n_bytes, Py_ssize_t n_blocks):
        self.limit = int(FIRST_SLACK * n_bytes) + (n_blocks + 1) * sizeof(Header)
        self.memory = np.empty(2 * self.limit, np.int8)  # untouched pages cost nothing

    cdef void* take(self, Py_ssize_t n_bytes) except NULL nogil:
        """The size is a multiple of 8. Assign the block before taking another."""
        cdef char* old = &self.memory[0]
        n_bytes += sizeof(Header)
        if self.top + n_bytes > self.limit:
            self.top = self.slide(old)
            self.limit = max(self.limit, <Py_ssize_t>(SLACK * (self.top + n_bytes)))
            if self.limit > self.memory.shape[0]:
                with gil:
                    larger = np.empty(2 * self.limit, np.int8)
                    self.slide(<char*><size_t>larger.ctypes.data)
                    self.memory = larger
        cdef Header* header = <Header*>&self.memory[self.top]
        header[0] = Header(NULL, n_bytes)
        self.top += n_bytes
        return header + 1

    cdef void assign(self, void** owner, void* block) noexcept nogil:
        """Give up the owner's present block, if any, for another or for NULL."""
        if owner[0]:
            (<Header*>owner[0] - 1).owner = NULL
        owner[0] = block
        if block:
            (<Header*>block - 1).owner = owner

    cdef Py_ssize_t slide(self, char* destination) noexcept nogil:
        """Move the living blocks together, and return their bytes."""
        cdef Py_ssize_t at = 0, used = 0
        cdef Header header
        while at < self.top:
            header = (<Header*>&self.memory[at])[0]
            if header.owner:
                if destination + used != &self.memory[at]:
                    memmove(destination + used, &self.memory[at], header.n_bytes)
                    header.owner[0] = destination + used + sizeof(Header)
                used += header.n_bytes
            at += header.n_bytes
        return used
