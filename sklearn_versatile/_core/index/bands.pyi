from ..._tree.data import TreeData
from ..._utils.typing import Floats, Indices
from .kd_tree import KdTree

def widest_pairs(
    index: KdTree, X: Floats, tree: TreeData, merges: Indices
) -> Indices: ...
