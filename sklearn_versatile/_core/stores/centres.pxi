"""Clusters as centres, for the linkages that need no more of Euclidean features.

Centroid linkage is the squared gap between two centres, and Ward's weighs it by
their sizes. The mean squared distance is that gap plus the spread of each.

A centre is one of its samples, the *anchor*, plus an offset. A gap is then as exact
far from the origin as near it, and ties survive.
"""

cdef struct Centre:
    Py_ssize_t anchor
    double spread  # the mean squared distance of its samples, if the formula has it
    double noise  # a squared gap below this is what rounding left of zero


cdef extern from "linkage_loops.h" nogil:
    double CANCELLATION
    double gap_between(
        const double*, const double*, const double*, const double*, Py_ssize_t
    )


cdef class Centres(Store):
    """With ``halved``, the rows have length 1 and the values are cosine distances."""

    cdef const double[:, ::1] X
    cdef double[:, ::1] offsets  # by anchor
    cdef Centre[::1] centres  # by node
    cdef Py_ssize_t n_features
    cdef bint is_ward
    cdef double unit, least_value, most_noise
    cdef Entry[::1] radii
    cdef double[::1] new_offset

    def __init__(
        self, const double[:, ::1] X, bint halved, weights, Scale scale,
        Linkage linkage, Team team,
    ):
        cdef Py_ssize_t n = X.shape[0]
        if len(weights) != n:
            raise ValueError(f"There are {len(weights)} weights for {n} samples.")
        super().__init__(weights, scale, linkage, team)
        self.X = X
        self.n_features = X.shape[1]
        self.is_ward = isinstance(linkage, Ward)
        self.unit = 0.5 if halved else 1
        self.least_value = COSINE_FLOOR if halved else 0
        self.offsets = np.zeros((n, X.shape[1]))
        self.new_offset = np.empty(X.shape[1])
        centres = np.zeros(2 * n, "intp, f8, f8")
        centres["f0"][:n] = np.arange(n)
        self.centres = centres
        self.radii = np.empty(n, "f8, intp")

    cdef double gap(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        a = self.centres[a].anchor
        b = self.centres[b].anchor
        return gap_between(
            &self.X[a, 0], &self.offsets[a, 0], &self.X[b, 0], &self.offsets[b, 0],
            self.n_features,
        )

    cdef double between(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Centre* one = &self.centres[a]
        cdef Centre* other = &self.centres[b]
        cdef double gap = Centres.gap(self, a, b)
        cdef double value = self.value_at(
            gap if gap >= one.noise + other.noise else 0, self.weights[a],
            self.weights[b], one.spread + other.spread,
        )
        return value if value >= self.least_value else 0

    cdef void locate(
        self, Py_ssize_t node, const double* origin, double* point
    ) noexcept nogil:
        """Round a centre to one point, seen from ``origin`` if there is one."""
        cdef Py_ssize_t anchor = self.centres[node].anchor, k
        for k in range(self.n_features):
            point[k] = self.X[anchor, k] - (origin[k] if origin else 0)
            point[k] += self.offsets[anchor, k]

    cdef int merge(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node,
        Merge* merge,
    ) except -1 nogil:
        cdef Py_ssize_t anchor = self.average(children, count, merge), k, other
        cdef double scatter = 0, spread = 0, gap, share
        for k in range(count):
            other = self.centres[children[k]].anchor
            gap = gap_between(
                &self.X[other, 0], &self.offsets[other, 0], &self.X[anchor, 0],
                &self.new_offset[0], self.n_features,
            )
            self.radii[k] = Entry(sqrt(gap), children[k])
            share = self.weights[children[k]] / merge.weight
            scatter += share * gap
            spread += share * self.centres[children[k]].spread
        merge.inner = (2 if self.is_ward else 1) * merge.weight**2 * scatter
        if count == 2:
            gap = self.between(children[0], children[1])
            note_pair(merge, gap, children[0], children[1])
        else:
            self.measure(children, count, merge)

        for k in range(self.n_features):
            self.offsets[anchor, k] = self.new_offset[k]
        if self.linkage.is_mean:
            self.centres[node] = Centre(anchor, spread + scatter, 0)
        else:
            self.centres[node] = Centre(anchor, 0, CANCELLATION * scatter)
        self.most_noise = max(self.most_noise, self.centres[node].noise)
        self.weights[node] = 1 if self.linkage.weighted else merge.weight
        return self.replace(children, count, node)

    cdef Py_ssize_t average(
        self, const Py_ssize_t* children, Py_ssize_t count, Merge* merge
    ) noexcept nogil:
        """Find the new centre: return its anchor, and set ``new_offset``."""
        cdef Py_ssize_t heaviest = children[0], anchor, other, i, k
        cdef double share
        for i in range(count):
            merge.pairs += merge.weight * self.weights[children[i]]
            merge.weight += self.weights[children[i]]
            if self.weights[children[i]] > self.weights[heaviest]:
                heaviest = children[i]
        anchor = self.centres[heaviest].anchor
        self.new_offset[:] = 0
        for i in range(count):
            other = self.centres[children[i]].anchor
            share = self.weights[children[i]] / merge.weight
            for k in range(self.n_features):
                self.new_offset[k] += share * (
                    (self.X[other, k] - self.X[anchor, k]) + self.offsets[other, k]
                )
        return anchor

    cdef int measure(
        self, const Py_ssize_t* children, Py_ssize_t count, Merge* merge
    ) except -1 nogil:
        """Note the lowest and the highest value among three or more children."""
        raise NotImplementedError

    cdef int replace(
        self, const Py_ssize_t* children, Py_ssize_t count, Py_ssize_t node
    ) except -1 nogil:
        """Let searches find the new cluster, and not its children."""
        raise NotImplementedError

    cdef inline double value_at(
        self, double gap, double weight, double other_weight, double spreads
    ) noexcept nogil:
        """The formula, given the squared gap. It grows with each argument."""
        if self.is_ward:
            gap *= ward_factor(weight, other_weight)
        return self.unit * (gap + spreads)


cdef class SearchedCentres(Centres):
    """Any two clusters can merge. Each is listed once a step, by its *claim*."""

    cdef unsigned char[::1] is_claimed
    cdef Entry[::1] claims  # by node: the cluster that listed it, and their value
    cdef double heaviest, widest  # among the children of the merge in hand

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.is_claimed = np.zeros(2 * self.n_samples, dtype=np.uint8)
        self.claims = np.empty(2 * self.n_samples, "f8, intp")

    cdef void claim(self, Py_ssize_t node, Py_ssize_t by, double value) noexcept nogil:
        self.is_claimed[node] = True
        self.claims[node] = Entry(value, by)

    cdef int measure(
        self, const Py_ssize_t* children, Py_ssize_t count, Merge* merge
    ) except -1 nogil:
        cdef Py_ssize_t k, child
        self.heaviest = self.widest = 0
        for k in range(count):
            child = children[k]
            self.heaviest = max(self.heaviest, self.weights[child])
            self.widest = max(self.widest, self.centres[child].spread)
            # The claims of a step include its closest pair, which sets the height.
            if self.is_claimed[child] and self.claims[child].index != NONE:
                note_pair(
                    merge, self.claims[child].value, self.claims[child].index, child
                )
        merge.top = max(merge.top, 0)
        return find_highest(
            &self.radii[0], count, <void*>self, raise_to, ceiling, &merge.top, self.team
        )


cdef int raise_to(void* store, Py_ssize_t a, Py_ssize_t b, double* top) except -1 nogil:
    top[0] = max(top[0], (<Centres>store).between(a, b))
    return 0


cdef double ceiling(void* context, Py_ssize_t node, double gap) noexcept nogil:
    cdef double value = (<Centres>context).value_at(
        gap, (<Centres>context).weights[node], (<SearchedCentres>context).heaviest,
        (<Centres>context).centres[node].spread + (<SearchedCentres>context).widest,
    )
    return value if value >= (<Centres>context).least_value else 0


cdef inline double beyond(double value) noexcept nogil:
    """How far past the nearest a search looks, to show that nothing is tied."""
    return highest_tie(highest_tie(value))


cdef inline double enough_for(const Nearest* nearest) noexcept nogil:
    return min(nearest.runner_up, beyond(nearest.value))
