"""Centres that are scanned by matrix products, where no index would exclude any.

The products of a few centres with all are computed at once, for those whose turn is
near. They are linear, so a merge can combine them. They are in single precision,
so they only say which centres are worth measuring.
"""

cdef enum:
    N_ROWS = 128


cdef extern from "centre_loops.h" nogil:
    float bound_values(
        const float*, const float*, const float*, float, float, Py_ssize_t, float*
    )
    Py_ssize_t find_bounds_up_to(
        const float*, Py_ssize_t, float, Py_ssize_t*, Py_ssize_t
    )
    void mix_rows(float*, const float*, Py_ssize_t, float)

# What is known of the cluster at each place, among the shrunk points.
cdef enum:
    LENGTH  # squared
    ERROR_BOUND  # the most error of a product with it
    BASE  # its share of a bound: its length and its spread, less that error
    FRESH_BASE  # the same, for products that no merge has combined
    LIGHTNESS  # a bound is divided by the sum of two
    N_FACTS

cdef double EPSILON = 2.0**-24
cdef double UNDERFLOW = 1e-30


cdef class ScannedCentres(SearchedCentres):
    """The clusters fill the first *places*, and some have a *row* of products."""

    cdef Py_ssize_t n_clusters, n_rows
    cdef Py_ssize_t[::1] node_at, place_of, row_of, neighbours, in_rows, found
    cdef double[::1] origin, point
    cdef double[::1] turns  # by place: the value at which its cluster will be wanted
    cdef float[:, ::1] points, products, facts
    cdef float[::1] bounds
    cdef double shrink  # brings the points within 1

    def __init__(self, *arguments):
        super().__init__(*arguments)
        cdef Py_ssize_t n = self.n_samples, k
        low, high = np.min(self.X, axis=0), np.max(self.X, axis=0)
        self.n_clusters = n
        # A mean can round to outside its column's range, which would not shrink to 1.
        self.origin = np.clip(np.mean(self.X, axis=0), low, high)
        self.shrink = 1 / ((high - low).max() or 1)
        self.node_at, self.found = np.empty((2, n), dtype=np.intp)
        self.place_of, self.row_of, self.neighbours = np.full((3, 2 * n), NONE, np.intp)
        self.in_rows = np.empty(0, dtype=np.intp)
        self.point = np.empty(self.n_features)
        self.points = np.empty((n, self.n_features), dtype=np.float32)
        # An odd number of cache lines spreads a column over all sets of the cache.
        self.products = np.zeros((N_ROWS, (n // 16 + 1 | 1) * 16), dtype=np.float32)
        self.facts = np.empty((N_FACTS, n), "f4")
        self.bounds = np.empty(n, "f4")
        self.turns = np.empty(n)
        for k in range(n):
            self.settle(k, k, 0)
            self.turns[k] = k - n

    cdef void settle(
        self, Py_ssize_t node, Py_ssize_t place, double error
    ) noexcept nogil:
        cdef double length = 0, rounding, spread
        cdef Py_ssize_t k
        self.node_at[place] = node
        self.place_of[node] = place
        self.locate(node, &self.origin[0], &self.point[0])
        for k in range(self.n_features):
            self.points[place, k] = <float>(self.point[k] * self.shrink)
            length += (self.point[k] * self.shrink) ** 2
        rounding = (self.n_features + 8) * EPSILON * length + UNDERFLOW
        spread = self.centres[node].spread * self.shrink**2
        self.facts[LENGTH, place] = length
        self.facts[ERROR_BOUND, place] = max(error, rounding)
        # A bound's own three operations round too.
        length = (length + spread) * (1 - 8 * EPSILON)
        self.facts[BASE, place] = length - max(error, rounding)
        self.facts[FRESH_BASE, place] = length - rounding
        self.facts[LIGHTNESS, place] = 0.5 / (self.weights[node] if self.is_ward else 1)
        self.turns[place] = -INFINITY

    cdef int refill(self, Py_ssize_t node, Py_ssize_t most) except -1 with gil:
        """Give rows to a node, to those next in turn, and to their neighbours."""
        count = self.n_clusters
        node_at = np.asarray(self.node_at)
        row_of = np.asarray(self.row_of)
        place_of = np.asarray(self.place_of)
        turns = np.asarray(self.turns)[:count]
        points = np.asarray(self.points)
        soon = np.argpartition(turns, min(most, count) - 1)[:most]
        soon = soon[turns[soon] < INFINITY]
        soon = node_at[soon[np.argsort(turns[soon])]]
        pairs = np.column_stack([soon, np.asarray(self.neighbours)[soon]])
        wanted = np.append(node, pairs).tolist()
        alive = [k for k in dict.fromkeys(wanted) if k != NONE and place_of[k] != NONE]
        self.drop_rows()
        self.in_rows = nodes = np.array(alive[:most], dtype=np.intp)
        row_of[nodes] = np.arange(len(nodes))
        self.n_rows = len(nodes)
        out = np.asarray(self.products)[:len(nodes), :count]
        with np.errstate(all="ignore"):  # Apple's BLAS sets flags without cause
            np.matmul(points[place_of[nodes]], points[:count].T, out=out)
        facts = np.asarray(self.facts)[:, :count]
        facts[BASE] = facts[FRESH_BASE]
        facts[ERROR_BOUND] = (self.n_features + 8) * EPSILON * facts[LENGTH] + UNDERFLOW
        return 0

    cdef void drop_rows(self) noexcept nogil:
        while self.n_rows > 0:
            self.n_rows -= 1
            self.row_of[self.in_rows[self.n_rows]] = NONE

    cdef float find_bounds(self, Py_ssize_t node) except? -1 nogil:
        """Bound a node's value to the cluster at each place, and return the lowest."""
        if self.row_of[node] == NONE:
            self.refill(node, N_ROWS)
        cdef Py_ssize_t place = self.place_of[node]
        cdef float base = self.facts[BASE, place], lowest
        self.facts[BASE, place] = NAN
        lowest = bound_values(
            &self.products[self.row_of[node], 0], &self.facts[BASE, 0],
            &self.facts[LIGHTNESS, 0], base - 3 * self.most_noise * self.shrink**2,
            self.facts[LIGHTNESS, place], self.n_clusters, &self.bounds[0],
        )
        self.facts[BASE, place] = base
        self.team.tick(0, 10 * self.n_clusters)
        return lowest

    cdef float highest_bound(self, double value) noexcept nogil:
        """A cluster with a higher bound than this is beyond the value."""
        value = (value + self.least_value) / self.unit * self.shrink**2
        return <float>min(value * (1 + 8 * EPSILON) + UNDERFLOW, FLT_MAX)

    cdef double lowest_value(self, float bound) noexcept nogil:
        cdef double value = (bound - UNDERFLOW) * (1 - 8 * EPSILON) / self.shrink**2
        return value * self.unit - self.least_value

    cdef Py_ssize_t find_places(self, float limit, Py_ssize_t most) noexcept nogil:
        return find_bounds_up_to(
            &self.bounds[0], self.n_clusters, limit, &self.found[0], most
        )

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef Py_ssize_t k, other
        nearest[0] = Nearest(NONE, INFINITY, INFINITY)
        if self.find_places(self.find_bounds(node), 1):
            nearest.runner_up = beyond(self.between(node, self.node_at[self.found[0]]))
        cdef float limit = self.highest_bound(nearest.runner_up)
        for k in range(self.find_places(limit, self.n_clusters)):
            other = self.node_at[self.found[k]]
            if self.bounds[self.found[k]] <= limit:
                offer(nearest, other, self.between(node, other))
                limit = self.highest_bound(beyond(nearest.value))
                if nearest.value == 0:
                    nearest.runner_up = 0
                    break
        nearest.runner_up = enough_for(nearest)
        self.turns[self.place_of[node]] = nearest.value
        self.neighbours[node] = nearest.node
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Py_ssize_t k, other, count = 0
        if not self.is_claimed[node]:
            self.claim(node, NONE, 0)
        self.find_bounds(node)
        self.turns[self.place_of[node]] = INFINITY
        for k in range(self.find_places(self.highest_bound(limit), self.n_clusters)):
            other = self.node_at[self.found[k]]
            if not self.is_claimed[other]:
                found[count] = other
                values[count] = self.between(node, other)
                if values[count] <= limit:
                    self.claim(other, node, values[count])
                    count += 1
        return count

    cdef int replace(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node
    ) except -1 nogil:
        cdef Py_ssize_t place = self.place_of[children[0]]
        cdef Py_ssize_t row = self.row_of[children[0]]
        cdef Py_ssize_t i, k, other, other_row
        cdef double weight = self.weights[children[0]], error = 0, length
        cdef float share
        for i in range(1, count):
            other = self.place_of[children[i]]
            other_row = self.row_of[children[i]]
            weight += self.weights[children[i]]
            share = <float>(self.weights[children[i]] / weight)
            error = max(error, self.facts[ERROR_BOUND, other])
            error = max(error, self.facts[ERROR_BOUND, place])
            length = max(self.facts[LENGTH, other], self.facts[LENGTH, place])
            error += 4 * EPSILON * length
            if other_row == NONE:
                row = NONE
            if row != NONE:
                mix_rows(
                    &self.products[row, 0], &self.products[other_row, 0],
                    self.n_clusters,
                    share,
                )
            for k in range(self.n_rows):
                self.products[k, place] += share * (
                    self.products[k, other] - self.products[k, place]
                )
        self.place_of[children[0]] = NONE
        self.settle(node, place, error)
        if row != NONE:
            self.row_of[node] = row
            self.in_rows[row] = node
        for i in range(1, count):
            self.vacate(children[i])
        return 0

    cdef void vacate(self, Py_ssize_t node) noexcept nogil:
        """Fill the place of a node with the last cluster."""
        cdef Py_ssize_t place = self.place_of[node]
        cdef Py_ssize_t last = self.n_clusters - 1
        cdef Py_ssize_t k
        self.node_at[place] = self.node_at[last]
        self.n_clusters = last
        self.place_of[self.node_at[place]] = place
        self.place_of[node] = NONE
        self.turns[place] = self.turns[last]
        for k in range(self.n_features):
            self.points[place, k] = self.points[last, k]
        for k in range(self.facts.shape[0]):
            self.facts[k, place] = self.facts[k, last]
        for k in range(self.n_rows):
            self.products[k, place] = self.products[k, last]
