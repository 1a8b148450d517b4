from ..._utils.typing import Indices

def lay_out(
    children: Indices, parents: Indices, n_leaves: int
) -> tuple[Indices, Indices]: ...
