cimport cython

from .table cimport Table


@cython.final
cdef class Cache:
    cdef Table table
    cdef Py_ssize_t guide, pinned, n_chosen, n_members, n_wanted, n_guesses
    cdef unsigned char[::1] is_guess
    cdef Py_ssize_t n_lowest, n_retired
    cdef bint has_turns
    cdef double clock, bound, rows_spent
    cdef double[::1] last_used, cheapness, scores, turns, lowest_values
    cdef Py_ssize_t[::1] chosen, lowest

    cdef Py_ssize_t slot_for(
        self, Py_ssize_t node, const Py_ssize_t* coming, Py_ssize_t n_coming
    ) except -1 nogil
    cdef void admit(self, Py_ssize_t slot) noexcept nogil
    cdef void touch(self, Py_ssize_t slot) noexcept nogil
    cdef void set_guess(self, Py_ssize_t slot, bint is_guess) noexcept nogil
    cdef void expect(self, Py_ssize_t node, double turn) noexcept nogil
    cdef void retire(self, Py_ssize_t node) noexcept nogil
    cdef void count_sweep(self) noexcept nogil
    cdef bint is_thrashing(self) noexcept nogil
    cdef bint would_crowd(self, Py_ssize_t node) noexcept nogil
    cdef double sweep_cost(self) noexcept nogil
    cdef Py_ssize_t batch_size(self, bint is_guess) noexcept nogil
    cdef void choose_batch(
        self, Py_ssize_t node, const Py_ssize_t* coming, Py_ssize_t n_coming
    ) noexcept nogil
    cdef void choose(self, Py_ssize_t node) noexcept nogil
    cdef void choose_by_turn(self) noexcept nogil
    cdef void choose_near(self, Py_ssize_t slot) noexcept nogil
    cdef void keep_lowest(
        self, const double* values, Py_ssize_t begin, Py_ssize_t end, Py_ssize_t most
    ) noexcept nogil
    cdef int make_room(self) except -1 nogil
