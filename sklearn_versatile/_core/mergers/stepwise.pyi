from ..._utils.typing import Indices
from .forest import Forest

def merge_stepwise(forest: Forest, break_ties: bool) -> Indices: ...
