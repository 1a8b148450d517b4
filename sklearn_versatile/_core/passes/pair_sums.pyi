from ..._utils.typing import Floats, Indices
from ..sources.source import Source
from ..team import Team

def sum_block(
    block: Floats,
    places: Indices,
    weights: Floats,
    meetings: Indices,
    heights: Floats,
    frame: tuple[float, ...],
) -> Floats: ...
def sum_pairs(
    source: Source,
    leaf_order: Indices,
    weights: Floats,
    heights: Floats,
    run_ends: Indices,
    frame: tuple[float, ...],
    team: Team,
) -> Floats: ...
def sum_run(
    d: Floats, u: Floats, weights: Floats, frame: tuple[float, ...]
) -> Floats: ...
