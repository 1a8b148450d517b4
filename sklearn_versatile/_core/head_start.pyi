from collections.abc import Callable

from .._utils.typing import Floats, Indices
from .rules import Scale
from .sources import Source
from .team import Team

class ClusterSource(Source):
    def __init__(
        self, X: Floats, formula: str, groups: Indices, weights: Floats
    ) -> None: ...

BYTES_A_SAMPLE: int

def merge_mutual(
    points: Floats,
    formula: str,
    weights: Floats,
    scale: Scale,
    team: Team,
    wants_second_round: Callable[[int], bool],
) -> tuple[Indices, Floats, Indices]: ...
