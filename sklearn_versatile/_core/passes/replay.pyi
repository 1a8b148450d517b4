from ..._utils.typing import Floats, Indices
from ..rules.linkage import Linkage
from ..rules.scale import Scale

def replay(
    rows: Floats,
    nodes: Indices,
    parents: Indices,
    merge_terms: Floats,
    scale: Scale,
    linkage: Linkage,
) -> Indices: ...
