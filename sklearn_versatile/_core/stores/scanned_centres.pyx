"""Centres that are scanned by matrix products, where no index would exclude any.

The products of a few centres with all are computed at once, for those whose turn is
near. They are linear, so a merge can combine them. They are in single precision,
so they only say which centres are worth measuring.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN

from ..rules.linkage cimport ward_factor
from ..sources.source cimport NONE
from .centres cimport SearchedCentres, beyond, enough_for
from .searches cimport find_at_most, find_lowest
from .store cimport Nearest, offer

cdef enum:
    N_ROWS = 128

# What is known of the cluster at each place.
cdef enum:
    LENGTH  # squared
    DOUBT  # the most error of a product with it
    WEIGHT
    SPREAD
    TURN  # the value at which it will be wanted

cdef double EPSILON = 2.0**-24
cdef double UNDERFLOW = 1e-30


@cython.final
cdef class ScannedCentres(SearchedCentres):
    """The clusters fill the first *places*, and some have a *row* of products."""

    cdef Py_ssize_t n_clusters
    cdef Py_ssize_t[::1] node_at, place_of, row_of, neighbours, in_rows, found
    cdef double[::1] origin, bounds, point
    cdef float[:, ::1] points, products
    cdef double shrink  # brings the points near 1
    cdef double[:, ::1] facts

    def __init__(self, *arguments):
        super().__init__(*arguments)
        cdef Py_ssize_t n = self.n_samples, k
        low, high = np.min(self.X, axis=0), np.max(self.X, axis=0)
        # A mean can round to outside its column's range, which would not shrink to 1.
        self.n_clusters, self.origin = n, np.clip(np.mean(self.X, axis=0), low, high)
        self.node_at, self.found = np.empty((2, n), dtype=np.intp)
        self.place_of, self.row_of, self.neighbours = np.full((3, 2 * n), NONE, np.intp)
        self.in_rows = np.empty(0, dtype=np.intp)
        self.points = np.empty((n, self.n_features), dtype=np.float32)
        self.products = np.zeros((N_ROWS, n), dtype=np.float32)
        self.point = np.empty(self.n_features)
        self.shrink = 1 / ((high - low).max() or 1)
        self.bounds, self.facts = np.empty(n), np.empty((5, n))
        for k in range(n):
            self.settle(k, k, 0)
        np.asarray(self.facts)[TURN] = np.arange(-n, 0)

    cdef void settle(
        self, Py_ssize_t node, Py_ssize_t place, double error
    ) noexcept nogil:
        cdef double length = 0
        cdef Py_ssize_t k
        self.node_at[place], self.place_of[node] = node, place
        self.locate(node, &self.origin[0], &self.point[0])
        for k in range(self.n_features):
            self.points[place, k] = <float>(self.point[k] * self.shrink)
            length += self.point[k] * self.point[k]
        self.facts[LENGTH, place] = length
        self.facts[DOUBT, place] = max(error, self.doubt_of(length))
        self.facts[WEIGHT, place] = self.weights[node]
        self.facts[SPREAD, place] = self.centres[node].spread * (1 - EPSILON)
        self.facts[TURN, place] = -INFINITY

    cdef inline double doubt_of(self, double length) noexcept nogil:
        return (self.n_features + 8) * EPSILON * length + UNDERFLOW / self.shrink**2

    cdef int refill(self, Py_ssize_t node) except -1 with gil:
        """Give rows to a node, to those next in turn, and to their neighbours."""
        count, node_at = self.n_clusters, np.asarray(self.node_at)
        row_of, place_of = np.asarray(self.row_of), np.asarray(self.place_of)
        turns, points = np.asarray(self.facts)[TURN, :count], np.asarray(self.points)
        soon = np.argpartition(turns, min(N_ROWS, count) - 1)[:N_ROWS]
        soon = node_at[soon[np.argsort(turns[soon])]]
        pairs = np.column_stack([soon, np.asarray(self.neighbours)[soon]])
        wanted = np.append(node, pairs).tolist()
        alive = [k for k in dict.fromkeys(wanted) if k != NONE and place_of[k] != NONE]
        row_of[np.asarray(self.in_rows)] = NONE
        self.in_rows = nodes = np.array(alive[:N_ROWS], dtype=np.intp)
        row_of[nodes] = np.arange(len(nodes))
        out = np.asarray(self.products)[:len(nodes), :count]
        np.matmul(points[place_of[nodes]], points[:count].T, out=out)
        cdef Py_ssize_t place
        for place in range(self.n_clusters):
            self.facts[DOUBT, place] = self.doubt_of(self.facts[LENGTH, place])
        return 0

    cdef int find_bounds(self, Py_ssize_t node) except -1 nogil:
        """Put a bound under a node's value to the cluster at each place."""
        if self.row_of[node] == NONE:
            self.refill(node)
        cdef Py_ssize_t place = self.place_of[node], k
        cdef const float* products = &self.products[self.row_of[node], 0]
        cdef const double* lengths = &self.facts[LENGTH, 0]
        cdef const double* errors = &self.facts[DOUBT, 0]
        cdef const double* weights = &self.facts[WEIGHT, 0]
        cdef const double* spreads = &self.facts[SPREAD, 0]
        cdef double* bounds = &self.bounds[0]
        cdef double own = lengths[place] - errors[place] - 2 * self.most_noise
        cdef double weight = weights[place]
        cdef double twice = 2 / self.shrink**2
        for k in range(self.n_clusters):
            bounds[k] = own + lengths[k] - errors[k] - twice * products[k]
        for k in range(self.n_clusters if self.is_ward else 0):
            bounds[k] *= ward_factor(weight, weights[k])
        for k in range(self.n_clusters if self.linkage.is_mean else 0):
            bounds[k] += spreads[place] + spreads[k]
            bounds[k] = self.unit * bounds[k] - self.least_value
        bounds[place] = NAN
        return self.team.tick(0, 20 * self.n_clusters)

    cdef Py_ssize_t find_places(self, double limit) noexcept nogil:
        return find_at_most(
            &self.bounds[0], 0, self.n_clusters, limit, &self.found[0], self.n_clusters
        )

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        cdef Py_ssize_t k, other
        self.find_bounds(node)
        nearest[0] = Nearest(NONE, INFINITY, INFINITY)
        k = find_lowest(&self.bounds[0], self.n_clusters)
        if k != NONE:
            nearest.runner_up = beyond(self.between(node, self.node_at[k]))
        for k in range(self.find_places(nearest.runner_up)):
            other = self.node_at[self.found[k]]
            if self.bounds[self.found[k]] <= beyond(nearest.value):
                offer(nearest, other, self.between(node, other))
                if nearest.value == 0:
                    break
        nearest.runner_up = enough_for(nearest)
        self.facts[TURN, self.place_of[node]] = nearest.value
        self.neighbours[node] = nearest.node
        return 0

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        cdef Py_ssize_t k, other, count = 0
        if not self.is_claimed[node]:
            self.claim(node, NONE, 0)
        self.find_bounds(node)
        self.facts[TURN, self.place_of[node]] = INFINITY
        for k in range(self.find_places(limit)):
            other = self.node_at[self.found[k]]
            if not self.is_claimed[other]:
                found[count], values[count] = other, self.between(node, other)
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
            other, other_row = self.place_of[children[i]], self.row_of[children[i]]
            weight += self.weights[children[i]]
            share = <float>(self.weights[children[i]] / weight)
            error = max(error, self.facts[DOUBT, other], self.facts[DOUBT, place])
            length = max(self.facts[LENGTH, other], self.facts[LENGTH, place])
            error += 4 * EPSILON * length
            if other_row == NONE:
                row = NONE
            for k in range(self.n_clusters if row != NONE else 0):
                self.products[row, k] += share * (
                    self.products[other_row, k] - self.products[row, k]
                )
            for k in range(self.in_rows.shape[0]):
                self.products[k, place] += share * (
                    self.products[k, other] - self.products[k, place]
                )
        self.place_of[children[0]] = NONE
        self.settle(node, place, error)
        if row != NONE:
            self.row_of[node], self.in_rows[row] = row, node
        for i in range(1, count):
            self.vacate(children[i])
        return 0

    cdef void vacate(self, Py_ssize_t node) noexcept nogil:
        """Fill the place of a node with the last cluster."""
        cdef Py_ssize_t place = self.place_of[node], last = self.n_clusters - 1, k
        self.node_at[place], self.n_clusters = self.node_at[last], last
        self.place_of[self.node_at[place]] = place
        self.place_of[node] = NONE
        for k in range(self.n_features):
            self.points[place, k] = self.points[last, k]
        for k in range(self.facts.shape[0]):
            self.facts[k, place] = self.facts[k, last]
        for k in range(self.in_rows.shape[0]):
            self.products[k, place] = self.products[k, last]
