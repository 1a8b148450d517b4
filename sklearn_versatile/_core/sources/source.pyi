from collections.abc import Sequence
from typing import Any, Protocol

from numpy.typing import NDArray

from ..._utils.typing import Floats, Indices

FORMULAS: dict[str, int]
COSINE_FLOOR: float

class _Blocks(Protocol):
    batch_size: int
    def block(self, rows: Indices, columns: Indices) -> Floats: ...
    def paired(self, first: Indices, second: Indices) -> Floats: ...

class Source:
    n_samples: int
    batch_size: int
    def arrange(self, samples: Indices) -> None: ...
    def paired(self, first: Indices, second: Indices) -> Floats: ...
    def block(self, samples: Indices, begin: int, end: int) -> Floats: ...

class FeatureSource(Source):
    def __init__(self, X: Floats, formula: str) -> None: ...

class MatrixSource(Source):
    def __init__(
        self,
        matrix: NDArray[Any],
        layouts: Sequence[tuple[Indices, int]],
        ceiling: float,
        symmetric: bool,
    ) -> None: ...

class BlockSource(Source):
    def __init__(self, n_samples: int, metric: _Blocks) -> None: ...

def squared_gaps(
    X: Floats, first: Indices, second: Indices, factor: float
) -> Floats: ...
