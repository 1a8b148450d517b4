from collections.abc import Callable

from .._utils.typing import Floats, Indices
from .index import KdTree
from .rules import Linkage, Scale
from .sources import Source
from .team import Team

class Store:
    n_samples: int

class Thrashing(Exception): ...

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

class LinkedCentres(Store):
    def __init__(
        self,
        ends: Indices,
        X: Floats,
        halved: bool,
        weights: Floats,
        scale: Scale,
        linkage: Linkage,
        team: Team,
        /,
    ) -> None: ...
