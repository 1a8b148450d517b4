"""Runs a merger on a store, and puts its merges in the order of the procedure."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from .._core.mergers.chain import AmbiguousTies, merge_by_chain
from .._core.mergers.forest import Forest
from .._core.mergers.stepwise import merge_stepwise
from .._core.passes.heights import find_steps, level_steps, snap_to, snap_to_decimals
from .._core.passes.layout import sort_nodes
from .._core.rules.linkage import Linkage
from .._core.rules.scale import OutOfRange, Scale
from .._core.team import Team
from .._input.dataset import Dataset
from .._tree.data import TreeData
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices, OnProgress
from .allocation import Resources
from .method import Method
from .record import Record

_Result = TypeVar("_Result")


class Job(NamedTuple):
    data: Dataset
    method: Method
    resources: Resources
    on_progress: OnProgress = None

    def start_team(self) -> Team:
        return start_team(self.resources.n_threads, self.on_progress)


class Grown(NamedTuple):
    """A tree, and what it takes to apply its formulas to new samples."""

    tree: TreeData  # without the samples of weight 0
    terms: Floats  # shape (3, n_merges): see Terms in the core
    unit_exponent: int  # that of the Scale which the terms are on
    method: Method


class Heights(NamedTuple):
    """For each merge: its step, and its keys as they are reported."""

    steps: Indices
    keys: Floats
    band_keys: Floats


def run_merger(
    forest: Forest,
    method: Method,
    scale: Scale,
    by_chain: bool = False,
    n_roots: int = 1,
    stages: Sequence[Record] = (),
) -> tuple[Record, Indices]:
    """Merge until so many clusters are left; return the merges and the step of each.

    Its samples may be the clusters that earlier ``stages`` have left. Where a
    chain stops early, the rest follows step by step, and all is sorted afterwards.
    """
    if not (by_chain and merge_by_chain(forest, method.break_ties)):
        steps = merge_stepwise(forest, method.break_ties)
    reaches = forest.reaches
    record = Record(*forest.record())
    if np.count_nonzero(record.parents < 0) > n_roots:  # the rest have no finite value
        raise OutOfRange
    for stage in reversed(stages):
        record = stage.followed_by(record)
        if by_chain:
            reaches = np.append(stage.tops, reaches)
        else:
            steps = np.append(np.arange(len(stage.tops)), len(stage.tops) + steps)
    if by_chain:
        order = np.argsort(record.levels, kind="stable")
        if method.break_ties:
            return record, np.argsort(order)
        steps = find_steps(scale.keys(record.levels), scale.keys(reaches), order)
    return record, steps


def merge_in_range(
    method: Method,
    unit_exponent: int,
    merge: Callable[[Scale, Linkage, bool], _Result],
    by_chain: bool,
    fill: float | None = None,
) -> _Result:
    """The only restarts: for values out of range, and for ties that a chain misjudges.

    Neither can be foreseen without computing all distances, and both are rare.
    """

    def by_either_merger(scale: Scale, linkage: Linkage) -> _Result:
        if by_chain:
            with suppress(AmbiguousTies):
                return merge(scale, linkage, True)
        return merge(scale, linkage, False)

    return method.in_range(unit_exponent, by_either_merger, fill)


def find_heights(
    record: Record, steps: Indices, method: Method, scale: Scale, exact: Floats
) -> Heights:
    """``exact`` has a proximity for each merge that its height may be, or NaN."""
    keys, band_keys = scale.keys(record.levels), scale.keys(record.tops)
    if not (np.isfinite(keys) & np.isfinite(band_keys)).all():
        raise OutOfRange
    if method.digits is None and not method.is_extreme:
        # Undo the rounding of powers and roots where the exact value is plain.
        snap_to_decimals(keys)
        snap_to_decimals(band_keys)
        snap_to(keys, scale.sign * exact)
    order = np.argsort(steps)
    if not method.break_ties:
        level_steps(keys, steps, order)
    if method.family == "versatile":  # only rounding could make an inversion
        keys[order] = np.maximum.accumulate(keys[order])
    return Heights(steps, keys, band_keys)


def nearest_pairs(record: Record, job: Job) -> Floats:
    """Return the proximity of the first rows of each merge's two nearest children."""
    if job.method.digits is not None or job.method.is_extreme:  # none would be used
        return record.levels[:0]
    data = job.data
    source, pairs = data.proximities.source(), record.first_rows[record.witnesses]
    if data.edges is None:
        return source.paired(*pairs)
    # No distance is computed but an edge's.
    is_edge = (record.witnesses < data.n_samples).all(axis=0)
    proximities = np.full(len(record.levels), np.nan)
    proximities[is_edge] = source.paired(*pairs[:, is_edge])
    return proximities


def assemble(
    record: Record,
    heights: Heights,
    method: Method,
    weights: Floats | None = None,
    n_bridges: int = 0,
) -> tuple[TreeData, Floats]:
    """Return the tree in the order of the procedure, and the terms of its merges."""
    order, children, n_children = sort_nodes(
        record.parents, record.first_rows, heights.steps
    )
    keys = heights.keys[order]
    band_keys = np.where(n_children > 2, heights.band_keys[order], keys)
    tree = TreeData(
        children,
        n_children,
        method.sign * keys + 0.0,  # adding zero turns -0.0 into 0.0
        band_tops(keys, band_keys, method),
        similarity=method.similarity,
        ties_broken=method.break_ties,
        leaf_weights=weights,
        n_bridges=n_bridges,
    )
    return tree, record.terms.take(order, axis=1)


def band_tops(keys: Floats, band_keys: Floats, method: Method) -> Floats:
    tops = np.maximum(band_keys, keys)
    snap_to(tops, keys)
    return np.asarray(method.sign * tops + 0.0)


def finish(record: Record, steps: Indices, job: Job, scale: Scale, unit: int) -> Grown:
    heights = find_heights(record, steps, job.method, scale, nearest_pairs(record, job))
    tree, terms = assemble(record, heights, job.method, job.data.weights)
    return Grown(tree, terms, unit, job.method)
