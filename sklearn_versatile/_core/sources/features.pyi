from ..._utils.typing import Floats, Indices
from .source import Source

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
