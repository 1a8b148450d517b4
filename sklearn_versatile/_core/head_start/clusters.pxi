"""Small clusters that stand in for samples, under a plain mean.

The value of two is the mean of their members' working values. It is summed while
those are in the processor's cache, so rows are only as long as clusters are many.
"""


cdef extern from "linkage_loops.h" nogil:
    void add_share(double*, const double*, Py_ssize_t, double, bint)
    void take_shares(double*, const double*, const double*, Py_ssize_t)
    void add_by_place(double*, const double*, const double*, const int*, Py_ssize_t)

cdef enum:
    MEMBERS_AT_ONCE = 8
    RUN = 128  # the members whose features stay in the L1 cache

# The members of the clusters in one strip of positions, laid out when it is read.
cdef struct Strip:
    double* memory  # NULL while the rest is out of date
    double* panels
    double* shares
    int* places  # of each member's cluster, from the position ``begin``
    Py_ssize_t begin, end, n_members, n_clusters


@cython.final
cdef class ClusterSource(Source):
    """``groups`` numbers each sample's cluster. One thread at a time reads a strip."""

    cdef Space space
    # Members are numbered cluster by cluster; those of cluster k from starts[k] on.
    cdef const double[:, ::1] X
    cdef const double[::1] shares
    cdef const Py_ssize_t[::1] starts
    cdef double mean_size
    cdef Strip* strips
    cdef Py_ssize_t n_strips

    def __init__(self, X, formula, groups, weights):
        check_indices(groups, len(X))
        sizes = np.bincount(groups)
        order = np.argsort(groups, kind="stable")
        if not len(X) == len(groups) == len(weights) or not sizes.all():
            raise ValueError("Each sample needs a cluster, and each cluster a sample.")
        super().__init__(len(sizes))
        self.X = X[order]
        self.shares = (weights / np.bincount(groups, weights)[groups])[order]
        self.starts = np.append(0, sizes.cumsum())
        self.mean_size = sizes.mean()
        self.space = Space(&self.X[0, 0], X.shape[1], FORMULAS[formula])
        self.pair_cost = pair_cost_in(&self.space) * self.mean_size**2
        self.strips = <Strip*>calloc(self.n_samples // STRIP + 1, sizeof(Strip))
        if not self.strips:
            raise MemoryError
        self.n_strips = self.n_samples // STRIP + 1
        for k in range(self.n_strips):
            self.strips[k].n_clusters = min(self.n_samples - k * STRIP, STRIP)

    def __dealloc__(self):
        cdef Py_ssize_t k
        for k in range(self.n_strips):
            free(self.strips[k].memory)
        free(self.strips)

    cdef void put(self, Py_ssize_t position, Py_ssize_t cluster) noexcept nogil:
        cdef Strip* strip = &self.strips[position // STRIP]
        strip.n_clusters += (cluster != NONE) - (self.sample_at[position] != NONE)
        self.sample_at[position] = cluster
        if cluster != NONE or strip.n_clusters == 0:
            free(strip.memory)
            strip.memory = NULL

    cdef Py_ssize_t useful_batch(self, Py_ssize_t n_positions) noexcept nogil:
        cdef double wanted = samples_a_fetch(&self.space, n_positions * self.mean_size)
        return max(<Py_ssize_t>(wanted / self.mean_size + 0.5), 1)

    cdef inline Py_ssize_t size_at(self, Py_ssize_t position) noexcept nogil:
        cdef Py_ssize_t cluster = self.sample_at[position]
        return 0 if cluster == NONE else self.starts[cluster + 1] - self.starts[cluster]

    cdef int lay_out(
        self, Strip* strip, Py_ssize_t begin, Py_ssize_t end
    ) except -1 nogil:
        """Take one member of each cluster in turn, so that no sum waits for itself.

        The first members keep their places, so a hole there gets a stand-in.
        """
        cdef Py_ssize_t n_left = end - begin, n_members = 0, rank = 0, count, k
        cdef int left[STRIP]
        for k in range(n_left):
            left[k] = k
            n_members += max(self.size_at(begin + k), 1)
        self.allocate(strip, n_members)
        strip.begin = begin
        strip.end = end
        strip.n_members = 0
        cdef Py_ssize_t member, cluster
        while n_left > 0:
            count = n_left
            n_left = 0
            for k in range(count):
                cluster = self.sample_at[begin + left[k]]
                member = 0 if cluster == NONE else self.starts[cluster] + rank
                put_in_panels(&self.space, strip.panels, strip.n_members, member)
                strip.shares[strip.n_members] = self.shares[member]
                strip.places[strip.n_members] = left[n_left] = left[k]
                strip.n_members += 1
                n_left += self.size_at(begin + left[k]) > rank + 1
            rank += 1
        return 0

    cdef int allocate(self, Strip* strip, Py_ssize_t n_members) except -1 nogil:
        cdef Py_ssize_t d = self.space.n_features
        cdef Py_ssize_t room = (n_members // LANES + 1) * LANES
        free(strip.memory)
        strip.memory = <double*>calloc(room * (d + 2) + CACHE_LINE, sizeof(double))
        if not strip.memory:
            with gil:
                raise MemoryError("The features of the clusters do not fit in memory.")
        strip.panels = strip.memory + to_cache_line(strip.memory)
        strip.shares = strip.panels + room * d
        strip.places = <int*>(strip.shares + room)
        return 0

    cdef int read_values(
        self, const Py_ssize_t* clusters, Py_ssize_t count, Py_ssize_t begin,
        Py_ssize_t end, double** rows, Scale scale,
    ) except -1 nogil:
        cdef Strip* strip = &self.strips[begin // STRIP]
        cdef Py_ssize_t run
        if not strip.memory or strip.begin != begin or strip.end != end:
            self.lay_out(strip, begin, end)
        for run in range((strip.n_members + RUN - 1) // RUN):
            self.add_run(clusters, count, strip, run * RUN, rows, scale)
        return 0

    cdef int add_run(
        self, const Py_ssize_t* clusters, Py_ssize_t count, Strip* strip,
        Py_ssize_t begin, double** rows, Scale scale,
    ) except -1 nogil:
        """Add the values of some clusters to a run of members, to their rows."""
        cdef Py_ssize_t length = min(strip.n_members - begin, RUN)
        cdef double memory[(MEMBERS_AT_ONCE + 1) * RUN + CACHE_LINE]
        cdef double* means = memory + to_cache_line(memory)
        cdef double* runs[MEMBERS_AT_ONCE]
        cdef Py_ssize_t members[MEMBERS_AT_ONCE]
        cdef Py_ssize_t owners[MEMBERS_AT_ONCE]
        cdef Py_ssize_t k = 0, member = self.starts[clusters[0]], n_taken, i
        cdef const Py_ssize_t* bounds
        while k < count:
            n_taken = 0
            while k < count and n_taken < MEMBERS_AT_ONCE:
                members[n_taken] = member
                owners[n_taken] = k
                runs[n_taken] = means + (n_taken + 1) * RUN
                n_taken += 1
                member += 1
                if member == self.starts[clusters[k] + 1]:
                    k += 1
                    member = self.starts[clusters[k]] if k < count else NONE
            measure_values(
                &self.space, members, n_taken, strip.panels, begin, begin + length,
                runs, scale,
            )
            for i in range(n_taken):
                bounds = &self.starts[clusters[owners[i]]]
                if bounds[1] - bounds[0] == 1:
                    add_to_row(strip, begin, length, runs[i], rows[owners[i]])
                    continue
                add_share(
                    means, runs[i], length, self.shares[members[i]],
                    members[i] == bounds[0],
                )
                if members[i] + 1 == bounds[1]:
                    add_to_row(strip, begin, length, means, rows[owners[i]])
        return 0


cdef inline void add_to_row(
    Strip* strip, Py_ssize_t begin, Py_ssize_t count, const double* values, double* row
) noexcept nogil:
    """Add the shares of the values to some members, to their clusters' entries."""
    cdef Py_ssize_t n_first = min(max(strip.end - strip.begin - begin, 0), count)
    if n_first > 0:
        take_shares(row + begin, values, strip.shares + begin, n_first)
    begin += n_first
    add_by_place(
        row, values + n_first, strip.shares + begin, strip.places + begin,
        count - n_first,
    )
