from ..._utils.typing import Indices
from .kd_tree import KdTree

def spanning_edges(tree: KdTree, groups: Indices) -> Indices: ...
