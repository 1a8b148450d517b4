from ..._utils.typing import Features, Indices
from ..team import Team
from .lists import Lists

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
