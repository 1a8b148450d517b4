from ..._utils.typing import Floats
from ..rules.linkage import Linkage
from ..rules.scale import Scale
from ..team import Team
from .store import Store

class ScannedCentres(Store):
    def __init__(
        self,
        X: Floats,
        halved: bool,
        weights: Floats,
        scale: Scale,
        linkage: Linkage,
        team: Team,
        /,
    ) -> None: ...
