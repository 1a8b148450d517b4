"""From other samples to the nodes of a tree, by the formula that built it."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from .._agglomeration.merging import Grown
from .._core.passes.replay import replay
from .._core.rules.linkage import Linkage
from .._core.rules.scale import OutOfRange, Scale
from .._input.proximities import Visitors
from .._tree.cuts import label_leaves, label_nodes
from .._utils.memory import BLOCK_VALUES
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices, Mask

_Result = TypeVar("_Result")


def nearest_cores(
    grown: Grown, cores: Indices, visitors: Visitors, n_threads: int
) -> Indices:
    """Give each visitor the number of its nearest core; the lowest, on a tie."""
    if len(cores) <= 1:
        return np.full(visitors.n_samples, len(cores) - 1, dtype=np.intp)
    tree = grown.tree
    in_core = label_nodes(tree, label_leaves(tree, cores)) >= 0
    nodes = tree.children[in_core[tree.parents[tree.children]]]
    read = in_core[tree.leaf_order]
    leaves = tree.leaf_order[read]
    # Each merge is folded into the row of its first leaf.
    row_of = (read.cumsum(dtype=np.intp) - 1)[tree.starts]
    weights = tree.masses[: tree.n_leaves] * in_core[: tree.n_leaves].astype(float)

    def choose(block: slice, scale: Scale, linkage: Linkage) -> Indices:
        rows = visitors.proximities(leaves, block)
        scale.encode_in_place(rows.ravel())
        replay(rows, row_of, nodes, tree.parents, grown.terms.copy(), weights, linkage)
        return first_lowest(rows[row_of[cores]], scale)

    return np.concatenate(for_each_block(choose, grown, visitors, n_threads))


def first_lowest(values: Floats, scale: Scale, allowed: Mask | bool = True) -> Indices:
    """Return, for each column, the first allowed row that is tied with the lowest."""
    lowest = values.min(axis=0, where=allowed, initial=np.inf)
    if not np.isfinite(scale.keys(lowest)).all():
        raise OutOfRange
    return np.asarray(((values <= scale.tie_limits(lowest)) & allowed).argmax(axis=0))


def for_each_block(
    work: Callable[[slice, Scale, Linkage], _Result],
    grown: Grown,
    visitors: Visitors,
    n_threads: int,
) -> list[_Result]:
    """Work through the visitors in linear memory, by the first rule that has room."""
    method = grown.method._replace(digits=None)
    step = max(BLOCK_VALUES // grown.tree.n_leaves, 16)

    def work_in_range(k: int) -> _Result:
        block = slice(k * step, min((k + 1) * step, visitors.n_samples))
        return method.in_range(grown.unit_exponent, partial(work, block))

    with start_team(n_threads) as team:
        return team.map(
            work_in_range, -(-visitors.n_samples // step), visitors.suits_threads
        )
