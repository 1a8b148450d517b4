"""Runs the core, and puts its merges in the order of the procedure."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._core.mergers.chain import AmbiguousTies, merge_by_chain
from .._core.mergers.forest import Forest
from .._core.mergers.stepwise import merge_stepwise
from .._core.rules.linkage import Linkage
from .._core.rules.scale import OutOfRange, Scale
from .._core.stores.rows import Rows
from .._input.proximities import Proximities
from .._tree.data import TreeData
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices, OnProgress
from .allocation import Resources, allocator_for
from .heights import find_steps, level_steps, same_number, snap_to_decimals
from .method import Method


class Grown(NamedTuple):
    """A tree, and what it takes to apply its formulas to new samples."""

    tree: TreeData
    terms: Floats  # shape (3, n_merges): see Terms in the core
    unit_exponent: int  # that of the Scale which the terms are on
    method: Method


class _Job(NamedTuple):
    proximities: Proximities
    method: Method
    scale: Scale
    linkage: Linkage
    resources: Resources
    on_progress: OnProgress


class _Merges(NamedTuple):
    """The core's merges, in the order in which it made them."""

    parents: Indices
    first_rows: Indices
    steps: Indices
    keys: Floats
    band_keys: Floats
    terms: Floats


def grow_tree(
    proximities: Proximities,
    method: Method,
    resources: Resources,
    on_progress: OnProgress = None,
) -> Grown:
    unit_exponent = _choose_unit_exponent(proximities) if method.takes_powers else 0
    for scale, linkage in method.rules(unit_exponent):
        try:
            merges = _merge(
                _Job(proximities, method, scale, linkage, resources, on_progress)
            )
        except OutOfRange:
            continue
        return Grown(*_assemble(merges, proximities, method), unit_exponent, method)
    raise out_of_range_error(method)


def out_of_range_error(method: Method) -> ValueError:
    return ValueError(
        f"Under method={method.family!r} the distances between clusters overflow or "
        "underflow float64. Rescale the data, remove its extreme values, or use "
        "method='versatile', which takes any range."
    )


def _choose_unit_exponent(proximities: Proximities) -> int:
    """Choose a power of two amid the proximities, to centre their powers on 1."""
    row = proximities.first_row()
    high = max(row.max(initial=0), proximities.largest_seen)
    low = row[row > 0].min(initial=high)
    middle = (math.frexp(low)[1] + math.frexp(high)[1]) // 2 - 1
    return min(max(middle, -1000), 1000)


def _merge(job: _Job) -> _Merges:
    if job.method.family == "versatile":
        with suppress(AmbiguousTies):
            return _run_merger(job, by_chain=True)
    return _run_merger(job, by_chain=False)


def _run_merger(job: _Job, by_chain: bool) -> _Merges:
    source, method, scale = job.proximities.source(), job.method, job.scale
    allocator = allocator_for(
        method.family, source.n_samples, source.is_dear, job.resources.max_memory
    )
    with start_team(job.resources.n_threads, job.on_progress) as team:
        forest = Forest(Rows(source, scale, job.linkage, team, allocator))
        try:
            if by_chain:
                reaches = merge_by_chain(forest, method.break_ties)
            else:
                steps = merge_stepwise(forest, method.break_ties)
            parents, first_rows, levels, tops, witnesses, terms = forest.record()
        finally:
            del forest  # or a stored traceback would keep all of the rows alive

    keys, band_keys = both = np.array([scale.keys(levels), scale.keys(tops)])
    if not np.isfinite(both).all():
        raise OutOfRange
    if by_chain:
        order = np.argsort(levels, kind="stable")
        steps = np.argsort(order)
        if not method.break_ties:
            steps = find_steps(keys[order], scale.keys(reaches[order]))[steps]
    if method.digits is None:
        # Undo the rounding of powers and roots where the exact value is plain.
        if not method.is_extreme:
            keys, band_keys = snap_to_decimals(both)
        direct = scale.sign * source.paired(*witnesses)
        keys = np.where(same_number(keys, direct), direct, keys)
    return _Merges(parents, first_rows, steps, keys, band_keys, terms)


def _assemble(
    merges: _Merges, proximities: Proximities, method: Method
) -> tuple[TreeData, Floats]:
    """Sort merges by step, and within a step, like children, by their first row."""
    n, m, first_rows = proximities.n_samples, len(merges.keys), merges.first_rows
    order = np.lexsort((first_rows[n:], merges.steps))
    renamed = np.concatenate([np.arange(n), n + np.argsort(order)])
    parents = renamed[merges.parents]
    children = renamed[np.lexsort((first_rows[:-1], parents))]
    n_children = np.bincount(parents - n, minlength=m)

    keys, band_keys = merges.keys[order], merges.band_keys[order]
    if not method.break_ties:
        keys = level_steps(keys, merges.steps[order])
    if method.family == "versatile":
        keys = np.maximum.accumulate(keys)  # only rounding could make an inversion
    banded = (n_children > 2) & (band_keys > keys) & ~same_number(keys, band_keys)
    sign = -1 if method.similarity else 1
    tree = TreeData(
        children,
        n_children,
        sign * keys + 0.0,  # adding zero turns -0.0 into 0.0
        sign * np.where(banded, band_keys, keys) + 0.0,
        leaf_names=proximities.leaf_names,
        similarity=method.similarity,
        ties_broken=method.break_ties,
    )
    return tree, np.ascontiguousarray(merges.terms[:, order])
