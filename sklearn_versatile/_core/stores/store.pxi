"""What a merger can ask of any store.

Samples are the nodes 0 to n - 1, and merge k is node n + k. All values are working
values, and all nodes asked about are clusters that have not merged yet.
"""


cdef class Store:
    """The values between the clusters, however they are kept."""

    def __init__(self, weights, Scale scale, Linkage linkage, Team team):
        self.n_samples = len(weights)
        self.scale = scale
        self.linkage = linkage
        self.team = team
        node_weights = np.ones(2 * self.n_samples)
        if not linkage.weighted:
            node_weights[:self.n_samples] = weights
        self.weights = node_weights

    cdef int lowest(self, Py_ssize_t node, double* value) except -1 nogil:
        """Find the lowest value between a node and any other cluster, or NaN."""
        raise NotImplementedError

    cdef Py_ssize_t within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        """List the nodes whose value to ``node`` is at most ``limit``; count them.

        A store for the step-by-step merger alone may leave out those that it has
        listed, or been asked about, in this step.
        """
        raise NotImplementedError

    cdef Py_ssize_t some_within(
        self, Py_ssize_t node, double limit, Py_ssize_t* found, double* values
    ) except -1 nogil:
        """The same, but one is enough."""
        return self.within(node, limit, found, values)

    cdef int nearest_known(self, Py_ssize_t node, Nearest* nearest) except -1 nogil:
        """Find the nearest of some clusters, or ``NONE``.

        Each pair must be looked at from one of its sides, as long as every new
        cluster is asked about.
        """
        raise NotImplementedError

    cdef int nearest_of_all(
        self, const Py_ssize_t* nodes, Py_ssize_t count, Nearest* by_node
    ) except -1 nogil:
        """The same for several nodes, at the start of a step.

        A node may be given itself, with a bound under its lowest value.
        """
        cdef Py_ssize_t k
        for k in range(count):
            self.nearest_known(nodes[k], &by_node[nodes[k]])
            self.team.tick(0, 500)
        return 0

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        """Join some clusters into ``node``, and add what was found to ``merge``."""
        raise NotImplementedError

    cdef int end_step(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        """Settle the nodes of a step, before any further question."""
        return 0
