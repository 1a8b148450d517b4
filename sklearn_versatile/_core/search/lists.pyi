from ..._utils.typing import Floats, Indices

class Lists:
    k: int
    n_queries: int
    n_targets: int
    def __init__(
        self,
        query_tags: Indices,
        target_tags: Indices,
        k: int,
        max_ties: int,
        ceilings: Floats | None = None,
        n_threads: int = 0,
    ) -> None: ...
    def lacks_from(self) -> Floats: ...
    def offer_block(
        self, block: Floats, first_target: int, first_query: int
    ) -> None: ...
    def offer_pairs(
        self, queries: Indices, targets: Indices, distances: Floats
    ) -> None: ...
    def drain(self) -> tuple[Indices, Indices, Floats]: ...
