"""Trees of some pairs, where all others count with one fill."""

import math
import sys

import numpy as np

from .._core.mergers import Forest
from .._core.passes import find_links
from .._core.rules import Linkage, Scale, highest_tied
from .._core.stores import Edges
from .._input.dataset import Dataset
from .._input.matrix.stored_pairs import StoredPairs
from .._tree.data import TreeData
from .._utils.memory import require_memory
from .._utils.typing import Floats, Indices
from .assembly import Heights, assemble, find_heights
from .job import Grown, Job
from .merging import merge_in_range, run_merger
from .method import Method
from .planner import Route
from .record import Record

_BYTES_A_PAIR = 90
_BYTES_A_SAMPLE = 400


def check_stored_pairs(data: Dataset, method: Method) -> None:
    """Refuse a method whose formula would fill the matrix."""
    if isinstance(data.proximities, StoredPairs) and not method.is_plain_mean:
        name = "weighted=True" if method.weighted else f"method={method.family!r}"
        raise ValueError(
            f"A sparse precomputed matrix takes unweighted versatile linkage only, not "
            f"{name}. Use method='versatile' at any p with weighted=False, or fill in "
            "the matrix and pass it dense."
        )


def grow_on_stored_pairs(job: Job, route: Route) -> Grown:
    pairs = job.data.proximities
    method = job.method
    sizes = job.data.sizes
    assert isinstance(pairs, StoredPairs)
    ends = pairs.ends
    values = pairs.values
    fill = pairs.fill
    require_memory(
        _BYTES_A_PAIR * len(values) + _BYTES_A_SAMPLE * len(sizes),
        f"Merging along {len(values):,} pairs",
        "Keep fewer pairs, such as each item's nearest.",
    )
    unit = method.unit_exponent(values, fill if fill < math.inf else 0)

    def grow(scale: Scale, linkage: Linkage, by_chain: bool) -> Grown:
        with job.start_team() as team:
            forest = Forest(Edges(ends, values, fill, sizes, scale, linkage, team))
            record, steps = run_merger(forest, method, scale, by_chain, len(sizes))
        del forest

        exact = witnessed_values(
            record, np.arange(len(sizes), dtype=np.intp), ends, values
        )
        largest = values.max(initial=0)
        return Grown(
            *close_forest(record, steps, job, scale, exact, fill, largest), unit, method
        )

    return merge_in_range(method, unit, grow, route.by_chain, fill)


def witnessed_values(
    record: Record, points: Indices, ends: Indices, values: Floats
) -> Floats:
    """Return the stored value between each merge's two nearest children, or NaN.

    Only the first nodes count, each of which is one of the ``points``.
    """
    are_points = (record.witnesses < len(points)).all(axis=0)
    first, second = points[record.witnesses[:, are_points]]
    found = np.full(len(record.levels), np.nan)
    found[are_points] = find_links(ends, values, first, second, math.nan)
    return found


def close_forest(
    record: Record,
    steps: Indices,
    job: Job,
    scale: Scale,
    exact: Floats,
    fill: float,
    largest: float,
) -> tuple[TreeData, Floats]:
    """Join the clusters that are left at the fill, or by a bridge, and assemble all.

    ``exact`` is as in ``find_heights``, and ``largest`` is the largest stored value.
    """
    method = job.method
    heights = find_heights(record, steps, method, scale, exact)
    plain = Scale(1, method.sign, 0, method.digits)
    if fill == math.inf:
        highest = max(heights.keys.max(initial=0), *plain.keys(np.array([largest])))
        key = top = min(2 * float(highest), sys.float_info.max) or 1.0
    else:
        key = top = plain.keys(np.array([method.sign * fill]))[0]
        is_tied = highest_tied(heights.keys) >= top
        if is_tied.any() and not method.break_ties:  # then so are all absent pairs
            key = heights.keys[is_tied].min()
            record = record.without(is_tied)
            heights = Heights(*(part[~is_tied] for part in heights))
    rest = Record.of_groups(np.zeros_like(record.roots), scale, method.break_ties)
    count = len(rest.levels)
    if count:
        record = record.followed_by(rest)
        heights = Heights(
            np.append(heights.steps, len(steps) + np.arange(count)),
            np.append(np.minimum(heights.keys, top), np.full(count, key)),
            np.append(np.minimum(heights.band_keys, top), np.full(count, top)),
        )
    n_bridges = count if fill == math.inf else 0
    return assemble(record, heights, method, job.data.weights, n_bridges)
