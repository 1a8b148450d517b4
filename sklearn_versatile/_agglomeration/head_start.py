"""Merges that need no rows, so that the chain starts from fewer clusters.

Rows cost most while clusters are small and many, as each is written to memory and read
back. So two cheaper stages come first, and their records are joined afterwards.

1. Identical rows start as one cluster.
2. Each sample lists its nearest, and clusters that the lists prove to be nearest to
   each other merge. That leaves about a third in 10 features, and far fewer in 2. It
   stalls on ties and where density varies. If many clusters are left, they draw up
   lists for a second round, without which a million samples outgrow their budget. A
   third round would cost more than it saves.

The clusters then stand in for samples. Every pair is still evaluated, but summed in the
processor's cache, so a third of the clusters need a ninth of the memory traffic.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.head_start import BYTES_A_SAMPLE, ClusterSource, merge_mutual
from .._core.rules import Linkage, Scale
from .._core.sources import Source
from .._core.team import Team
from .._input.dataset import Dataset
from .._input.proximities import Points, Proximities
from .._search.points import DistinctRows
from .._utils.indices import number_by_first, sums_by
from .._utils.memory import available_memory
from .._utils.typing import Floats, Indices
from .job import Job
from .record import Record

# Below these, rows stay in the processor's cache, and cost less than a stage does.
_FEWEST_FOR_DUPLICATES = 1_000
_FEWEST_FOR_LISTS = 12_000
_FEWEST_FOR_SECOND_ROUND = 25_000
# A stage that leaves more than this share of the clusters is not worth taking.
_FEW_MERGES = 0.9


class Start(NamedTuple):
    """The clusters that a merger takes as its samples, and the merges behind them."""

    source: Source
    sizes: Floats
    stages: list[Record]

    @classmethod
    def of_samples(cls, data: Dataset) -> "Start":
        return cls(data.proximities.source(), data.sizes, [])


def find_head_start(
    job: Job, scale: Scale, linkage: Linkage, team: Team
) -> Start | None:
    """Merge identical rows, and then what short lists can prove."""
    if job.method.digits is not None:  # rounding ties nearly all that these would find
        return None
    proximities = job.data.proximities
    sizes = job.data.sizes
    stages = []
    groups = None if job.method.break_ties else _duplicates(proximities)
    if groups is not None:
        stage = Record.of_groups(groups, scale, in_pairs=False)
        stages.append(stage)
        proximities = proximities.subset(stage.first_rows[stage.roots])
        sizes = sums_by(groups, sizes, len(stage.roots))

    is_plain_mean = type(linkage) is Linkage and not job.method.weighted
    points = _points_for_lists(proximities, job) if is_plain_mean else None
    if points is not None:
        stage, groups = _merge_by_lists(points, sizes, scale, team)
        if len(stage.roots) <= _FEW_MERGES * len(sizes):
            source = ClusterSource(*points, groups, sizes)
            return Start(
                source, sums_by(groups, sizes, len(stage.roots)), [*stages, stage]
            )
    return Start(proximities.source(), sizes, stages)


def _duplicates(proximities: Proximities) -> Indices | None:
    """Number the groups of identical rows by their first, if there are enough."""
    n = proximities.n_samples
    rows = proximities.identifying_rows()
    if rows is None or n < _FEWEST_FOR_DUPLICATES:
        return None
    if len(np.unique(rows[:, 0])) > _FEW_MERGES * n:
        return None
    points = DistinctRows(rows).points
    if points.n_points > _FEW_MERGES * n:
        return None
    return number_by_first(points.of_sample)[points.of_sample]


def _points_for_lists(proximities: Proximities, job: Job) -> Points | None:
    n = proximities.n_samples
    budget = job.resources.max_memory
    if n < _FEWEST_FOR_LISTS or proximities.is_dear:
        return None
    room = min(math.inf if budget is None else budget, available_memory() / 2)
    return proximities.plain_points() if BYTES_A_SAMPLE * n <= room else None


def _merge_by_lists(
    points: Points, sizes: Floats, scale: Scale, team: Team
) -> tuple[Record, Indices]:
    """Return the merges, and the number of each sample's cluster among their roots."""
    n = len(sizes)
    again = partial(_wants_second_round, n)
    pairs, levels, roots = merge_mutual(*points, sizes, scale, team, again)
    parents = np.full(n + len(pairs), -1, dtype=np.intp)
    parents[pairs.T] = n + np.arange(len(pairs))
    record = Record.of_means(parents, levels, pairs.T)
    numbers = np.empty_like(parents)
    numbers[record.roots] = np.arange(n - len(pairs))
    return record, numbers[roots]


def _wants_second_round(n_samples: int, n_left: int) -> bool:
    """It pays if rows would outgrow a budget, and the first has not stalled."""
    return max(_FEWEST_FOR_SECOND_ROUND, n_samples / 8) < n_left < 0.45 * n_samples
