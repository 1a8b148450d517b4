from ..._utils.typing import Floats, Indices
from ..monitor import Monitor
from ..sources.source import Source

def sum_pairs(
    source: Source,
    leaf_order: Indices,
    heights: Floats,
    run_ends: Indices,
    per_unit: float,
    d_shift: float,
    u_shift: float,
    monitor: Monitor,
) -> Floats: ...
