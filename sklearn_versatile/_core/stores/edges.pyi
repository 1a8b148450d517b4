from ..._utils.typing import Floats, Indices
from ..rules.linkage import Linkage
from ..rules.scale import Scale
from ..team import Team
from .store import Store

READS_A_HUB_EDGE: int

class Edges(Store):
    def __init__(
        self,
        ends: Indices,
        proximities: Floats,
        fill: float | None,
        weights: Floats,
        scale: Scale,
        linkage: Linkage,
        team: Team,
    ) -> None: ...
