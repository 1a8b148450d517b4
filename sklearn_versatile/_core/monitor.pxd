cimport cython


@cython.final
cdef class Monitor:
    cdef object on_progress
    cdef double work, last_report

    cdef int tick(self, double work, double fraction_done) except -1 nogil
    cdef int report(self, double fraction_done) except -1 with gil
