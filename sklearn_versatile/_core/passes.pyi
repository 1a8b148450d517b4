from .._utils.typing import Floats, Indices, Mask
from .rules import Linkage
from .sources import Source
from .team import Team

def find_steps(keys: Floats, reaches: Floats, order: Indices) -> Indices: ...
def snap_to_decimals(keys: Floats) -> None: ...
def snap_to(keys: Floats, exact: Floats) -> None: ...
def level_steps(keys: Floats, steps: Indices, order: Indices) -> None: ...
def sort_nodes(
    parents: Indices, first_rows: Indices, steps: Indices
) -> list[Indices]: ...
def lay_out(children: Indices, n_children: Indices) -> list[Indices]: ...
def pass_lowest_up(parents: Indices, values: Indices) -> None: ...
def pass_down(parents: Indices, values: Indices) -> None: ...
def join_in_pairs(
    children: Indices,
    offsets: Indices,
    sizes: Indices,
    distances: Floats,
    keep_order: bool,
) -> Floats: ...
def pass_sums_up(parents: Indices, values: Floats) -> None: ...
def find_best_splits(
    parents: Indices, worths: Floats, n_whole: int, tolerance: float
) -> Mask: ...
def replay(
    rows: Floats,
    row_of: Indices,
    nodes: Indices,
    parents: Indices,
    merge_terms: Floats,
    leaf_weights: Floats,
    linkage: Linkage,
) -> None: ...
def fold_runs(
    values: Floats, weights: Floats, starts: Indices, linkage: Linkage
) -> Floats: ...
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
def relax(out: Floats, a: Floats, b: Floats) -> None: ...
def sort_links(
    first: Indices, second: Indices, values: Floats, n: int
) -> tuple[Indices, Floats, Floats]: ...
def find_links(
    ends: Indices, values: Floats, first: Indices, second: Indices, absent: float
) -> Floats: ...
def find_overlaps(ends: Indices, n: int, team: Team) -> Floats: ...

class Diffusion:
    log_pulls: Floats
    def __init__(
        self, ends: Indices, log_strengths: Floats, log_weights: Floats, team: Team
    ) -> None: ...
    def spread(self, labels: Indices, n_steps: int) -> None: ...
    def best_labels(self, labels: Indices, log_volumes: Floats) -> Indices: ...
    def probabilities(self, labels: Indices, log_volumes: Floats) -> Floats: ...
