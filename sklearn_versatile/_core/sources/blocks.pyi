from typing import Protocol

from ..._utils.typing import Floats, Indices
from .source import Source

class _Blocks(Protocol):
    batch_size: int
    tile_size: int
    suits_threads: bool
    def block(self, rows: Indices, columns: Indices) -> Floats: ...
    def checked_pairs(self, first: Indices, second: Indices) -> Floats: ...

class BlockSource(Source):
    def __init__(self, n_samples: int, metric: _Blocks) -> None: ...
