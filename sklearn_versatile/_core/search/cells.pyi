from ..._utils.typing import Indices
from ..team import Team
from .cell_index import Cells
from .lists import Lists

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
