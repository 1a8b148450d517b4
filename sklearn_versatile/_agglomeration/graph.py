"""Trees whose merges follow the edges of a graph, and then bridge its components."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse

from .._core.mergers import Forest
from .._core.rules import Linkage, Scale
from .._core.sources import in_safe_range
from .._core.stores import Edges, LinkedCentres, Store
from .._core.team import Team
from .._input.dataset import Dataset
from .._input.graph import find_components
from .._tree.data import TreeData
from .._utils.memory import require_memory
from .._utils.typing import Floats, Indices
from .._utils.warnings import warn_caller
from .assembly import Heights, assemble, find_heights, nearest_pairs
from .job import Grown, Job
from .merging import merge_in_range, run_merger
from .method import Method
from .planner import Route
from .points import varying_points, without_constants
from .record import Record
from .spanning import PointSpanner, ScanningSpanner, Spanner, link_singly, with_bands

# In bits. The squares of so wide a range, about its middle, have room for any weights.
_WIDEST_SPAN = 800
MakeStore = Callable[[Scale, Linkage, Team], Store]


def check_graph(data: Dataset, method: Method) -> None:
    """Refuse a method that a graph does not define."""
    if data.edges is None or method.family == "versatile":
        return
    if not method.has_centres:
        names = {"ward": "weighted=True with method='ward'"}
        name = names.get(method.family, f"method={method.family!r}")
        raise ValueError(
            f"connectivity is not defined for {name}. Use method='versatile', "
            "'centroid' or unweighted 'ward', or drop connectivity."
        )
    if data.proximities.points() is None:
        raise ValueError(
            f"With connectivity, method={method.family!r} needs the features "
            "themselves, not a precomputed matrix, and no metric_params or NaN. Pass "
            "the features, or use method='versatile'."
        )


def grow_on_graph(job: Job, route: Route) -> Grown:
    check_graph(job.data, job.method)
    ends = job.data.edges
    assert ends is not None
    make_store, unit = (_edges if route.store == "edges" else _centres)(job, ends)
    groups = _find_components(ends, job.data.n_samples)

    def grow(scale: Scale, linkage: Linkage, by_chain: bool) -> Grown:
        with job.start_team() as team:
            forest = Forest(make_store(scale, linkage, team))
            merged = run_merger(forest, job.method, scale, by_chain, groups.max() + 1)
            exact = nearest_pairs(merged[0], job)
            heights = find_heights(*merged, job.method, scale, exact)
            return Grown(*_bridge(forest, heights, groups, job, team), unit, job.method)

    return merge_in_range(job.method, unit, grow, route.by_chain)


def _edges(job: Job, ends: Indices) -> tuple[MakeStore, int]:
    lengths = job.data.proximities.source().paired(*ends)
    unit = job.method.unit_exponent(lengths)
    return lambda *rule: Edges(ends, lengths, None, job.data.sizes, *rule), unit


def _centres(job: Job, ends: Indices) -> tuple[MakeStore, int]:
    points = job.data.proximities.points()
    assert points is not None
    rows = points.rows
    unit = 0
    if sparse.issparse(rows):
        require_memory(
            16 * math.prod(rows.shape),
            f"With connectivity, method={job.method.family!r} on these sparse features",
            "Its centres are dense. Reduce the features, or use method='versatile'.",
        )
        rows = rows.toarray()
    rows = without_constants(rows)
    if not in_safe_range(rows):
        lengths = job.data.proximities.source().paired(*ends)
        largest = abs(rows).max()
        sizes = np.append(lengths[lengths > 0], largest)
        if not in_safe_range(sizes[np.newaxis]):
            unit = job.method.unit_exponent(sizes)
            if np.log2(sizes.max()) - np.log2(sizes.min()) > _WIDEST_SPAN:
                raise job.method.out_of_range()
            rows = np.ldexp(rows, -unit)
    return lambda *rule: LinkedCentres(ends, rows, False, job.data.sizes, *rule), unit


def _find_components(ends: Indices, n_samples: int) -> Indices:
    groups = find_components(ends, n_samples)
    count = groups.max() + 1
    if count > 1:
        warn_caller(
            f"The connectivity graph has {count} connected components. Each becomes "
            "whole before any are joined, by single linkage, and a distance_threshold "
            "never joins them. Add edges between them if that is not wanted."
        )
    return groups


def _bridge(
    forest: Forest, heights: Heights, groups: Indices, job: Job, team: Team
) -> tuple[TreeData, Floats]:
    """Join the trees of the components, if there are several, and assemble all."""
    record = Record(*forest.record())
    steps = heights.steps
    nodes = record.roots.tolist()
    if len(nodes) == 1:
        return assemble(record, heights, job.method, job.data.weights)

    spanner = _choose_spanner(job.data, team)
    bridges, plain_scale = _tree_of_components(spanner, groups, job)
    for begin, end in pairwise(bridges.offsets):
        children = [nodes[child] for child in bridges.children[begin:end]]
        nodes.append(forest.join(np.array(children, dtype=np.intp)))
    keys = job.method.sign * bridges.heights
    heights = Heights(
        np.append(steps, len(steps) + np.arange(len(keys))),
        np.append(heights.keys, keys),
        np.append(heights.band_keys, keys),
    )
    record = Record(*forest.record())
    tree, terms = assemble(record, heights, job.method, job.data.weights, len(keys))
    return with_bands(tree, len(steps), spanner, plain_scale, job.method), terms


def _choose_spanner(data: Dataset, team: Team) -> Spanner:
    points = varying_points(data.proximities)
    return PointSpanner(points, team) if points else ScanningSpanner(data.proximities)


def _tree_of_components(
    spanner: Spanner, groups: Indices, job: Job
) -> tuple[TreeData, Scale]:
    (ends, lengths), single = spanner.edges(groups), job.method.single
    record, steps, scale = link_singly(groups[ends], lengths, single)
    heights = find_heights(record, steps, single, scale, lengths[:0])
    return assemble(record, heights, single)[0], scale
