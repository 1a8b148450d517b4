"""Merges that short lists can prove, and the clusters that they leave."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan
from libc.stdlib cimport calloc, free

from .heap cimport Entry
from .index cimport LARGEST_LEAF, ROOT, Box, KdTree
from .rules cimport Scale
from .searches cimport count_below, find_at_most, lowest_value
from .sources cimport CACHE_LINE, NONE, STRIP, Source, to_cache_line
from .space cimport (
    COSINE, EUCLIDEAN, LANES, SQEUCLIDEAN, Space, measure_panels, measure_values,
    pair_cost_in, put_in_panels, samples_a_fetch, to_distances,
)
from .stores cimport Nearest, offer
from .team cimport Team

from .sources import FORMULAS, check_indices

include "head_start/clusters.pxi"
include "head_start/shortlists.pxi"
include "head_start/mutual.pxi"
