"""Fills lists from sparse products, for sparse points.

A query's products with all targets come from the *postings* of its columns. They bound
each squared gap from both sides, and the few that can count are measured exactly.
"""


cdef extern from "exact_loops.h" nogil:
    void subtract_products(const double*, double*, Py_ssize_t)

cdef enum:
    ROWS_A_TASK = 16
    RUN = 1024


@cython.final
cdef class SparseRows:
    """Reads a CSR array whose rows are sorted and have no repeats."""

    cdef const Py_ssize_t[::1] starts
    cdef const int[::1] columns
    cdef const double[::1] values, squares
    cdef Py_ssize_t n_rows, n_columns, most_entries

    def __init__(self, X):
        self.n_rows, self.n_columns = X.shape
        if self.n_columns >= 2**31 or not X.has_canonical_format:
            raise ValueError("The rows must be canonical, with 32-bit columns.")
        self.starts = X.indptr.astype(np.intp)
        self.values = X.data
        self.columns = X.indices.astype(np.intc, copy=False)
        self.squares = np.asarray(X.power(2).sum(axis=1)).ravel()
        self.most_entries = np.diff(X.indptr).max()

    cdef double gap_to(
        self, Py_ssize_t row, SparseRows others, Py_ssize_t other
    ) noexcept nogil:
        cdef Py_ssize_t i = self.starts[row]
        cdef Py_ssize_t i_end = self.starts[row + 1]
        cdef Py_ssize_t j = others.starts[other]
        cdef Py_ssize_t j_end = others.starts[other + 1]
        cdef double total = 0, gap
        cdef bint takes_own, takes_other
        while i < i_end or j < j_end:
            takes_own = j == j_end or (
                i < i_end and self.columns[i] <= others.columns[j]
            )
            takes_other = i == i_end or (
                j < j_end and others.columns[j] <= self.columns[i]
            )
            gap = self.values[i] if takes_own else 0
            gap -= others.values[j] if takes_other else 0
            total = total + gap * gap
            i += takes_own
            j += takes_other
        return total


