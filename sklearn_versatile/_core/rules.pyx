"""The tie rule and the linkage formulas, each written once."""

import numpy as np

cimport cython
from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport (
    INFINITY, copysign, exp, exp2, fabs, floor, isinf, ldexp, log1p, nextafter, pow,
    sqrt,
)

include "rules/ties.pxi"
include "rules/scale.pxi"
include "rules/linkage.pxi"
