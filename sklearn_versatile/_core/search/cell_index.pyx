"""The arrays of a ``CellIndex``, checked once, so that a search can trust them."""

import numpy as np

cimport cython

from ..sources.source import check_indices


@cython.final
cdef class Cells:
    def __init__(self, index):
        X, maps = self.arrays = index.space.X, index.space.maps
        self.row_of = index.rows
        self.starts = index.starts
        self.panels = index.panels
        self.centres = index.centres
        self.radii = index.radii
        self.errors = index.errors
        self.count, self.width = index.centres.shape
        sizes = np.diff(index.starts)
        self.first_panels = np.append(0, np.cumsum(-(-sizes // PANEL)))
        check_indices(index.rows, len(X))
        if not (
            X.flags.c_contiguous and X.dtype.char in "fd" and self.width % 8 == 0
            and (maps is None or maps.shape == (len(X), 3) and maps.flags.c_contiguous)
            and 0 < sizes.min() <= sizes.max() <= MOST
            and sizes.sum() == len(index.rows)
            and len(index.panels) == self.first_panels[self.count]
            and index.panels.shape[1:] == (self.width + 1, PANEL)
        ):
            raise ValueError("These are not the arrays of an index.")
        cdef size_t of_values = X.ctypes.data
        cdef size_t of_maps = 0 if maps is None else maps.ctypes.data
        self.rows = Rows(
            <void*>of_values, X.shape[1], X.itemsize == 4, <double*>of_maps
        )
