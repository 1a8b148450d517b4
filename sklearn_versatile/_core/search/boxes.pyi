from ..._utils.typing import Floats, Indices
from ..index.kd_tree import KdTree
from ..team import Team
from .lists import Lists

def search_boxes(
    tree: KdTree,
    formula: str,
    points: Floats,
    slots: Indices | None,
    lists: Lists,
    team: Team,
) -> None: ...
