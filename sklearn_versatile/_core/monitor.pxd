cimport cython


@cython.final
cdef class Monitor:
    cdef object on_progress
    cdef double work, last_report, fraction_done

    cdef int tick(self, double work) except -1 nogil
    cdef int report(self) except -1 with gil
