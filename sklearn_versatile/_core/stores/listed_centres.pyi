from ..._utils.typing import Floats, Indices
from ..rules.linkage import Linkage
from ..rules.scale import Scale
from ..team import Team
from .store import Store

N_LISTED: int

class ListedCentres(Store):
    def __init__(
        self,
        near: Indices,
        gaps: Floats,
        X: Floats,
        halved: bool,
        weights: Floats,
        scale: Scale,
        linkage: Linkage,
        team: Team,
    ) -> None: ...
