"""Which store and which merger build a tree, and why. Nothing here does any work."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from .._input.metrics.features import MANY_FEATURES
from .._search.search import FEW_FEATURES
from .method import Method

StoreName = Literal[
    "edges",
    "linked centres",
    "spanning tree",
    "indexed centres",
    "scanned centres",
    "rows",
]
# The power at which a mean of each formula's distances is a mean of squared ones.
_CLOSED_FORMS = {"euclidean": 2, "sqeuclidean": 1, "cosine": 1}


class Facts(NamedTuple):
    """All that the choice depends on, beside the method."""

    n_samples: int
    row_budget: float  # in bytes
    has_graph: bool = False
    # The rest is for dense points of a Euclidean space, in the safe range.
    formula: str | None = None
    n_features: int = 0
    # The share of the points that a search in a k-d tree looks at. Asking builds one.
    share_scanned: Callable[[], float] = lambda: 1.0


class Route(NamedTuple):
    store: StoreName
    by_chain: bool  # or else step by step
    reason: str


class IndexRule(NamedTuple):
    """When a k-d tree measures faster than the other way."""

    always_up_to: int  # features
    never_from: float
    # In between, the most of the points that a search may scan: a + b / n_features.
    share: tuple[float, float]

    def holds(self, n_features: int, share_scanned: Callable[[], float]) -> bool:
        if not self.always_up_to < n_features < self.never_from:
            return n_features <= self.always_up_to
        return share_scanned() <= self.share[0] + self.share[1] / n_features


CENTRES_OR_SCAN = IndexRule(16, math.inf, (0.02, 4))
CENTRES_OR_ROWS = IndexRule(6, MANY_FEATURES, (0.1, 0))
# Fewer samples take less time in rows than a search takes to set up.
_FEWEST_FOR_SEARCH = 2000


def choose_route(method: Method, facts: Facts) -> Route:
    is_mean = method.family == "versatile"
    if facts.has_graph:
        if not is_mean:
            return Route("linked centres", False, "a merge moves a centre")
        if method.weighted:
            return Route("edges", False, "weighted edges depend on the merges' order")
        return Route("edges", True, "a mean of edges brings no clusters closer")
    if facts.formula is not None and (route := _route_for_points(method, facts)):
        return route
    if is_mean:
        return Route("rows", True, "a mean brings no clusters closer")
    return Route("rows", False, "under ties, the formula depends on the merges' order")


def _route_for_points(method: Method, facts: Facts) -> Route | None:
    width = facts.n_features, facts.share_scanned
    if method == method.single:
        if facts.n_features <= FEW_FEATURES or facts.n_samples >= _FEWEST_FOR_SEARCH:
            return Route("spanning tree", False, "a search finds the shortest edges")
    elif method.has_centres:
        if CENTRES_OR_SCAN.holds(*width):
            return Route("indexed centres", False, "boxes exclude most centres")
        return Route("scanned centres", False, "boxes exclude too few centres")
    elif method.family == "versatile" and (
        method.parameter == _CLOSED_FORMS[str(facts.formula)]
    ):
        if CENTRES_OR_ROWS.holds(*width):
            return Route(
                "indexed centres", False, "a centre and a spread give the mean"
            )
        # Without clusters, up to half of the rows are open.
        is_tight = 4 * facts.n_samples**2 > facts.row_budget
        if facts.n_features >= MANY_FEATURES and is_tight:
            return Route(
                "scanned centres", False, "wide rows are dear to compute again"
            )
    return None
