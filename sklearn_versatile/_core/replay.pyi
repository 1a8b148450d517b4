from .._typing import Floats, Indices
from .linkage import Linkage
from .scale import Scale

def replay(
    rows: Floats,
    nodes: Indices,
    parents: Indices,
    merge_terms: Floats,
    scale: Scale,
    linkage: Linkage,
) -> Indices: ...
