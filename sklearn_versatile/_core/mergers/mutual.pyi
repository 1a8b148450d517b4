from collections.abc import Callable

from ..._utils.typing import Floats, Indices
from ..rules.scale import Scale
from ..team import Team

BYTES_A_SAMPLE: int

def merge_mutual(
    points: Floats,
    formula: str,
    weights: Floats,
    scale: Scale,
    team: Team,
    wants_second_round: Callable[[int], bool],
) -> tuple[Indices, Floats, Indices]: ...