@cython.final
cdef class PostingSearch:
    cdef SparseRows queries, targets, postings
    cdef const Py_ssize_t[::1] row_of
    cdef Lists lists
    cdef Team team
    cdef Formula formula
    cdef double error_bound  # the share of two squares by which their gap may be off
    cdef const double[::1] halves
    cdef double[:, ::1] bounds
    cdef Entry[:, ::1] heaps

    cdef int search_rows(self, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
        cdef Py_ssize_t n = self.lists.n_queries, query
        for query in range(task * ROWS_A_TASK, min((task + 1) * ROWS_A_TASK, n)):
            self.find_bounds(self.row_of[query], &self.bounds[thread, 0])
            self.measure(query, thread)
            self.team.tick(thread, 2 * self.targets.n_rows)
        self.team.advance(thread, <double>ROWS_A_TASK / n)
        return 0

    cdef void find_bounds(self, Py_ssize_t row, double* bounds) noexcept nogil:
        """Put a bound under half of each squared gap, less the query's own share."""
        cdef const int* targets = NULL
        cdef const double* values = NULL
        if self.postings.values.shape[0]:
            targets = &self.postings.columns[0]
            values = &self.postings.values[0]
        cdef Py_ssize_t i, k, column
        cdef double value
        memset(bounds, 0, self.targets.n_rows * sizeof(double))
        for i in range(self.queries.starts[row], self.queries.starts[row + 1]):
            column = self.queries.columns[i]
            value = self.queries.values[i]
            if column >= self.postings.n_rows:  # no target has it
                break
            for k in range(
                self.postings.starts[column], self.postings.starts[column + 1]
            ):
                bounds[targets[k]] += value * values[k]
        subtract_products(&self.halves[0], bounds, self.targets.n_rows)

    cdef double bound_of_kth(self, Py_ssize_t query, Py_ssize_t thread) noexcept nogil:
        """Return a bound above the k-th, or many equal far targets get measured."""
        cdef Py_ssize_t n = self.targets.n_rows
        cdef Py_ssize_t k = self.lists.k
        cdef Py_ssize_t begin = 0
        cdef Py_ssize_t i, target
        cdef const double* bounds = &self.bounds[thread, 0]
        cdef Entry* heap = &self.heaps[thread, 0]
        cdef Py_ssize_t found[RUN]
        cdef double upper
        for i in range(k):
            heap[i] = Entry(-INFINITY, 0)
        while begin < n:
            for i in range(
                find_at_most(
                    bounds, begin, min(begin + RUN, n), -heap[0].value, found, RUN
                )
            ):
                target = found[i]
                upper = 2 * self.error_bound * self.targets.squares[target]
                upper += bounds[target]
                if upper < -heap[0].value:
                    if self.lists.target_tags[target] != self.lists.query_tags[query]:
                        heap_replace(heap, k, Entry(-upper, 0))
            begin += RUN
        return -heap[0].value

    cdef void measure(self, Py_ssize_t query, Py_ssize_t thread) noexcept nogil:
        cdef Py_ssize_t n = self.targets.n_rows
        cdef Py_ssize_t row = self.row_of[query]
        cdef Py_ssize_t begin = 0
        cdef Py_ssize_t i
        cdef Py_ssize_t own = self.lists.list_of(query, thread)
        cdef double square = self.queries.squares[row], gap, highest
        cdef Py_ssize_t found[RUN]
        gap = 2 * (self.bound_of_kth(query, thread) + square * (0.5 + self.error_bound))
        highest = highest_tie(to_distance(self.formula, max(gap, 0), 0))
        while begin < n:
            highest = min(highest, self.lists.limits[own])
            # No more slack than rounding needs, or a dropped tie would be measured.
            gap = squared_gap_at(self.formula, highest) * (0.5 + 2 * DBL_EPSILON)
            gap -= square * (0.5 - self.error_bound)
            for i in range(
                find_at_most(
                    &self.bounds[thread, 0], begin, min(begin + RUN, n), gap, found, RUN
                )
            ):
                if self.lists.target_tags[found[i]] != self.lists.query_tags[query]:
                    gap = self.queries.gap_to(row, self.targets, found[i])
                    self.lists.offer(
                        own, query, found[i], to_distance(self.formula, gap, 0)
                    )
            begin += RUN


cdef int search_rows(void* job, Py_ssize_t task, Py_ssize_t thread) except -1 nogil:
    return (<PostingSearch>job).search_rows(task, thread)


def search_postings(
    SparseRows queries, rows, SparseRows targets, SparseRows postings, formula,
    Lists lists,
    Team team,
):
    """Search from some ``rows`` of the queries. The targets' columns are postings."""
    cdef PostingSearch job = PostingSearch()
    check_indices(rows, queries.n_rows)
    n_targets = {lists.n_targets, postings.n_columns, targets.n_rows}
    if len(rows) != lists.n_queries or len(n_targets) > 1:
        raise ValueError("The lists are not those of these points.")
    job.queries = queries
    job.row_of = rows
    job.targets = targets
    job.postings = postings
    job.lists = lists
    job.team = team
    job.formula = FORMULAS[formula]
    n_terms = queries.most_entries + targets.most_entries + 4
    job.error_bound = 2 * n_terms * DBL_EPSILON
    job.halves = np.multiply(targets.squares, 0.5 - job.error_bound)
    job.bounds = np.empty((team.n_threads, targets.n_rows))
    job.heaps = np.empty((team.n_threads, lists.k + 8), "f8, intp")
    cdef Py_ssize_t n_tasks = (lists.n_queries + ROWS_A_TASK - 1) // ROWS_A_TASK
    with nogil:
        team.run(
            search_rows, <void*>job, n_tasks, 2.0 * lists.n_queries * lists.n_targets
        )
