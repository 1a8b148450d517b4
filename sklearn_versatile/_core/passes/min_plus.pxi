"""The kernel of the dynamic programme that orders leaves."""


cdef extern from "order_loops.h" nogil:
    void relax_row(
        double*, const double*, const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t
    )

cdef enum:
    # A tile of this size stays in the L1 cache while every row passes over it.
    TILE_ROWS = 12
    TILE_COLUMNS = 256


def relax(double[:, :] out, const double[:, :] a, const double[:, :] b):
    """Lower each ``out[i, j]`` to the least ``a[i, k] + b[k, j]``."""
    cdef Py_ssize_t inner = a.shape[1]
    cdef Py_ssize_t width = out.shape[1]
    cdef Py_ssize_t j = 0
    cdef Py_ssize_t i, k
    if (a.shape[0], inner, width) != (out.shape[0], b.shape[0], b.shape[1]):
        raise ValueError("The shapes do not match.")
    if (inner > 1 and a.strides[1] != 8) or (
        width > 1 and not out.strides[1] == b.strides[1] == 8
    ):
        raise ValueError("The rows are not contiguous.")
    cdef Monitor monitor = Monitor(None)
    with nogil:
        while j < width:
            k = 0
            while k < inner:
                for i in range(out.shape[0]):
                    relax_row(
                        &out[i, j], &a[i, k], &b[k, j], b.strides[0] // 8,
                        min(TILE_ROWS, inner - k), min(TILE_COLUMNS, width - j),
                    )
                monitor.tick(out.shape[0] * TILE_COLUMNS)
                k += TILE_ROWS
            j += TILE_COLUMNS
