from ..._utils.typing import Floats, Indices

class Source:
    n_samples: int
    batch_size: int
    tile_size: int
    is_dear: bool
    suits_threads: bool
    def arrange(self, samples: Indices) -> None: ...
    def paired(self, first: Indices, second: Indices) -> Floats: ...
    def block(self, samples: Indices, begin: int, end: int) -> Floats: ...
