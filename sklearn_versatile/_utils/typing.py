"""Type aliases."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

# Arrays, lists, data frames and sparse matrices share no type.
Data: TypeAlias = Any
# Float64 features: an ndarray or a CSR array.
Features: TypeAlias = Any

Metric: TypeAlias = str | Callable[..., float]
MetricParams: TypeAlias = Mapping[str, Any] | None
# Called now and then with the fraction of a job that is done.
OnProgress: TypeAlias = Callable[[float], None] | None
