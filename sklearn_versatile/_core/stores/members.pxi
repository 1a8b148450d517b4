"""The samples of each cluster, in an order that repeats its merges.

Pushing the values of a cluster's samples on a pile, in their order, folds them as
its merges did. That gives the cluster's values under any mean, weighted or not,
with no share that could underflow.
"""

cdef enum:
    # The smaller part of a join goes on top, so a pile is at most log2(n) + 1 deep.
    DEEPEST = 64

cdef struct Member:
    Py_ssize_t next
    Py_ssize_t n_folds  # the joins that are complete once this sample is on the pile
    double left, right  # the weights of the join whose second part starts here

# Runs of values that wait to be folded. The lowest ends up as the result.
cdef struct Pile:
    double* result
    double* spare  # for the higher runs, one after the other
    Py_ssize_t length, depth
    Py_ssize_t starts[DEEPEST]

MEMBER = np.dtype("intp, intp, f8, f8")


@cython.final
cdef class Members:
    """Linked lists: from ``first[node]``, through ``of[sample].next``, to ``NONE``."""

    cdef Linkage linkage
    cdef Member[::1] of
    cdef Py_ssize_t[::1] first, last, size

    def __init__(self, Py_ssize_t n_samples, Linkage linkage):
        cdef Py_ssize_t sample
        self.linkage = linkage
        cdef Py_ssize_t[:, ::1] by_node = np.empty((3, 2 * n_samples), dtype=np.intp)
        self.first = by_node[0]
        self.last = by_node[1]
        self.size = by_node[2]
        self.of = np.empty(n_samples, MEMBER)
        for sample in range(n_samples):
            self.first[sample] = self.last[sample] = sample
            self.size[sample] = 1
            self.of[sample] = Member(NONE, 0, 0, 0)

    cdef void adopt(self, Py_ssize_t node, Py_ssize_t child) noexcept nogil:
        """Start a node with the samples of its first child."""
        self.first[node] = self.first[child]
        self.last[node] = self.last[child]
        self.size[node] = self.size[child]

    cdef void join(
        self, Py_ssize_t node, Py_ssize_t child, double weight, double child_weight
    ) noexcept nogil:
        """Add the samples of a further child."""
        cdef Py_ssize_t large = node
        cdef Py_ssize_t small = child
        if self.size[child] > self.size[node]:
            large, small = small, large
            weight, child_weight = child_weight, weight
        cdef Py_ssize_t start = self.first[small]
        self.of[self.last[large]].next = start
        self.of[start].left = weight
        self.of[start].right = child_weight
        self.of[self.last[small]].n_folds += 1
        self.first[node] = self.first[large]
        self.last[node] = self.last[small]
        self.size[node] += self.size[child]

    cdef void push(
        self, Pile* pile, Py_ssize_t sample, const double* values
    ) noexcept nogil:
        cdef Py_ssize_t start = sample, _
        cdef double* below
        if self.of[sample].n_folds == 0:
            below = run_at(pile, pile.depth)
            if below != values:
                memcpy(below, values, pile.length * sizeof(double))
            pile.starts[pile.depth] = sample
        for _ in range(self.of[sample].n_folds):
            pile.depth -= 1
            below = run_at(pile, pile.depth)
            self.linkage.fold(
                below, values, pile.length, self.of[start].left, self.of[start].right,
                Terms(NULL, NULL, NULL),
            )
            values = below
            start = pile.starts[pile.depth]
        pile.depth += 1


cdef inline double* run_at(Pile* pile, Py_ssize_t depth) noexcept nogil:
    return pile.spare + (depth - 1) * pile.length if depth else pile.result


cdef inline void start_pile(
    Pile* pile, double* result, double* spare, Py_ssize_t length
) noexcept nogil:
    pile.result = result
    pile.spare = spare
    pile.length = length
    pile.depth = 0
