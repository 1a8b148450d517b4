"""From data and a method to a tree: chooses the store."""

from contextlib import suppress
from functools import partial

import numpy as np

from .._core.mergers.forest import Forest
from .._core.rules.linkage import Linkage
from .._core.rules.scale import Scale
from .._core.stores.rows import Rows
from .._input.dataset import Dataset
from .._input.metrics.features import MANY_FEATURES
from .._tree.data import TreeData
from .._tree.weightless import hang_weightless
from .._utils.memory import freed_on_error
from .allocation import BudgetSpentError, allocator_for
from .graph import grow_on_graph
from .head_start import Start, find_head_start
from .merging import Grown, Job, finish, merge_in_range, run_merger
from .points import grow_centres, grow_on_points, points_of_closed_form


@freed_on_error()
def grow_tree(job: Job) -> Grown:
    if job.data.edges is not None:
        return grow_on_graph(job, job.data.edges)
    if grown := grow_on_points(job):
        return grown
    points = points_of_closed_form(job)
    if points is None or points.rows.shape[1] < MANY_FEATURES:
        return grow_on_rows(job)
    # Rows are faster while they fit, but many features are dear to compute again.
    with suppress(BudgetSpentError):
        return grow_on_rows(job, may_close=False)
    with job.start_team() as team:
        return grow_centres(job, points, None, team)


def whole_tree(grown: Grown, data: Dataset) -> TreeData:
    """Return the tree of all rows, with their names."""
    if data.hosts is not None and data.leaf_weights is not None:
        return hang_weightless(
            grown.tree, data.hosts, data.leaf_weights, data.leaf_names
        )
    if data.leaf_names is None:
        return grown.tree
    return grown.tree.annotated(leaf_names=np.array(data.leaf_names, dtype=object))


def grow_on_rows(job: Job, may_close: bool = True) -> Grown:
    proximities, unit = job.data.proximities, 0
    if job.method.takes_powers:
        unit = job.method.unit_exponent(
            proximities.first_row(), proximities.largest_seen
        )
    return merge_in_range(job.method, unit, partial(_merge_rows, job, unit, may_close))


def _merge_rows(
    job: Job, unit: int, may_close: bool, scale: Scale, linkage: Linkage, by_chain: bool
) -> Grown:
    with job.start_team() as team:
        start = find_head_start(job, scale, linkage, team) if by_chain else None
        source, sizes, stages = start or Start.of_samples(job.data)
        allocator = allocator_for(
            job.method.family, job.data.proximities, job.resources.max_memory, may_close
        )
        forest = Forest(Rows(source, sizes, scale, linkage, team, allocator))
        merged = run_merger(forest, job.method, scale, by_chain, stages=stages)
    del forest
    return finish(*merged, job, scale, unit)
