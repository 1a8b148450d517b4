from ..._utils.typing import Floats, Indices

def sort_links(
    first: Indices, second: Indices, values: Floats, n: int
) -> tuple[Indices, Floats, Floats]: ...
def find_links(
    ends: Indices, values: Floats, first: Indices, second: Indices, absent: float
) -> Floats: ...
