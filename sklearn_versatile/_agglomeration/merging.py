"""Runs a merger on a store, and numbers the steps of the procedure."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from .._core.mergers import AmbiguousTies, Forest, merge_by_chain, merge_stepwise
from .._core.passes import find_steps
from .._core.rules import Linkage, OutOfRange, Scale
from .._utils.typing import Indices
from .method import Method
from .record import Record

_Result = TypeVar("_Result")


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
