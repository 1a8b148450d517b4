"""Trees of points in a Euclidean space, which for some methods need no rows."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._core.index.kd_tree import KdTree
from .._core.mergers.forest import Forest
from .._core.rules.scale import OutOfRange
from .._core.sources.features import in_range
from .._core.stores.indexed_centres import IndexedCentres
from .._core.stores.scanned_centres import ScannedCentres
from .._core.stores.store import Store
from .._core.team import Team
from .._input.metrics.features import MANY_FEATURES
from .._input.proximities import Points, Proximities
from .._utils.typing import Floats
from .merging import Grown, Job, finish, run_merger
from .spanning import IndexedSpanner, link_singly, with_bands

# Squares of differences in this range have room for any weights, without a unit.
SAFE_RANGE = 1e-100, 1e100
# The power at which a mean of each formula's distances is a mean of squared ones.
_CLOSED_FORMS = {"euclidean": 2, "sqeuclidean": 1, "cosine": 1}


class IndexRule(NamedTuple):
    """When an index measures faster than the other way."""

    always_up_to: int  # features
    never_from: float
    # In between, the most of the points that a search may scan: a + b / n_features.
    share: tuple[float, float]


_CENTRES_OR_SCAN = IndexRule(16, math.inf, (0.02, 4))
_CENTRES_OR_ROWS = IndexRule(6, MANY_FEATURES, (0.1, 0))
SPANNING_OR_ROWS = IndexRule(3, MANY_FEATURES, (0.1, 0))


def grow_on_points(job: Job) -> Grown | None:
    """Return the tree, or None if rows are needed, or are the faster way."""
    method = job.method
    if method == method.single or method.has_centres:
        points = dense_points(job.data.proximities)
    else:
        points = points_of_closed_form(job)
    if points is None:
        return None
    with job.start_team() as team, suppress(OutOfRange):
        if method == method.single:
            return _grow_spanning(job, points.rows, team)
        rule = _CENTRES_OR_SCAN if method.has_centres else _CENTRES_OR_ROWS
        if (index := useful_index(points.rows, team, rule)) or method.has_centres:
            return grow_centres(job, points, index, team)
    return None


def points_of_closed_form(job: Job) -> Points | None:
    """Return the points, if the method is a mean of their squared distances."""
    method = job.method
    if method.family != "versatile" or method.parameter not in (1, 2):
        return None
    points = job.data.proximities.points()
    if points is None or _CLOSED_FORMS[points.formula] != method.parameter:
        return None
    return dense_points(job.data.proximities)


def dense_points(proximities: Proximities) -> Points | None:
    points = proximities.points()
    if points is None or sparse.issparse(points.rows):
        return None
    return points if in_range(points.rows, *SAFE_RANGE) else None


def useful_index(rows: Floats, team: Team, rule: IndexRule) -> KdTree | None:
    if (n_features := rows.shape[1]) >= rule.never_from:
        return None
    index, (a, b) = KdTree(rows.copy(), team), rule.share
    if n_features <= rule.always_up_to or index.share_scanned() <= a + b / n_features:
        return index
    return None


def grow_centres(job: Job, points: Points, index: KdTree | None, team: Team) -> Grown:
    scale, linkage = next(job.method.rules(0))
    halved = points.formula == "cosine"
    arguments = points.rows, halved, job.data.sizes, scale, linkage, team
    store: Store
    if index is None:
        store = ScannedCentres(*arguments)
    else:
        store = IndexedCentres(index, *arguments)
    return finish(*run_merger(Forest(store), job.method, scale), job, scale, 0)


def _grow_spanning(job: Job, rows: Floats, team: Team) -> Grown | None:
    if (index := useful_index(rows, team, SPANNING_OR_ROWS)) is None:
        return None
    spanner = IndexedSpanner(job.data.proximities, rows, index)
    ends, lengths = spanner.edges(np.arange(len(rows), dtype=np.intp))
    record, steps, scale = link_singly(ends, lengths, job.method)
    grown = finish(record, steps, job, scale, 0)
    return grown._replace(tree=with_bands(grown.tree, 0, spanner, scale, job.method))
