"""Sources give the proximities between samples."""

import numpy as np

from libc.math cimport fabs

from .rules cimport Scale
from .space cimport (
    CHEBYSHEV, COSINE, EUCLIDEAN, HAMMING, LANES, MANHATTAN, SQEUCLIDEAN, Formula,
    Space, measure_panels, measure_values, pair_cost_in, put_in_panels, samples_a_fetch,
)

include "sources/source.pxi"
include "sources/features.pxi"
include "sources/matrix.pxi"
include "sources/blocks.pxi"
