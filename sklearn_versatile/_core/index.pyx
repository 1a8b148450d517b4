"""A spatial index, and what single linkage finds with it."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, isnan, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort

from .heap cimport Entry
from .sets cimport find_root
from .sources cimport NONE

from .sources import check_indices

include "index/kd_tree.pxi"
include "index/tagged.pxi"
include "index/farthest.pxi"
include "index/spanning.pxi"
include "index/bands.pxi"
