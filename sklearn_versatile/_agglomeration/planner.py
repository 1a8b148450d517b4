"""Which store and which merger build a tree, and why. Nothing here does any work."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from .._input.metrics.features import MANY_FEATURES
from .._search.search import FEW_FEATURES
from .method import Method

StoreName = Literal[
    "edges",
    "filled edges",
    "linked centres",
    "spanning tree",
    "indexed centres",
    "listed centres",
    "scanned centres",
    "rows",
]
# The power at which a mean of each formula's distances is a mean of squared ones.
_CLOSED_FORMS = {"euclidean": 2, "sqeuclidean": 1, "cosine": 1}


class Facts(NamedTuple):
    """All that the choice depends on, beside the method."""

    n_samples: int
    has_graph: bool = False
    # These are for dense points of a Euclidean space, in the safe range.
    formula: str | None = None
    n_features: int = 0
    # The share of the points that a search in a k-d tree looks at. Asking builds one.
    share_scanned: Callable[[], float] = lambda: 1.0
    is_sparse_matrix: bool = False
    has_room_for_all_rows: bool = False


class Route(NamedTuple):
    store: StoreName
    by_chain: bool  # or else step by step
    reason: str


# Up to this many features, a k-d tree's boxes always exclude most points. With more,
# it must scan at most so large a share of them to beat the other stores.
_ALWAYS_INDEXED = 6
_MOST_SCANNED = 0.1
# Fewer samples take less time in rows, or in a scan, than a search takes to start.
_FEWEST_FOR_SEARCH = 2000
# Centres are measured again and again, which from this width on costs more than rows.
_FEWEST_FOR_ROWS = 512


def choose_route(method: Method, facts: Facts) -> Route:
    is_mean = method.family == "versatile"
    if facts.has_graph:
        if not is_mean:
            return Route("linked centres", False, "a merge moves a centre")
        if method.weighted:
            return Route("edges", False, "weighted edges depend on the merges' order")
        return Route("edges", True, "a mean of edges brings no clusters closer")
    if facts.is_sparse_matrix:
        return Route("filled edges", True, "absent pairs all count alike")
    if facts.formula is not None:
        route = _route_for_points(method, facts)
        if route is not None:
            return route
    if is_mean:
        return Route("rows", True, "a mean brings no clusters closer")
    return Route("rows", False, "under ties, the formula depends on the merges' order")


def _route_for_points(method: Method, facts: Facts) -> Route | None:
    is_large = facts.n_samples >= _FEWEST_FOR_SEARCH
    if method == method.single:
        if facts.n_features <= FEW_FEATURES or is_large:
            return Route("spanning tree", False, "a search finds the shortest edges")
        return None
    is_closed_form = method.family == "versatile" and (
        method.parameter == _CLOSED_FORMS[str(facts.formula)]
    )
    if not (method.has_centres or is_closed_form):
        return None
    is_wide = facts.n_features >= MANY_FEATURES
    if facts.n_features <= _ALWAYS_INDEXED or (
        not is_wide and facts.share_scanned() <= _MOST_SCANNED
    ):
        return Route("indexed centres", False, "boxes exclude most centres")
    is_very_wide = facts.n_features >= _FEWEST_FOR_ROWS
    if is_closed_form and (
        not is_wide or (is_very_wide and facts.has_room_for_all_rows)
    ):
        return None
    if method.family == "centroid" or not is_large:
        return Route("scanned centres", False, "lists would not hold, or not pay")
    return Route("listed centres", False, "a closest pair's merge brings none closer")
