from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ..._utils.typing import Indices
from .source import Source

class MatrixSource(Source):
    def __init__(
        self,
        matrix: NDArray[Any],
        layouts: Sequence[tuple[Indices, Indices]],
        ceiling: float,
        symmetric: bool,
    ) -> None: ...
