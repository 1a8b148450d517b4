cimport cython


@cython.final
cdef class Arena:
    cdef char[::1] memory
    cdef Py_ssize_t top, limit

    cdef void* take(self, Py_ssize_t n_bytes) except NULL nogil
    cdef void assign(self, void** owner, void* block) noexcept nogil
    cdef Py_ssize_t slide(self, char* destination) noexcept nogil
