"""From a record of merges to a tree: its heights, its bands and its order."""

from typing import NamedTuple

import numpy as np

from .._core.passes import level_steps, snap_to, snap_to_decimals, sort_nodes
from .._core.rules import OutOfRange, Scale
from .._tree.data import TreeData
from .._utils.typing import Floats, Indices
from .job import Grown, Job
from .method import Method
from .record import Record


class Heights(NamedTuple):
    """For each merge: its step, and its keys as they are reported."""

    steps: Indices
    keys: Floats
    band_keys: Floats


def find_heights(
    record: Record, steps: Indices, method: Method, scale: Scale, exact: Floats
) -> Heights:
    """``exact`` has a proximity for each merge that its height may be, or NaN."""
    keys = scale.keys(record.levels)
    band_keys = scale.keys(record.tops)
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
    source = data.proximities.source()
    pairs = record.first_rows[record.witnesses]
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
