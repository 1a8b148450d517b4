"""From other samples to the nodes of a tree, by the formula that built it."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from .._agglomeration.job import Grown
from .._core.passes import fold_runs, replay
from .._core.rules import Linkage, OutOfRange, Scale
from .._input.entries import Entries
from .._input.proximities import NewRows
from .._tree.labels import label_leaves, label_nodes
from .._utils.indices import run_starts
from .._utils.memory import BLOCK_VALUES
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices, Mask

_Result = TypeVar("_Result")


def nearest_cores(
    grown: Grown, cores: Indices, new_rows: NewRows, n_threads: int
) -> Indices:
    """Give each new row the number of its nearest core; the lowest, on a tie."""
    if len(cores) <= 1:
        return np.full(new_rows.n_samples, len(cores) - 1, dtype=np.intp)
    if new_rows.entries is not None and grown.method.is_plain_mean:
        return _nearest_by_entries(grown, cores, new_rows.entries)
    tree = grown.tree
    in_core = label_nodes(tree, label_leaves(tree, cores)) >= 0
    nodes = tree.children[in_core[tree.parents[tree.children]]]
    read = in_core[tree.leaf_order]
    leaves = tree.leaf_order[read]
    # Each merge is folded into the row of its first leaf.
    row_of = (read.cumsum(dtype=np.intp) - 1)[tree.starts]
    weights = tree.masses[: tree.n_leaves] * in_core[: tree.n_leaves].astype(float)

    def choose(block: slice, scale: Scale, linkage: Linkage) -> Indices:
        rows = new_rows.proximities(leaves, block)
        scale.encode_in_place(rows.ravel())
        replay(rows, row_of, nodes, tree.parents, grown.terms.copy(), weights, linkage)
        return first_lowest(rows[row_of[cores]], scale)

    return np.concatenate(for_each_block(choose, grown, new_rows, n_threads))


def _nearest_by_entries(grown: Grown, cores: Indices, entries: Entries) -> Indices:
    """The same, in a time that follows the stored values."""
    tree = grown.tree
    method = grown.method._replace(digits=None)
    labels = label_leaves(tree, cores)[entries.columns]
    order = np.lexsort((labels, entries.rows))
    order = order[labels[order] >= 0]
    if len(order) == 0:
        return np.zeros(entries.shape[0], dtype=np.intp)
    rows = entries.rows[order]
    labels = labels[order]
    starts = run_starts(rows, labels)
    weights = tree.masses[entries.columns[order]].astype(float)
    # Each run of one new row and one core ends with the fill, if any pair is absent.
    nodes = cores[labels[starts]]
    stops = np.append(starts[1:], len(order))
    lacks = stops - starts < tree.sizes[nodes]
    absent = tree.masses[nodes] - np.add.reduceat(weights, starts)
    absent = np.maximum(absent, tree.masses[: tree.n_leaves].min())
    weights = np.insert(weights, stops[lacks], absent[lacks])
    firsts = starts + lacks.cumsum(dtype=np.intp) - lacks

    def find_keys(scale: Scale, linkage: Linkage) -> Floats:
        values = entries.values[order]
        scale.encode_in_place(values)
        values = np.insert(values, stops[lacks], scale.encode_fill(entries.fill))
        return scale.keys(fold_runs(values, weights, firsts, linkage))

    keys = method.in_range(grown.unit_exponent, find_keys, entries.fill)
    keys[np.isnan(keys)] = np.inf  # the geometric mean of 0 and infinity
    shape = entries.shape[0], len(cores)
    to_cores = Entries(
        rows[starts], labels[starts], keys, shape, method.sign * entries.fill
    )
    return to_cores.first_nearest(sign=1)


def first_lowest(values: Floats, scale: Scale, allowed: Mask | bool = True) -> Indices:
    """Return, for each column, the first allowed row that is tied with the lowest."""
    lowest = values.min(axis=0, where=allowed, initial=np.inf)
    if not np.isfinite(scale.keys(lowest)).all():
        raise OutOfRange
    return np.asarray(((values <= scale.tie_limits(lowest)) & allowed).argmax(axis=0))


def for_each_block(
    work: Callable[[slice, Scale, Linkage], _Result],
    grown: Grown,
    new_rows: NewRows,
    n_threads: int,
) -> list[_Result]:
    """Work through the new rows in linear memory, by the first rule that has room."""
    method = grown.method._replace(digits=None)
    step = max(BLOCK_VALUES // grown.tree.n_leaves, 16)

    def work_in_range(k: int) -> _Result:
        block = slice(k * step, min((k + 1) * step, new_rows.n_samples))
        return method.in_range(grown.unit_exponent, partial(work, block))

    with start_team(n_threads) as team:
        return team.map(
            work_in_range, -(-new_rows.n_samples // step), new_rows.suits_threads
        )
