"""Sorts points into cells of nearby ones. It bears on the speed of a search alone."""


cdef extern from "tile_loops.h" nogil:
    float dot_floats(const float*, const float*, Py_ssize_t)

cdef enum:
    WIDEST = 32
    N_SAMPLED = 96
    N_ROUNDS = 3

# A point so many times farther out than most in its cell would blunt all of its bounds.
cdef double FAR_OUT = 1000
# Smaller coordinates are set to 0, since their products would be slow to compute.
cdef double NEGLIGIBLE = 1e-18
MOST_SPLIT_FEATURES = WIDEST


@cython.final
cdef class Partition:
    cdef float[:, ::1] points
    cdef Py_ssize_t[::1] order
    cdef unsigned char[::1] starts_cell
    cdef float[::1] places
    cdef Py_ssize_t most
    cdef Team team

    cdef int split(self, Py_ssize_t begin, Py_ssize_t end) except -1 nogil:
        cdef Py_ssize_t middle, n = end - begin
        self.team.monitor.tick(10 * n)
        if n <= self.most:
            middle = self.divide(begin, end, self.place_by_gap(begin, end))
        else:
            middle = self.divide(begin, end, self.place_on_line(begin, end))
            if not begin + n // 32 < middle < end - n // 32:
                middle = self.divide(begin, end, self.median(begin, end))
            if not begin + n // 32 < middle < end - n // 32:
                middle = begin + n // 2
        if middle == end:
            self.starts_cell[begin] = True
            return 0
        self.split(begin, middle)
        return self.split(middle, end)

    cdef float place_on_line(self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
        """Split by two means of a sample, since that tends to fall between clusters."""
        cdef Py_ssize_t width = self.points.shape[1]
        cdef Py_ssize_t step = (end - begin) // N_SAMPLED + 1
        cdef Py_ssize_t count = (end - begin - 1) // step + 1, n_far, i, k, _
        cdef float sample[N_SAMPLED][WIDEST]
        cdef float middle[WIDEST]
        cdef float direction[WIDEST]
        cdef float total[WIDEST]
        cdef float level = 0, longest = -1, length
        memset(middle, 0, sizeof(middle))
        for i in range(count):
            for k in range(width):
                middle[k] += self.points[begin + i * step, k] / count
        for i in range(count):
            for k in range(width):
                sample[i][k] = self.points[begin + i * step, k] - middle[k]
            length = dot_floats(sample[i], sample[i], width)
            if length > longest:
                longest = length
                memcpy(direction, sample[i], sizeof(direction))
        for _ in range(N_ROUNDS):
            n_far = 0
            memset(total, 0, sizeof(total))
            for i in range(count):
                if dot_floats(sample[i], direction, width) > level:
                    n_far += 1
                    for k in range(width):
                        total[k] += sample[i][k] / count
            if not 0 < n_far < count:
                break
            memcpy(direction, total, sizeof(direction))
            level = dot_floats(total, total, width) * count / 2
            level = level / n_far - level / (count - n_far)
        for i in range(begin, end):
            self.places[i] = dot_floats(&self.points[i, 0], direction, width)
        return level + dot_floats(middle, direction, width)

    cdef float place_by_gap(self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
        cdef Py_ssize_t i, k
        cdef float gap
        for i in range(begin, end):
            gap = 0
            for k in range(self.points.shape[1]):
                gap += fabs(self.points[i, k] - self.points[begin, k])
            self.places[i] = gap
        return FAR_OUT * self.median(begin, end) or INFINITY

    cdef float median(self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
        """Return that of a few places."""
        cdef Py_ssize_t step = (end - begin) // 15 + 1, count = 0, k
        cdef float few[15]
        while begin < end:
            k = count
            while k > 0 and few[k - 1] > self.places[begin]:
                few[k] = few[k - 1]
                k -= 1
            few[k] = self.places[begin]
            count += 1
            begin += step
        return few[count // 2]

    cdef Py_ssize_t divide(
        self, Py_ssize_t i, Py_ssize_t j, float level
    ) noexcept nogil:
        """Bring the points above a level to the end, and return where they start."""
        cdef Py_ssize_t k
        while i < j:
            if not self.places[i] > level:
                i += 1
            elif self.places[j - 1] > level:
                j -= 1
            else:
                j -= 1
                self.places[i], self.places[j] = self.places[j], self.places[i]
                self.order[i], self.order[j] = self.order[j], self.order[i]
                for k in range(self.points.shape[1]):
                    self.points[i, k], self.points[j, k] = (
                        self.points[j, k], self.points[i, k]
                    )
        return i


def partition(float[:, ::1] points, Py_ssize_t most, Team team):
    """Sort the points in place. Return their order, and where each cell starts."""
    cdef Partition job = Partition()
    cdef Py_ssize_t n = points.shape[0]
    has_a_width = points.shape[1] in range(8, WIDEST + 1, 8)
    if not (n > 0 and has_a_width and 0 < most <= LARGEST_CELL):
        raise ValueError("These points cannot be sorted into cells.")
    job.points = points
    job.most = most
    job.team = team
    job.order = np.arange(n, dtype=np.intp)
    job.places = np.empty(n, dtype=np.float32)
    job.starts_cell = starts_cell = np.zeros(n + 1, dtype=np.uint8)
    with nogil:
        job.split(0, n)
    starts_cell[n] = True
    return np.asarray(job.order), np.flatnonzero(starts_cell)


def lay_out(
    const double[:, ::1] sketches, double error, double[::1] centre,
    float[:, :, ::1] panels,
):
    """Fill one cell's centre and its empty panels. Return its radius and its error."""
    cdef Py_ssize_t count = sketches.shape[0]
    cdef Py_ssize_t width = sketches.shape[1]
    cdef Py_ssize_t i, k
    cdef double radius = 0, length = 0, offset, square
    cdef double share = 0.5 - error_bound_of(width)
    cdef double longest = LONGEST_SKETCH
    sizes = len(centre), panels.shape[1], panels.shape[2]
    if sizes != (width, width + 1, PANEL_SIZE) or (
        count > PANEL * panels.shape[0]
    ):
        raise ValueError("These arrays do not hold this cell.")
    with nogil:
        centre[:] = 0
        for i in range(count):
            for k in range(width):
                centre[k] += sketches[i, k] * (1.0 / count)
        for k in range(width):
            length += centre[k] * centre[k]
        for i in range(count):
            square = 0
            for k in range(width):
                offset = sketches[i, k] - centre[k]
                square += offset * offset
                if NEGLIGIBLE < fabs(offset) < longest:
                    panels[i // PANEL, k, i % PANEL] = <float>offset
            radius = max(radius, sqrt(square))
            if radius < longest:
                panels[i // PANEL, width, i % PANEL] = <float>(square * share)
    return radius, error * (sqrt(length) + radius) + NEGLIGIBLE * width
