from collections.abc import Callable

from ..._utils.typing import Floats
from ..monitor import Monitor
from ..rules.scale import Scale
from ..sources.source import Source

class Rows:
    def __init__(
        self,
        source: Source,
        scale: Scale,
        monitor: Monitor,
        allocate: Callable[[int], Floats],
    ) -> None: ...
