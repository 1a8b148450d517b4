from ..._utils.typing import Floats, Indices, Mask
from ..team import Team

def match_clusters(
    places: Indices,
    meetings: Indices,
    sizes: Indices,
    values: Floats,
    offsets: Indices,
    starts: Indices,
    stops: Indices,
    is_wanted: Mask,
    team: Team,
) -> tuple[Indices, Indices, Floats]: ...
def count_crossings(
    places: Indices, offsets: Indices, starts: Indices, stops: Indices, team: Team
) -> Indices: ...
def sum_class_shares(
    places: Indices, meetings: Indices, sizes: Indices, starts: Indices
) -> float: ...
