"""The labels of a fit's own samples: the cut, and what becomes of its outliers."""

import heapq
from typing import NamedTuple

import numpy as np

from .._agglomeration.job import Grown, Job
from .._core.rules import rank_with_ties
from .._input.dataset import Dataset
from .._tree.cut_rules import CutRule
from .._tree.cuts import Cut, cut_tree
from .._tree.labels import OUTLIER, label_leaves
from .._utils.typing import Floats, Indices, Mask
from .prediction import nearest_cores


class Labelling(NamedTuple):
    """Without the rows that take no part."""

    cut: Cut
    labels: Indices
    core_labels: Indices  # with -1 for the outliers
    # Of a neighbour graph only.
    probabilities: Floats | None = None
    resolution: float | None = None

    @property
    def outlier_mask(self) -> Mask:
        return np.asarray(self.core_labels == OUTLIER)


def label_samples(
    job: Job, grown: Grown, rule: CutRule, assign_outliers: bool
) -> Labelling:
    data = job.data
    cut = cut_tree(grown.tree, rule)
    core_labels = label_leaves(grown.tree, cut.cores)
    labels = core_labels.copy()
    outlier_mask = labels == OUTLIER
    if assign_outliers and outlier_mask.any():
        cut.require_cores()
        if data.edges is not None:
            labels = _spread_along_edges(labels, data, data.edges)
        else:
            outliers = data.proximities.as_new_rows(np.flatnonzero(outlier_mask))
            labels[outlier_mask] = nearest_cores(
                grown, cut.cores, outliers, job.resources.n_threads
            )
    return Labelling(cut, labels, core_labels)


def _spread_along_edges(labels: Indices, data: Dataset, ends: Indices) -> Indices:
    """Label across the shortest edge, again and again; on a tie, the lowest label."""
    ends = ends[:, (labels[ends] == OUTLIER).any(axis=0)]
    lengths = data.proximities.source().paired(*ends)
    ranks = rank_with_ties(data.proximities.sign * lengths)
    spread: list[int] = labels.tolist()
    onward: dict[int, list[tuple[int, int]]] = {}
    offers = []
    for a, b, rank in zip(*ends.tolist(), ranks.tolist(), strict=True):
        for start, end in [(a, b), (b, a)]:
            if spread[start] == OUTLIER:
                onward.setdefault(start, []).append((rank, end))
            else:
                offers.append((rank, spread[start], end))
    heapq.heapify(offers)
    while offers:
        _, label, sample = heapq.heappop(offers)
        if spread[sample] == OUTLIER:
            spread[sample] = label
            for rank, end in onward[sample]:
                heapq.heappush(offers, (rank, label, end))
    return np.array(spread, dtype=np.intp)
