from collections.abc import Sequence
from typing import Any, Protocol

from numpy.typing import NDArray

from .._utils.typing import Floats, Indices

class Source:
    n_samples: int
    batch_size: int
    tile_size: int
    is_dear: bool
    suits_threads: bool
    def arrange(self, samples: Indices) -> None: ...
    def paired(self, first: Indices, second: Indices) -> Floats: ...
    def block(self, samples: Indices, begin: int, end: int) -> Floats: ...

FORMULAS: dict[str, int]
COSINE_FLOOR: float
SAFE_RANGE: tuple[float, float]

class FeatureSource(Source):
    def __init__(self, X: Floats, formula: str) -> None: ...

def squared_gaps(
    X: Floats, first: Indices, second: Indices, factor: float
) -> Floats: ...
def in_safe_range(X: Floats) -> bool: ...
def measure_pairs(
    X: Floats, formula: str, first: Indices, second: Indices
) -> Floats: ...

class MatrixSource(Source):
    def __init__(
        self,
        matrix: NDArray[Any],
        layouts: Sequence[tuple[Indices, Indices]],
        ceiling: float,
        symmetric: bool,
    ) -> None: ...

class _Blocks(Protocol):
    batch_size: int
    tile_size: int
    suits_threads: bool
    def block(self, rows: Indices, columns: Indices) -> Floats: ...
    def checked_pairs(self, first: Indices, second: Indices) -> Floats: ...

class BlockSource(Source):
    def __init__(self, n_samples: int, metric: _Blocks) -> None: ...
