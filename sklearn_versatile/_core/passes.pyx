"""Passes over finished merges and links."""

import numpy as np

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, ceil, exp, fabs, log, log10, rint
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from .heap cimport Entry
from .monitor cimport Monitor
from .rules cimport Linkage, Terms, highest_tie, is_same_number, terms_at, terms_in
from .sources cimport MOST_AT_ONCE, Source
from .team cimport Team

from .mergers import AmbiguousTies
from .sources import check_indices, check_pairs

include "passes/heights.pxi"
include "passes/layout.pxi"
include "passes/replay.pxi"
include "passes/pair_sums.pxi"
include "passes/restrictions.pxi"
include "passes/min_plus.pxi"
include "passes/links.pxi"
include "passes/overlaps.pxi"
include "passes/diffusion.pxi"
