from ..._utils.typing import Floats, Indices
from ..team import Team

def find_overlaps(ends: Indices, n: int, team: Team) -> Floats: ...
