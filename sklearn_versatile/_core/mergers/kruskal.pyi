from ..._utils.typing import Floats, Indices, Mask

def merge_in_order(
    ends: Indices, keys: Floats, n: int, break_ties: bool
) -> tuple[Indices, Indices, Indices, Mask]: ...
