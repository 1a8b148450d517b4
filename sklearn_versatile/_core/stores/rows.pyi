from collections.abc import Callable

from ..._utils.typing import Floats
from ..rules.linkage import Linkage
from ..rules.scale import Scale
from ..sources.source import Source
from ..team import Team
from .store import Store

class Rows(Store):
    def __init__(
        self,
        source: Source,
        weights: Floats,
        scale: Scale,
        linkage: Linkage,
        team: Team,
        allocate: Callable[[int], Floats | None],
    ) -> None: ...
