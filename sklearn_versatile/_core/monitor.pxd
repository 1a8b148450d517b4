cimport cython

# Taking the GIL can mean waiting for another thread, so it is rationed by the
# clock, and reading the clock is rationed by the number of values handled.
cdef enum:
    WORK_BETWEEN_CLOCK_READS = 100_000


@cython.final
cdef class Monitor:
    cdef object on_progress
    cdef double work, last_report, fraction_done

    cdef int read_clock(self) except -1 nogil
    cdef int report(self) except -1 with gil

    cdef inline int tick(self, double work) except -1 nogil:
        self.work += work
        return self.read_clock() if self.work >= WORK_BETWEEN_CLOCK_READS else 0
