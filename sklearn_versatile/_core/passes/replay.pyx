"""Repeats the merges of a finished tree for samples that took no part in them."""

import numpy as np

from ..rules.linkage cimport Linkage, Terms, terms_at, terms_in
from ..rules.scale cimport Scale


def replay(
    double[:, ::1] rows,
    const Py_ssize_t[::1] nodes,
    const Py_ssize_t[::1] parents,
    double[:, ::1] merge_terms,
    Scale scale,
    Linkage linkage,
):
    """Fold ``rows``, the proximities of each leaf to some new samples, in place.

    ``nodes`` are the children of the merges to repeat, merge by merge. Returns the
    row in which each node's working values end up.
    """
    cdef Py_ssize_t n = rows.shape[0], count = rows.shape[1], k, node, parent
    cdef Py_ssize_t[::1] row_of = np.arange(parents.shape[0] + 1, dtype=np.intp)
    cdef double[::1] weights = np.ones(parents.shape[0] + 1)
    cdef double[:, ::1] sample_terms = np.zeros((3, count))
    sample_terms[0, :] = 1
    cdef Terms of_merges = terms_in(merge_terms), of_samples = terms_in(sample_terms)
    with nogil:
        scale.encode(&rows[0, 0], n * count)
        for k in range(nodes.shape[0]):
            node, parent = nodes[k], parents[nodes[k]]
            if k == 0 or parents[nodes[k - 1]] != parent:
                row_of[parent], weights[parent] = row_of[node], weights[node]
                continue
            linkage.fold(
                &rows[row_of[parent], 0], &rows[row_of[node], 0], count,
                weights[parent], weights[node], of_samples,
            )
            weights[parent] += weights[node]
            if k + 1 == nodes.shape[0] or parents[nodes[k + 1]] != parent:
                linkage.correct(
                    &rows[row_of[parent], 0], count,
                    terms_at(of_merges, parent - n), of_samples,
                )
                if linkage.weighted:
                    weights[parent] = 1
    return np.asarray(row_of)
