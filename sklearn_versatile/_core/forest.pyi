from .._typing import Floats, Indices
from .linkage import Linkage
from .rows import Rows

class Forest:
    def __init__(self, rows: Rows, linkage: Linkage) -> None: ...
    def record(self) -> tuple[Indices, Indices, Floats, Floats, Indices, Floats]: ...
