"""Stores know the values between clusters, and carry out merges."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON, FLT_MAX
from libc.math cimport INFINITY, NAN, isinf, isnan, nextafter, sqrt
from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport calloc, free, malloc, qsort
from libc.string cimport memcpy, memmove

from .edge_table cimport (
    PREFETCH, Edge, EdgeTable, cells_for, expect_edge, fill_table, find_edge,
    is_crowded, remove_edge,
)
from .heap cimport HEAP_BRANCHES, Entry, List, heap_pop, heap_push, heap_replace
from .index cimport LARGEST_LEAF, KdTree, find_highest
from .monitor cimport Monitor
from .rules cimport (
    Linkage, Scale, Terms, highest_tie, noise_of, terms_at, terms_in, ward_factor,
)
from .searches cimport apply_mask, find_at_most, find_lowest, lowest_value
from .sets cimport find_root
from .sources cimport CACHE_LINE, MOST_AT_ONCE, NONE, STRIP, Source, to_cache_line
from .team cimport Team

from .rules import OutOfRange, Ward
from .sources import COSINE_FLOOR, check_indices, check_pairs

include "stores/store.pxi"
include "stores/members.pxi"
include "stores/table.pxi"
include "stores/cache.pxi"
include "stores/survey.pxi"
include "stores/rows.pxi"
include "stores/arena.pxi"
include "stores/adjacency.pxi"
include "stores/fill.pxi"
include "stores/edge_lists.pxi"
include "stores/edges.pxi"
include "stores/centres.pxi"
include "stores/indexed_centres.pxi"
include "stores/scanned_centres.pxi"
include "stores/listed_centres.pxi"
include "stores/linked_centres.pxi"
