from ..._utils.typing import Floats, Indices
from .source import Source

class ClusterSource(Source):
    def __init__(
        self, X: Floats, formula: str, groups: Indices, weights: Floats
    ) -> None: ...
