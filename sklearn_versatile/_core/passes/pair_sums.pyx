"""One pass over all pairs of samples, in linear memory, for the descriptors."""

import numpy as np

from ..monitor cimport Monitor
from ..sources.source cimport Source


cdef extern from "pair_sum_loops.h" nogil:
    enum: N_SUMS
    void sum_row(
        const double*, const double*, Py_ssize_t, double, double, double, double*
    )


def sum_pairs(
    Source source,
    const Py_ssize_t[::1] leaf_order,
    const double[::1] heights,
    const Py_ssize_t[::1] run_ends,
    double per_unit,
    double d_shift,
    double u_shift,
    Monitor monitor,
):
    """Reduce the pairs of each leaf with the later ones to a row of sums.

    The leaves at positions i and i + 1 of ``leaf_order`` meet at ``heights[i]``,
    and so does leaf i with all before ``run_ends[i]``. With the leaves beyond, it
    meets where leaf i + 1 does, so going backwards only that run of heights changes.
    """
    cdef Py_ssize_t n = source.n_samples, batch = source.batch_size, i, j
    cdef double[:, ::1] sums = np.empty((n - 1, N_SUMS))
    cdef double[::1] d = np.empty(n), u = np.empty(n)
    cdef double height, done
    with nogil:
        for i in range(n):
            source.swap(i, source.position_of[leaf_order[i]])
        for i in range(n - 2, -1, -1):
            if batch > 0 and (n - 2 - i) % batch == 0:
                j = max(i + 1 - batch, 0)
                with gil:
                    source.load(np.asarray(leaf_order[j:i + 1]), j + 1)
            source.read(leaf_order[i], i + 1, n, &d[0])
            height = heights[i]
            for j in range(i + 1, run_ends[i]):
                u[j] = height
            sum_row(
                &d[0], &u[i + 1], n - 1 - i, per_unit, d_shift, u_shift, &sums[i, 0]
            )
            done = 1 - <double>i / n
            monitor.tick(source.pair_cost * (n - i), done * done)
    return np.asarray(sums)
