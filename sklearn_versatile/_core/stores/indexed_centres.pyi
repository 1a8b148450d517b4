from ..._utils.typing import Floats
from ..index.kd_tree import KdTree
from ..rules.linkage import Linkage
from ..rules.scale import Scale
from ..team import Team
from .store import Store

class IndexedCentres(Store):
    def __init__(
        self,
        tree: KdTree,
        X: Floats,
        halved: bool,
        weights: Floats,
        scale: Scale,
        linkage: Linkage,
        team: Team,
        /,
    ) -> None: ...
