"""The threads of one fit.

A *job* is a number of tasks whose results do not depend on who does them. Each
thread starts on its own share, so that it finds the same data in its cache job
after job, and then helps with the others'. No thread waits for one that the system
has put aside, unless that one is in the middle of a task.

The threads are Python's, and end with the team, so nothing outlives a fit or is
lost in a fork.
"""

import threading

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)
from libc.stdlib cimport calloc, free

cdef enum:
    # Jobs follow each other within microseconds, and waking takes tens of them. So
    # an idle thread looks, then looks while it offers its core, and only then sleeps.
    LOOKS_BEFORE_YIELDING = 2000
    LOOKS_BEFORE_SLEEPING = 2500


@cython.final
cdef class Team:
    """Use it in a ``with`` block. Thread 0 is the caller's own.

    A job of less than ``least_work``, in about nanoseconds, is not shared.
    """

    def __init__(self, Py_ssize_t n_threads, on_progress, double least_work):
        self.monitor = Monitor(on_progress)
        self.least_work = least_work
        self.threads = []
        self.errors = []
        self.caller = threading.get_ident()
        self.shares = <Share*>calloc(max(n_threads, 1), sizeof(Share))
        if not self.shares:
            raise MemoryError
        for _ in range(max(n_threads, 1)):
            self.shares[self.n_threads].alarm = PyThread_allocate_lock()
            if not self.shares[self.n_threads].alarm:
                raise MemoryError
            PyThread_acquire_lock(self.shares[self.n_threads].alarm, WAIT_LOCK)
            self.n_threads += 1

    def __dealloc__(self):
        for thread in range(self.n_threads):
            PyThread_release_lock(self.shares[thread].alarm)
            PyThread_free_lock(self.shares[thread].alarm)
        free(self.shares)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        shared_swap(&self.stopped.value, 1)
        self.wake()
        for thread in self.threads:
            thread.join()
        self.errors.clear()

    def map(self, function, Py_ssize_t count, bint suits_threads=True):
        """Return ``function(k)`` for each k up to ``count``."""
        context = function, [None] * count
        with nogil:
            self.run(
                call, <void*>context, count, self.least_work if suits_threads else -1
            )
        return context[1]

    def report(self, double fraction):
        """Call this inside a long function of ``map``, with the part just done."""
        cdef Py_ssize_t thread = threading.get_ident() != self.caller
        self.advance(thread, fraction)
        self.tick(thread, 1e6)

    # The caller's side

    cdef int share_out(
        self, Task task, void* context, Py_ssize_t n_tasks
    ) except -1 nogil:
        cdef Py_ssize_t k, looks = 0
        if self.n_jobs == 0:
            self.start()
        self.task = task
        self.context = context
        for k in range(self.n_threads):
            self.shares[k].next = k * n_tasks // self.n_threads
            self.shares[k].end = (k + 1) * n_tasks // self.n_threads
        self.n_jobs += 1
        shared_swap(&self.open_job.value, self.n_jobs)
        self.wake()
        try:
            self.take_tasks(0)
            shared_swap(&self.open_job.value, 0)
            while shared_load(&self.n_inside.value):
                looks += 1
                if looks > LOOKS_BEFORE_YIELDING:
                    yield_core()
                    self.monitor.tick(1000)
            looks = -1
        finally:
            if looks >= 0:  # an error is about to free what the others are using
                shared_swap(&self.stopped.value, 1)
                shared_swap(&self.open_job.value, 0)
                while shared_load(&self.n_inside.value):
                    yield_core()
        return self.raise_error() if shared_load(&self.stopped.value) else 0

    cdef int start(self) except -1 with gil:
        for k in range(1, self.n_threads):
            thread = threading.Thread(target=self._work, args=[k], name="versatile")
            try:
                thread.start()
            except RuntimeError:  # the system has no more; the rest do their share
                break
            self.threads.append(thread)
        return 0

    cdef void wake(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(1, self.n_threads):
            if shared_load(&self.shares[k].asleep):
                if shared_swap(&self.shares[k].asleep, 0):
                    PyThread_release_lock(self.shares[k].alarm)

    cdef int raise_error(self) except -1 with gil:
        raise self.errors[0] if self.errors else InterruptedError

    # Every thread's side

    cdef int take_tasks(self, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t k, task
        cdef Share* share
        for k in range(self.n_threads):
            share = &self.shares[(thread + k) % self.n_threads]
            while not shared_load(&self.stopped.value):
                task = shared_add(&share.next, 1)
                if task >= share.end:
                    break
                self.task(self.context, task, thread)
        return 0

    def _work(self, Py_ssize_t thread):
        try:
            with nogil:
                self.serve(thread)
        except BaseException as error:
            self.errors.append(error)
            shared_swap(&self.stopped.value, 1)
            shared_add(&self.n_inside.value, -1)

    cdef int serve(self, Py_ssize_t thread) except -1 nogil:
        cdef Share* own = &self.shares[thread]
        cdef int64_t job, done = 0
        cdef Py_ssize_t looks = 0
        cdef bint called
        while not shared_load(&self.stopped.value):
            job = shared_load(&self.open_job.value)
            looks += 1
            if job > done:
                shared_add(&self.n_inside.value, 1)
                # If it has closed meanwhile, its fields may be changing.
                if shared_load(&self.open_job.value) == job:
                    self.take_tasks(thread)
                shared_add(&self.n_inside.value, -1)
                done = job
                looks = 0
            elif looks > LOOKS_BEFORE_SLEEPING:
                shared_swap(&own.asleep, 1)
                called = shared_load(&self.open_job.value) > done
                called |= shared_load(&self.stopped.value) != 0
                # Whoever lowers the flag second knows that the alarm has been rung.
                if not (called and shared_swap(&own.asleep, 0)):
                    PyThread_acquire_lock(own.alarm, WAIT_LOCK)
                looks = 0
            elif looks > LOOKS_BEFORE_YIELDING:
                yield_core()
        return 0


cdef int call(void* context, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    with gil:
        function, results = <tuple>context
        results[task] = function(task)
    return 0
