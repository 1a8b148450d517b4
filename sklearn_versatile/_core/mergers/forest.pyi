from ..._utils.typing import Floats, Indices
from ..rules.linkage import Linkage
from ..stores.rows import Rows

class Forest:
    def __init__(self, rows: Rows, linkage: Linkage) -> None: ...
    def record(self) -> tuple[Indices, Indices, Floats, Floats, Indices, Floats]: ...
