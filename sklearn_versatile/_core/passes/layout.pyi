from ..._utils.typing import Floats, Indices

def lay_out(
    children: Indices, parents: Indices, n_leaves: int
) -> tuple[Indices, Indices]: ...
def weigh(
    children: Indices, parents: Indices, leaf_weights: Floats
) -> tuple[Floats, Floats]: ...
