from ..._utils.typing import Floats, Indices

class Lists:
    k: int
    overflow: bool
    n_queries: int
    n_targets: int
    def __init__(
        self,
        query_tags: Indices,
        target_tags: Indices,
        k: int,
        room: int,
        ties_from: float = 0,
        n_threads: int = 0,
        ceilings: Floats | None = None,
    ) -> None: ...
    def offer_block(
        self, block: Floats, first_target: int, first_query: int
    ) -> None: ...
    def offer_pairs(
        self, queries: Indices, targets: Indices, distances: Floats
    ) -> None: ...
    def drain(self) -> tuple[Indices, Indices, Floats]: ...
