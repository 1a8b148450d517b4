cimport cython

from ..rules.linkage cimport Linkage
from ..rules.scale cimport Scale
from ..sources.source cimport STRIP, Source
from ..team cimport Team
from .members cimport Members

cdef enum:
    MISS = 12  # the nanoseconds that an entry down a column takes

cdef struct Row:
    double* head  # head[slot]: the value to the cluster in that slot
    double* tail  # tail[position]: the value to the sample there
    double* floors  # floors[strip]: no value in that strip is lower, once synced
    Py_ssize_t node
    double synced  # the clock at the last sync


@cython.final
cdef class Table:
    cdef Source source
    cdef Scale scale
    cdef Linkage linkage
    cdef Members members
    cdef Team team
    cdef object allocate, chunks
    cdef bint can_close, is_full, has_sizes
    cdef Py_ssize_t n_samples, n_strips, n_slots, n_free, first, n_holes, most_entries
    cdef Py_ssize_t n_open_samples
    # The clock counts down, so that the search for low values finds recent changes.
    cdef double clock, last_refill
    cdef double[::1] changed, mask
    cdef double[::1] refilled  # when a strip last took in a sample, below its floors
    cdef Py_ssize_t[::1] slot_of, position_of, cluster_of
    cdef Py_ssize_t[::1] free_slots, changed_slots, holes
    # The sample weights, by sample and by position; and the weights that formulas use.
    cdef double[::1] sizes, size_at, weight_at, slot_weights
    cdef Row* rows
    # The rows' parts again, side by side and NULL for a free slot, to run down columns.
    cdef double** heads
    cdef double** tails
    cdef double* spare
    cdef Py_ssize_t n_spare
    cdef double[:, ::1] scratch  # for each thread
    # What the job in hand works on
    cdef Py_ssize_t[::1] listed
    cdef Py_ssize_t n_listed, n_targets, slot
    cdef Row** targets

    cdef bint add_slot(self) except -1 nogil
    cdef int grow(self, Py_ssize_t width) except -1 with gil
    cdef void mark_changed(self, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t find_changed(self, double since) noexcept nogil
    cdef void rename(self, Py_ssize_t slot, Py_ssize_t node) noexcept nogil
    cdef void release(self, Py_ssize_t slot) noexcept nogil
    cdef int sync(self, Py_ssize_t slot) except -1 nogil
    cdef int sync_part(self, Py_ssize_t task) except -1 nogil
    cdef int open(self, const Py_ssize_t* nodes, Py_ssize_t count) except -1 nogil
    cdef int peek(self, Row* row) except -1 nogil
    cdef int sweep(self) except -1 nogil
    cdef int sweep_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil
    cdef int take_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil
    cdef int close(self, Py_ssize_t slot) except -1 nogil
    cdef int close_part(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil
    cdef int compact(self) except -1 nogil
    cdef int compact_part(self, Py_ssize_t slot) except -1 nogil
    cdef void place(self, Py_ssize_t position, Py_ssize_t sample) noexcept nogil

    cdef inline Py_ssize_t cluster_at(self, Py_ssize_t position) noexcept nogil:
        return self.cluster_of[self.source.sample_at[position]]


cdef inline Py_ssize_t n_parts(Py_ssize_t count, Py_ssize_t size) noexcept nogil:
    return (count + size - 1) // size


cdef inline (Py_ssize_t, Py_ssize_t) run_of(
    Py_ssize_t strip, Py_ssize_t begin, Py_ssize_t end
) noexcept nogil:
    """The positions of a strip that lie from ``begin`` to ``end``."""
    return max(strip * STRIP, begin), min((strip + 1) * STRIP, end)
