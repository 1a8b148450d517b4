"""Moves the points that a greedy merge left on the wrong side of a border.

In each round the labels spread along the links, and each point takes the one that
reaches it most, for the volume of its cluster. The same shares say how sure a label is.
"""

import math

import numpy as np

from .._core.passes import Diffusion
from .._core.team import Team
from .._tree.labels import OUTLIER
from .._utils.indices import sums_by
from .._utils.typing import Floats, Indices
from .graph import Graph

_ROUNDS = 4
_STEPS = 6
# In a volume, no point counts for more than so many times its cluster's median point.
_STRONGEST = 100


def refine(
    graph: Graph, labels: Indices, p: float, moves: bool, team: Team
) -> tuple[Indices, Floats]:
    """Return the points' labels, which change only with ``moves``, and how sure."""
    if labels.max() <= 0:
        return labels, np.asarray(labels == 0, dtype=np.float64)
    ends, lengths = graph.links
    log_strengths = np.zeros(len(lengths))
    if p > -math.inf and len(lengths):
        log_strengths = max(p, -1e300) * (np.log(lengths) - np.log(lengths.min()))
    diffusion = Diffusion(ends, log_strengths, np.log(graph.capped_weights), team)
    by_pull = np.argsort(diffusion.log_pulls)
    for _ in range(_ROUNDS if moves else 1):
        log_volumes = _log_volumes(labels, diffusion.log_pulls, by_pull)
        diffusion.spread(labels, _STEPS)
        if not moves:
            break
        before = labels
        labels = _keep_every_cluster(before, diffusion.best_labels(before, log_volumes))
        if np.array_equal(labels, before):
            break
    return labels, diffusion.probabilities(labels, log_volumes)


def _log_volumes(labels: Indices, log_pulls: Floats, by_pull: Indices) -> Floats:
    """One pair of near copies would otherwise cost its cluster all of its border."""
    points = by_pull[(labels[by_pull] != OUTLIER) & np.isfinite(log_pulls[by_pull])]
    points = points[np.argsort(labels[points], kind="stable")]
    count = labels.max() + 1
    owners = labels[points]
    logs = log_pulls[points]
    sizes = np.bincount(owners, minlength=count)
    middles = sizes.cumsum(dtype=np.intp) - (sizes + 1) // 2
    medians = np.append(logs, 0)[middles]
    ratios = np.exp(np.minimum(logs - medians[owners], math.log(_STRONGEST)))
    # A cluster with no link meets no other, so any volume will do.
    return np.asarray(medians + np.log(np.maximum(sums_by(owners, ratios, count), 1)))


def _keep_every_cluster(before: Indices, after: Indices) -> Indices:
    """A cluster that would be left empty keeps all of its points."""
    lost = np.setdiff1d(before, after)
    while len(lost):
        after = np.where(np.isin(before, lost), before, after)
        lost = np.setdiff1d(before, after)
    return after
