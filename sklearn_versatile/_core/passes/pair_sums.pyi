from ..._utils.typing import Floats, Indices
from ..sources.source import Source
from ..team import Team

def sum_pairs(
    source: Source,
    leaf_order: Indices,
    weights: Floats,
    heights: Floats,
    run_ends: Indices,
    per_unit: float,
    d_shift: float,
    u_shift: float,
    team: Team,
) -> Floats: ...
