"""One tree, cut down to each cluster of another.

Neighbours in a tree's leaf order meet in some node, and two leaves farther apart meet
in the latest of the nodes between them. So the tree of any subset of the leaves, its
*restriction*, is again a list of leaves and meetings. The lists of a node's children
come from dividing its own, in place, so the memory is linear. The work is the sum of
the clusters' sizes.
"""

cdef struct Leaf:
    int place  # in the leaf order of the first tree
    int meeting  # the second tree's node in which it meets the leaf before it

# A meeting whose node may have more leaves to the right.
cdef struct OpenNode:
    int node, first, gap  # the node's leaves begin at first, and this one is at gap

cdef struct Match:
    int64_t node, n_shared, n_leaves


@cython.final
cdef class Restrictions:
    """The leaves of each cluster that is still whole, in the second tree's order."""

    cdef Leaf* leaves
    cdef Leaf* spare
    cdef OpenNode* stack
    cdef object memory

    def __init__(self, places, meetings):
        cdef Py_ssize_t n = len(places)
        if len(meetings) != n - 1 or 2 * n >= INT_MAX:
            raise ValueError("There must be one meeting between each two leaves.")
        cdef int[:, ::1] leaves = np.zeros((2 * n, 2), dtype=np.intc)
        cdef int[:, ::1] stack = np.zeros((n + 1, 3), dtype=np.intc)
        np.asarray(leaves)[:n, 0] = places
        np.asarray(leaves)[1:n, 1] = meetings
        self.memory = leaves, stack
        self.leaves = <Leaf*>&leaves[0, 0]
        self.spare = self.leaves + n
        self.stack = <OpenNode*>&stack[0, 0]

    cdef int64_t divide(
        self, const Py_ssize_t* starts, Py_ssize_t n_parts, Py_ssize_t stop
    ) noexcept nogil:
        """Divide a cluster into parts. Return how many pairs were out of order."""
        if n_parts < 2:
            return 0
        cdef Py_ssize_t half = n_parts // 2
        cdef int64_t n_crossings = self.halve(starts[0], starts[half], stop)
        n_crossings += self.divide(starts, half, starts[half])
        n_crossings += self.divide(starts + half, n_parts - half, stop)
        return n_crossings

    cdef int64_t halve(
        self, Py_ssize_t start, Py_ssize_t middle, Py_ssize_t stop
    ) noexcept nogil:
        cdef Leaf* leaves = self.leaves
        cdef Leaf* spare = self.spare
        cdef Py_ssize_t k, n_left = start, n_right = 0
        cdef int64_t n_crossings = 0
        cdef int place, since_left = 0, since_right = 0
        if start == middle or middle == stop:
            return 0
        for k in range(start, stop):
            place = leaves[k].place
            since_left = max(since_left, leaves[k].meeting)
            since_right = max(since_right, leaves[k].meeting)
            if place < middle:
                leaves[n_left] = Leaf(place, since_left)
                n_left += 1
                since_left = 0
                n_crossings += n_right
            else:
                spare[n_right] = Leaf(place, since_right)
                n_right += 1
                since_right = 0
        memcpy(leaves + n_left, spare, n_right * sizeof(Leaf))
        return n_crossings

    cdef Match match(
        self, Py_ssize_t start, Py_ssize_t stop, const Py_ssize_t* sizes,
        const double* values, double* sums,
    ) noexcept nogil:
        """Find the node that is most like a cluster, or -1 for a single leaf.

        Also sum two values of the nodes over the cluster's pairs that meet in them.
        """
        cdef const Leaf* leaves = self.leaves
        cdef OpenNode* top = self.stack
        cdef Match best = Match(-1, 1, 1)
        cdef int64_t n = stop - start, n_shared, n_leaves
        cdef double n_pairs, first_sum = 0, second_sum = 0
        cdef int gap, first, node
        top.node = INT_MAX
        for gap in range(start + 1, stop + 1):
            node = leaves[gap].meeting if gap < stop else INT_MAX
            first = gap - 1
            while top.node < node:
                first = top.first
                n_pairs = <int64_t>(top.gap - first) * (gap - top.gap)
                first_sum += n_pairs * values[2 * top.node]
                second_sum += n_pairs * values[2 * top.node + 1]
                n_shared = gap - first
                # The Jaccard index rises with n_shared / (n + n_leaves).
                n_leaves = sizes[top.node]
                if n_shared * (n + best.n_leaves) > best.n_shared * (n + n_leaves):
                    best = Match(top.node, n_shared, n_leaves)
                top -= 1
            top += 1
            top[0] = OpenNode(node, first, gap)
        sums[0] = first_sum
        sums[1] = second_sum
        return best

    cdef double sum_shares(
        self, Py_ssize_t start, Py_ssize_t stop, const Py_ssize_t* sizes
    ) noexcept nogil:
        """Sum, over a cluster's pairs, its share of the node in which they meet."""
        cdef OpenNode* top = self.stack
        cdef double n_pairs = 0, total = 0
        cdef int gap, first, node
        top.node = INT_MAX
        for gap in range(start + 1, stop + 1):
            node = self.leaves[gap].meeting if gap < stop else INT_MAX
            first = gap - 1
            while top.node < node:
                first = top.first
                n_pairs += <int64_t>(top.gap - first) * (gap - top.gap)
                # A multiway node has several meetings, and is whole at its leftmost.
                if (top - 1).node != top.node:
                    total += n_pairs * (gap - first) / sizes[top.node]
                    n_pairs = 0
                top -= 1
            top += 1
            top[0] = OpenNode(node, first, gap)
        return total


