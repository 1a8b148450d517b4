# cython: boundscheck=True
"""The passes over a tree that NumPy cannot make, since each node needs the last."""

import numpy as np


def lay_out(
    const Py_ssize_t[:] children, const Py_ssize_t[:] parents, Py_ssize_t n_leaves
):
    """Return each node's number of leaves, and where they start from the left.

    ``children`` lists the children of each merge in turn, from left to right.
    """
    cdef Py_ssize_t[::1] sizes, starts
    cdef Py_ssize_t k, child
    sizes, starts = np.zeros((2, children.shape[0] + 1), dtype=np.intp)
    sizes[:n_leaves] = 1
    for k in range(children.shape[0]):
        child = children[k]
        starts[child] = sizes[parents[child]]  # so far, from its parent's start
        sizes[parents[child]] += sizes[child]
    for k in reversed(range(children.shape[0])):
        starts[children[k]] += starts[parents[children[k]]]
    return np.array(sizes), np.array(starts)


def weigh(const Py_ssize_t[:] children, const Py_ssize_t[:] parents, leaf_weights):
    """Return each node's sum of weights, and that of its siblings to the left."""
    cdef double[::1] masses, before
    cdef Py_ssize_t k, child
    masses, before = np.zeros((2, children.shape[0] + 1))
    np.asarray(masses)[:len(leaf_weights)] = leaf_weights
    for k in range(children.shape[0]):
        child = children[k]
        before[child] = masses[parents[child]]
        masses[parents[child]] += masses[child]
    return np.array(masses), np.array(before)


def first_leaves(const Py_ssize_t[:] parents):
    """Return the lowest leaf of each node of a forest, whose roots have no parent."""
    cdef Py_ssize_t[::1] firsts = np.arange(parents.shape[0], dtype=np.intp)
    cdef Py_ssize_t node
    for node in range(parents.shape[0]):
        if parents[node] >= 0:
            firsts[parents[node]] = min(firsts[parents[node]], firsts[node])
    return np.asarray(firsts)
