"""Trees of points in a Euclidean space, which for some methods need no rows."""

import numpy as np
from scipy import sparse

from .._core.index.kd_tree import KdTree
from .._core.mergers.forest import Forest
from .._core.stores.indexed_centres import IndexedCentres
from .._core.stores.scanned_centres import ScannedCentres
from .._core.team import Team
from .._input.proximities import Points, Proximities
from .._utils.typing import Floats
from .merging import Grown, Job, finish, run_merger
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


def grow_centres(job: Job, points: Points, index: KdTree | None, team: Team) -> Grown:
    scale, linkage = next(job.method.rules(0))
    given = (
        points.rows,
        points.formula == "cosine",
        job.data.sizes,
        scale,
        linkage,
        team,
    )
    store = IndexedCentres(index, *given) if index else ScannedCentres(*given)
    return finish(*run_merger(Forest(store), job.method, scale), job, scale, 0)


def grow_spanning(job: Job, points: Points, team: Team) -> Grown:
    spanner = PointSpanner(points, team)
    ends, lengths = spanner.edges(np.arange(len(points.rows), dtype=np.intp))
    record, steps, scale = link_singly(ends, lengths, job.method)
    grown = finish(record, steps, job, scale, 0)
    return grown._replace(tree=with_bands(grown.tree, 0, spanner, scale, job.method))
