"""Lets Python handle Ctrl-C and progress while a loop runs without the GIL."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs


cdef extern from "<time.h>" nogil:
    struct timespec:
        long long tv_sec
        long tv_nsec
    int TIME_UTC
    int timespec_get(timespec* now, int base)

cdef double SECONDS_BETWEEN_REPORTS = 0.1


cdef double seconds_now() noexcept nogil:
    cdef timespec now
    timespec_get(&now, TIME_UTC)
    return now.tv_sec + 1e-9 * now.tv_nsec


@cython.final
cdef class Monitor:
    """Checks for signals, and calls ``on_progress(fraction_done)``, now and then."""

    def __init__(self, on_progress):
        self.on_progress = on_progress
        self.last_report = seconds_now()

    cdef int read_clock(self) except -1 nogil:
        self.work = 0
        if fabs(seconds_now() - self.last_report) >= SECONDS_BETWEEN_REPORTS:
            self.report()
        return 0

    cdef int report(self) except -1 with gil:
        PyErr_CheckSignals()
        if self.on_progress is not None:
            self.on_progress(self.fraction_done)
        self.last_report = seconds_now()
        return 0
