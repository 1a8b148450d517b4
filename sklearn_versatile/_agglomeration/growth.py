"""From data and a method to a tree: asks the planner, and runs what it says."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from .._core.index import KdTree
from .._core.mergers import Forest
from .._core.rules import Linkage, Scale
from .._core.stores import Rows
from .._input.dataset import Dataset
from .._input.matrix.stored_pairs import StoredPairs
from .._tree.data import TreeData
from .._tree.isolated import attach_isolated
from .._tree.weightless import hang_weightless
from .._utils.memory import default_budget, freed_on_error
from .allocation import allocator_for
from .assembly import finish
from .filled import check_stored_pairs, grow_on_stored_pairs
from .graph import grow_on_graph
from .head_start import Start, find_head_start
from .job import Grown, Job
from .merging import merge_in_range, run_merger
from .planner import Facts, Route, choose_route
from .points import grow_centres, grow_spanning, varying_points


@freed_on_error()
def grow_tree(job: Job) -> Grown:
    proximities = job.data.proximities
    exponent = 0
    if job.method.digits is not None:
        proximities = proximities.to_the_last_digit()
    elif job.method.family != "flexible":  # whose terms have no unit
        proximities, exponent = proximities.rescaled()
    grown = _grow(job._replace(data=replace(job.data, proximities=proximities)))
    if exponent == 0:
        return grown
    tree = grown.tree.annotated(
        heights=np.ldexp(grown.tree.heights, -exponent),
        band_tops=np.ldexp(grown.tree.band_tops, -exponent),
    )
    unit = grown.unit_exponent - exponent if job.method.takes_powers else 0
    return grown._replace(tree=tree, unit_exponent=unit)


def _grow(job: Job) -> Grown:
    data = job.data
    check_stored_pairs(data, job.method)
    is_sparse_matrix = isinstance(data.proximities, StoredPairs)
    facts = Facts(
        data.n_samples, data.edges is not None, is_sparse_matrix=is_sparse_matrix
    )
    budget = job.resources.max_memory
    if budget is None:
        budget = default_budget(data.n_samples)
    points = varying_points(data.proximities) if data.edges is None else None
    with job.start_team() as team:
        if points:
            index = cache(lambda: KdTree(points.rows.copy(), team))
            facts = facts._replace(
                formula=points.formula,
                n_features=points.rows.shape[1],
                share_scanned=lambda: index().share_scanned(),
                has_room_for_all_rows=8 * data.n_samples**2 <= budget,
            )
            route = choose_route(job.method, facts)
            if route.store == "spanning tree":
                return grow_spanning(job, points, team)
            if route.store != "rows":
                return grow_centres(job, points, route, index, team)
            index.cache_clear()
        else:
            route = choose_route(job.method, facts)
    runs = {"rows": grow_on_rows, "filled edges": grow_on_stored_pairs}
    return runs.get(route.store, grow_on_graph)(job, route)


def whole_tree(grown: Grown, data: Dataset) -> TreeData:
    """Return the tree of all rows, with their names."""
    tree = grown.tree
    is_isolated = data.is_isolated
    if data.hosts is not None and data.leaf_weights is not None:
        weights = data.leaf_weights[~is_isolated]
        if not weights.all():
            tree = hang_weightless(tree, data.hosts[~is_isolated], weights)
    tree = attach_isolated(tree, is_isolated, data.leaf_weights)
    if data.leaf_names is None:
        return tree
    return tree.annotated(leaf_names=np.array(data.leaf_names, dtype=object))


def grow_on_rows(job: Job, route: Route) -> Grown:
    proximities = job.data.proximities
    unit = 0
    if job.method.takes_powers:
        unit = job.method.unit_exponent(proximities.row(0), proximities.largest_seen)
    merge = partial(_merge_rows, job, unit)
    return merge_in_range(job.method, unit, merge, route.by_chain)


def _merge_rows(
    job: Job, unit: int, scale: Scale, linkage: Linkage, by_chain: bool
) -> Grown:
    with job.start_team() as team:
        start = find_head_start(job, scale, linkage, team) if by_chain else None
        source, sizes, stages = start or Start.of_samples(job.data)
        allocator = allocator_for(
            job.method.family, job.data.proximities, job.resources.max_memory
        )
        forest = Forest(Rows(source, sizes, scale, linkage, team, allocator))
        merged = run_merger(forest, job.method, scale, by_chain, stages=stages)
    del forest  # and its rows
    return finish(*merged, job, scale, unit)
