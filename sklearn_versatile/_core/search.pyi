from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.typing import Features, Floats, Indices
from .index import KdTree
from .team import Team

def fingerprint_rows(X: NDArray[Any]) -> NDArray[np.uint64]: ...
def fingerprint_entries(
    values: Floats, columns: NDArray[Any]
) -> NDArray[np.uint64]: ...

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

def search_boxes(
    tree: KdTree,
    formula: str,
    points: Floats,
    slots: Indices | None,
    lists: Lists,
    team: Team,
) -> None: ...

class Cells:
    def __init__(self, index: object) -> None: ...

MOST_SPLIT_FEATURES: int

def partition(
    points: NDArray[np.float32], most: int, team: Team
) -> tuple[Indices, Indices]: ...
def lay_out(
    sketches: Floats, error: float, centre: Floats, panels: NDArray[np.float32]
) -> tuple[float, float]: ...

PANEL_SIZE: int
LARGEST_CELL: int
LONGEST_SKETCH: float

def error_bound_of(width: int) -> float: ...
def search_cells(
    of_queries: Cells,
    query_at: Indices,
    targets: Cells,
    formula: str,
    stretch: float,
    lists: Lists,
    team: Team,
    is_dense: bool,
    most_bits: int = 512,
) -> None: ...

class SparseRows:
    def __init__(self, X: Features) -> None: ...

def search_postings(
    queries: SparseRows,
    rows: Indices,
    targets: SparseRows,
    postings: SparseRows,
    formula: str,
    lists: Lists,
    team: Team,
) -> None: ...
