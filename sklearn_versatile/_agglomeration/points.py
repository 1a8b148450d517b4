"""Trees of points in a Euclidean space, which for some methods need no rows."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from .._core.index import KdTree
from .._core.mergers import Forest
from .._core.stores import (
    N_LISTED,
    IndexedCentres,
    ListedCentres,
    ScannedCentres,
    Store,
)
from .._core.team import Team
from .._input.metrics.space import Space
from .._input.proximities import Points, Proximities
from .._search.dispatch import list_nearest
from .._utils.typing import Floats, Indices
from .assembly import finish
from .job import Grown, Job
from .merging import run_merger
from .planner import Route
from .spanning import PointSpanner, link_singly, with_bands


def varying_points(proximities: Proximities) -> Points | None:
    """Return dense points in the safe range, if the samples are such."""
    points = proximities.points()
    if points is None or sparse.issparse(points.rows):
        return None
    points = points._replace(rows=without_constants(points.rows))
    return points if points.are_plain else None


def without_constants(rows: Floats) -> Floats:
    """A constant column adds to no distance, but its size would blunt every bound."""
    varies = rows[0] != rows[-1]
    varies[~varies] = (rows[:, ~varies] != rows[0, ~varies]).any(axis=0)
    if varies.all():
        return rows
    return rows.compress(varies, axis=1) if varies.any() else np.zeros((len(rows), 1))


def grow_centres(
    job: Job, points: Points, route: Route, index: Callable[[], KdTree], team: Team
) -> Grown:
    scale, linkage = next(job.method.rules(0))
    rows = points.rows
    sizes = job.data.sizes
    order = None
    make: Callable[..., Store] = ScannedCentres
    if route.store == "indexed centres":
        make = partial(IndexedCentres, index())
    elif route.store == "listed centres":
        order, make = _list_centres(rows, team)
        rows = rows[order]
        sizes = sizes[order]
    store = make(rows, points.formula == "cosine", sizes, scale, linkage, team)
    del make, rows
    merged = run_merger(Forest(store, order), job.method, scale)
    del store
    return finish(*merged, job, scale, 0)


def _list_centres(rows: Floats, team: Team) -> tuple[Indices, Callable[..., Store]]:
    """Return an order that keeps neighbours close, and a store that wants it."""
    order, near, gaps = list_nearest(Space(rows, "sqeuclidean"), N_LISTED + 1, team)
    lists_all = len(rows) <= N_LISTED + 1
    floors = np.full(len(rows), np.inf) if lists_all else gaps[:, -1].copy()
    return order, partial(ListedCentres, near[:, :N_LISTED].astype(np.int32), floors)


def grow_spanning(job: Job, points: Points, team: Team) -> Grown:
    spanner = PointSpanner(points, team)
    ends, lengths = spanner.edges(np.arange(len(points.rows), dtype=np.intp))
    record, steps, scale = link_singly(ends, lengths, job.method)
    grown = finish(record, steps, job, scale, 0)
    return grown._replace(tree=with_bands(grown.tree, 0, spanner, scale, job.method))