def match_clusters(
    places, meetings, const Py_ssize_t[::1] sizes, const double[:, ::1] values,
    const Py_ssize_t[::1] offsets, const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] stops, const unsigned char[::1] is_wanted, Team team,
):
    """Match the wanted merges of a first tree with the nodes of a second.

    The second has ``meetings``, and ``sizes`` and two ``values`` a node. Its leaves are
    at ``places`` in the first, where the children of merge k begin at
    ``starts[offsets[k]:offsets[k + 1]]`` and end at ``stops[k]``.

    Return each merge's match, their number of shared leaves, and the values' sums.
    """
    cdef Restrictions lists = Restrictions(places, meetings)
    cdef Py_ssize_t m = stops.shape[0], k, first
    cdef Py_ssize_t[::1] matches = np.zeros(m, dtype=np.intp)
    cdef Py_ssize_t[::1] n_shared = np.zeros(m, dtype=np.intp)
    cdef double[:, ::1] sums = np.zeros((m, 2))
    cdef Match best
    with nogil:
        for k in reversed(range(m)):
            first = offsets[k]
            if is_wanted[k]:
                best = lists.match(
                    starts[first], stops[k], &sizes[0], &values[0, 0], &sums[k, 0]
                )
                matches[k] = best.node
                n_shared[k] = best.n_shared
            lists.divide(&starts[first], offsets[k + 1] - first, stops[k])
            team.monitor.tick(stops[k] - starts[first])
    return np.asarray(matches), np.asarray(n_shared), np.asarray(sums)


def count_crossings(
    places, const Py_ssize_t[::1] offsets, const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] stops, Team team,
):
    """Count the pairs that meet in each merge, and that ``places`` has reversed."""
    cdef Restrictions lists = Restrictions(places, np.zeros(len(places) - 1, np.intc))
    cdef Py_ssize_t m = stops.shape[0], k, first
    cdef int64_t[::1] counts = np.zeros(m, dtype=np.int64)
    with nogil:
        for k in reversed(range(m)):
            first = offsets[k]
            counts[k] = lists.divide(&starts[first], offsets[k + 1] - first, stops[k])
            team.monitor.tick(stops[k] - starts[first])
    return np.asarray(counts)


def sum_class_shares(
    places, meetings, const Py_ssize_t[::1] sizes, const Py_ssize_t[::1] starts
):
    """Sum, over the pairs in each class, its share of the node in which they meet.

    Class k has the places from ``starts[k]`` up to ``starts[k + 1]``.
    """
    cdef Restrictions lists = Restrictions(places, meetings)
    cdef Py_ssize_t n = len(places)
    cdef Py_ssize_t n_classes = starts.shape[0] - 1
    cdef Py_ssize_t k
    cdef double total = 0
    with nogil:
        lists.divide(&starts[0], n_classes, n)
        for k in range(n_classes):
            total += lists.sum_shares(starts[k], starts[k + 1], &sizes[0])
    return total
