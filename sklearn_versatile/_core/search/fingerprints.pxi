"""A number for each row, which equal rows share, whether dense or sparse."""

ctypedef fused Value:
    float
    double

ctypedef fused Index:
    int32_t
    int64_t


cdef inline uint64_t mix(double value, uint64_t column) noexcept nogil:
    cdef uint64_t bits = 1
    if value == value:
        memcpy(&bits, &value, sizeof(bits))
    bits = (bits ^ bits >> 32) + (column + 1) * 0x9e3779b97f4a7c15ULL
    bits = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9ULL
    bits = (bits ^ bits >> 32) * 0x94d049bb133111ebULL
    return 0 if value == 0 else bits ^ bits >> 29


def fingerprint_rows(const Value[:, ::1] X):
    cdef uint64_t[::1] sums = np.zeros(X.shape[0], dtype=np.uint64)
    cdef Py_ssize_t i, k
    with nogil:
        for i in range(X.shape[0]):
            for k in range(X.shape[1]):
                sums[i] += mix(X[i, k], k)
    return np.asarray(sums)


def fingerprint_entries(const double[::1] values, const Index[::1] columns):
    """Return the terms whose sum over a sparse row is its fingerprint."""
    if values.shape[0] != columns.shape[0]:
        raise ValueError("Each value needs a column.")
    cdef uint64_t[::1] terms = np.empty(values.shape[0], dtype=np.uint64)
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        terms[k] = mix(values[k], columns[k])
    return np.asarray(terms)
