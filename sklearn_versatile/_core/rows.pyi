from collections.abc import Callable

from .._typing import Floats
from .monitor import Monitor
from .scale import Scale
from .sources import Source

class Rows:
    def __init__(
        self,
        source: Source,
        scale: Scale,
        monitor: Monitor,
        allocate: Callable[[int], Floats],
    ) -> None: ...
