from ..._utils.typing import Floats, Indices
from ..team import Team

class KdTree:
    n_points: int
    n_features: int
    order: Indices
    def __init__(self, points: Floats, team: Team) -> None: ...
    def share_scanned(self) -> float: ...
