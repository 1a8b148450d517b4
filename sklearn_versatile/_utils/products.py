"""Matrix products that raise no floating-point warning."""

from typing import Any

import numpy as np


def product(a: Any, b: Any) -> Any:
    """Apple's BLAS sets the flags of overflow and of division by zero without cause."""
    with np.errstate(all="ignore"):
        return a @ b
