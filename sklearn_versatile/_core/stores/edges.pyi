from ..._utils.typing import Floats, Indices
from ..rules.linkage import Linkage
from ..rules.scale import Scale
from ..team import Team
from .store import Store

class Edges(Store):
    def __init__(
        self,
        ends: Indices,
        proximities: Floats,
        has_rings: bool,
        weights: Floats,
        scale: Scale,
        linkage: Linkage,
        team: Team,
    ) -> None: ...
