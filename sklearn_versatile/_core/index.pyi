from .._tree.data import TreeData
from .._utils.typing import Floats, Indices
from .team import Team

class KdTree:
    n_points: int
    n_features: int
    order: Indices
    def __init__(self, points: Floats, team: Team) -> None: ...
    def share_scanned(self) -> float: ...

def spanning_edges(tree: KdTree, groups: Indices) -> Indices: ...
def widest_pairs(
    index: KdTree, X: Floats, tree: TreeData, merges: Indices
) -> Indices: ...
