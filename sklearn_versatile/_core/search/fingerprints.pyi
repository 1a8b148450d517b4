from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._utils.typing import Floats

def of_dense(X: NDArray[Any]) -> NDArray[np.uint64]: ...
def of_entries(values: Floats, columns: NDArray[Any]) -> NDArray[np.uint64]: ...
