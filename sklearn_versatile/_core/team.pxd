cimport cython
from cpython.pythread cimport PyThread_type_lock
from libc.stdint cimport int64_t

from .monitor cimport Monitor


cdef extern from "atomics.h" nogil:
    int64_t shared_add(int64_t*, int64_t)
    int64_t shared_swap(int64_t*, int64_t)
    int64_t shared_load(int64_t*)
    void yield_core()

ctypedef int (*Task)(void* context, Py_ssize_t task, Py_ssize_t thread) except -1 nogil

# Each is two cache lines long, so that no two threads write to one.
cdef struct Share:
    int64_t next, end  # the tasks that a thread does first
    int64_t asleep
    PyThread_type_lock alarm
    char padding[96]

cdef struct Flag:
    int64_t value
    char padding[120]


@cython.final
cdef class Team:
    cdef readonly Py_ssize_t n_threads
    cdef Monitor monitor
    cdef double least_work
    cdef object threads, errors, caller
    cdef Share* shares
    cdef Task task
    cdef void* context
    cdef int64_t n_jobs
    cdef Flag open_job, n_inside, stopped

    cdef int share_out(
        self, Task task, void* context, Py_ssize_t n_tasks
    ) except -1 nogil
    cdef int start(self) except -1 with gil
    cdef int take_tasks(self, Py_ssize_t thread) except -1 nogil
    cdef int serve(self, Py_ssize_t thread) except -1 nogil
    cdef void wake(self) noexcept nogil
    cdef int raise_error(self) except -1 with gil

    # These are inline, since a small fit calls them for next to no work each time.

    cdef inline int run(
        self, Task task, void* context, Py_ssize_t n_tasks, double work
    ) except -1 nogil:
        """Do all tasks of a job, which take about ``work`` nanoseconds together.

        Negative work keeps them in this thread.
        """
        cdef Py_ssize_t k
        if self.n_threads > 1 and n_tasks > 1 and work >= self.least_work:
            self.share_out(task, context, n_tasks)
        else:
            for k in range(n_tasks):
                task(context, k, 0)
        return self.monitor.tick(work)

    cdef inline int tick(self, Py_ssize_t thread, double work) except -1 nogil:
        """Call this inside a task that can be long, so that it can be ended."""
        if shared_load(&self.stopped.value):
            return self.raise_error()
        return self.monitor.tick(work) if thread == 0 else 0

    cdef inline void advance(self, Py_ssize_t thread, double fraction) noexcept nogil:
        """Note a part of the work as done. Thread 0 speaks for all."""
        if thread == 0:
            fraction = self.monitor.fraction_done + fraction * self.n_threads
            self.monitor.fraction_done = min(fraction, 1)
