from ..._utils.typing import Floats
from ..team import Team

class KdTree:
    n_points: int
    n_features: int
    def __init__(self, points: Floats, team: Team) -> None: ...
    def share_scanned(self) -> float: ...
