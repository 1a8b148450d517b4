cimport cython

from ..monitor cimport Monitor
from ..rules.scale cimport Scale
from ..sources.source cimport Source


cdef extern from "search_loops.h" nogil:
    double lowest_value(const double* values, Py_ssize_t count)
    Py_ssize_t find_at_most(
        const double* values, Py_ssize_t begin, Py_ssize_t end, double limit,
        Py_ssize_t* found, Py_ssize_t capacity,
    )

cdef enum:
    NONE = -1

cdef struct Slot:
    double* head  # head[slot]: the value to the cluster in that slot
    double* tail  # tail[position]: the value to the unopened sample there
    double tail_floor  # no value in the tail is lower
    Py_ssize_t floor_opened  # n_opened when tail_floor was the tail's lowest value
    Py_ssize_t node
    double synced  # the clock at the last sync


@cython.final
cdef class Rows:
    cdef Source source
    cdef Scale scale
    cdef Monitor monitor
    cdef object allocate, chunks
    cdef Py_ssize_t n_samples, n_opened, n_slots, n_free, n_merged
    # The clock counts down, so that the search for low values finds recent changes.
    cdef double clock
    cdef double[::1] changed
    cdef Py_ssize_t[::1] slot_of, free_slots, changed_slots
    cdef Slot* slots
    cdef Slot visitor  # holds the tail of a sample that is read but not opened
    cdef Slot* scanned  # the slot whose tail strip_floors describes
    cdef double[::1] strip_floors
    cdef double** live_heads
    cdef double** live_tails
    cdef double[::1] blank, scratch
    cdef double[::1] windows  # the first entries of every tail, side by side
    cdef double windows_filled  # the clock when they were last brought up to date
    cdef double* spare
    cdef Py_ssize_t n_spare

    cdef int tick(self, double work) except -1 nogil
    cdef Py_ssize_t open(self, Py_ssize_t sample) except -1 nogil
    cdef int open_batch(self, Py_ssize_t sample, Py_ssize_t guide) except -1 nogil
    cdef int load_batch(self, Py_ssize_t sample, Py_ssize_t guide) except -1 with gil
    cdef Py_ssize_t take_slot(self) except -1 nogil
    cdef int grow(self, Py_ssize_t width) except -1 with gil
    cdef int scan_tail(self, Slot* own, Py_ssize_t begin, bint read) except -1 nogil
    cdef void mark_changed(self, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t find_changed(self, double since) noexcept nogil
    cdef void hide(self, Py_ssize_t slot) noexcept nogil
    cdef void release(self, Py_ssize_t slot) noexcept nogil
    cdef void rename(self, Py_ssize_t slot, Py_ssize_t node) noexcept nogil
    cdef Py_ssize_t sync(self, Py_ssize_t node) except -1 nogil
    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil
    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found
    ) except -1 nogil
    cdef int nearest_known(
        self, Py_ssize_t node, double* value, Py_ssize_t* neighbour
    ) except -1 nogil
    cdef Py_ssize_t find_in_head(
        self, Slot* own, double limit, Py_ssize_t* found, Py_ssize_t capacity
    ) noexcept nogil
    cdef Py_ssize_t find_in_tail(
        self, Slot* own, Py_ssize_t begin, double limit, Py_ssize_t* found,
        Py_ssize_t capacity,
    ) noexcept nogil
