import numpy as np
from numpy.typing import NDArray

from ..._utils.typing import Floats, Indices
from ..team import Team

MOST_SPLIT_FEATURES: int

def partition(
    points: NDArray[np.float32], most: int, team: Team
) -> tuple[Indices, Indices]: ...
def lay_out(
    sketches: Floats, error: float, centre: Floats, panels: NDArray[np.float32]
) -> tuple[float, float]: ...
