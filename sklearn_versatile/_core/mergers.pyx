"""Mergers ask a store which clusters merge next."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, isnan

from .heap cimport Entry, heap_pop, heap_push
from .rules cimport highest_tie
from .sets cimport find_root
from .sources cimport NONE
from .stores cimport Merge, Nearest, Store

from .sources import check_pairs

include "mergers/forest.pxi"
include "mergers/chain.pxi"
include "mergers/stepwise.pxi"
include "mergers/kruskal.pxi"
