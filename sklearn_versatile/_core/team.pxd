cimport cython
from cpython.pythread cimport PyThread_type_lock
from libc.stdint cimport int64_t

from .monitor cimport Monitor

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
    cdef object threads, errors
    cdef Share* shares
    cdef Task task
    cdef void* context
    cdef int64_t n_jobs
    cdef Flag open_job, n_inside, stopped

    cdef int run(
        self, Task task, void* context, Py_ssize_t n_tasks, double work
    ) except -1 nogil
    cdef int tick(self, Py_ssize_t thread, double work) except -1 nogil
    cdef int start(self) except -1 with gil
    cdef int take_tasks(self, Py_ssize_t thread) except -1 nogil
    cdef int serve(self, Py_ssize_t thread) except -1 nogil
    cdef void wake(self) noexcept nogil
    cdef int raise_error(self) except -1 with gil
