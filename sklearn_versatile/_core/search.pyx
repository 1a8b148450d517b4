"""The nearest neighbours of many samples, with their ties."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, nextafter, sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memset

from .heap cimport Entry, List, heap_pop, heap_push, heap_replace
from .index cimport ROOT, KdTree, find_ranges
from .rules cimport highest_tie, noise_of
from .searches cimport find_at_most
from .sources cimport NONE
from .space cimport Formula, squared_gap_at, to_distance, to_squared_gap
from .team cimport Team

from .sources import FORMULAS, check_indices

include "search/fingerprints.pxi"
include "search/lists.pxi"
include "search/boxes.pxi"
include "search/cell_index.pxi"
include "search/partition.pxi"
include "search/cells.pxi"
include "search/postings.pxi"
