"""From pairs in any order and direction to links, each once."""

cdef enum:
    MOST_INSERTED = 32


def sort_links(
    const Py_ssize_t[:] first, const Py_ssize_t[:] second, const double[:] values,
    Py_ssize_t n,
):
    """Return the ends of the links in order, and each one's lowest and highest value.

    The lower end comes first. A pair of a sample with itself is left out.
    """
    cdef Py_ssize_t m = values.shape[0], k, i, low, count = 0
    check_pairs(first, second, n)
    if first.shape[0] != m:
        raise ValueError("Each pair needs a value.")
    cdef Py_ssize_t[::1] starts = np.zeros(n + 1, dtype=np.intp)
    cdef Entry[::1] entries = np.empty(m + 1, "f8, intp")
    with nogil:
        for k in range(m):
            starts[min(first[k], second[k])] += 1
        for low in range(n):
            starts[low + 1] += starts[low]
        for k in range(m):
            low = min(first[k], second[k])
            starts[low] -= 1
            entries[starts[low]] = Entry(values[k], max(first[k], second[k]))
        for low in range(n):
            sort_by_index(&entries[starts[low]], starts[low + 1] - starts[low])
            i = low
            for k in range(starts[low], starts[low + 1]):
                count = count + (entries[k].index != i)
                i = entries[k].index
    cdef Py_ssize_t[:, ::1] ends = np.empty((2, count), dtype=np.intp)
    cdef double[::1] lowest = np.empty(count)
    cdef double[::1] highest = np.empty(count)
    cdef double value
    with nogil:
        count = -1
        for low in range(n):
            i = low
            for k in range(starts[low], starts[low + 1]):
                value = entries[k].value
                if entries[k].index != i:
                    count += 1
                    i = entries[k].index
                    ends[0, count] = low
                    ends[1, count] = i
                    lowest[count] = highest[count] = value
                elif i != low:
                    lowest[count] = min(lowest[count], value)
                    highest[count] = max(highest[count], value)
    return np.asarray(ends), np.asarray(lowest), np.asarray(highest)


def find_links(
    const Py_ssize_t[:, :] ends, const double[:] values, const Py_ssize_t[:] first,
    const Py_ssize_t[:] second, double absent,
):
    """Return the value of each of some pairs, among links that are in order."""
    cdef Py_ssize_t m = values.shape[0], k, a, b, low, high, middle
    if (ends.shape[0], ends.shape[1], len(first)) != (2, m, len(second)):
        raise ValueError("Each link and each pair needs two ends.")
    cdef double[::1] found = np.full(first.shape[0], absent)
    with nogil:
        for k in range(first.shape[0]):
            a = min(first[k], second[k])
            b = max(first[k], second[k])
            low = 0
            high = m
            while low < high:
                middle = (low + high) // 2
                if ends[0, middle] < a + (ends[1, middle] < b):
                    low = middle + 1
                else:
                    high = middle
            if low < m and ends[0, low] == a and ends[1, low] == b:
                found[k] = values[low]
    return np.asarray(found)


cdef void sort_by_index(Entry* entries, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k, place
    cdef Entry entry
    if count > MOST_INSERTED:
        qsort(entries, count, sizeof(Entry), lowest_index_first)
        return
    for k in range(1, count):
        entry = entries[k]
        place = k
        while place > 0 and entries[place - 1].index > entry.index:
            entries[place] = entries[place - 1]
            place -= 1
        entries[place] = entry


cdef int lowest_index_first(const void* a, const void* b) noexcept nogil:
    cdef Py_ssize_t lead = (<Entry*>a).index - (<Entry*>b).index
    return (lead > 0) - (lead < 0)
