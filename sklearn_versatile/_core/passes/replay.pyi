from ..._utils.typing import Floats, Indices
from ..rules.linkage import Linkage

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
