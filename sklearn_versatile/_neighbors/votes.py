"""Labels by the vote of near points: for outliers, and for new samples."""

import numpy as np

from .._core.rules import highest_tied, lowest_tied
from .._search.pairs import Pairs
from .._tree.labels import OUTLIER
from .._utils.indices import run_starts
from .._utils.typing import Floats, Indices
from .graph import Graph


def vote(
    pairs: Pairs, labels: Indices, weights: Floats, p: float
) -> tuple[Indices, Indices]:
    """Return the queries, and the label that each gets from its targets."""
    pairs = pairs.where(np.lexsort((labels[pairs.targets], pairs.queries)))
    queries, starts, owners = np.unique(
        pairs.queries, return_index=True, return_inverse=True
    )
    offered = labels[pairs.targets]
    distances = pairs.distances
    nearest = np.minimum.reduceat(distances, starts)[owners]
    ballots = run_starts(owners, offered)
    if p == -np.inf:
        scores = np.maximum.reduceat(
            1.0 * (distances <= highest_tied(nearest)), ballots
        )
    else:
        # In units of the nearest, so that no power overflows.
        with np.errstate(all="ignore"):
            powers = np.exp(p * (np.log(distances) - np.log(nearest)))
        terms = weights[pairs.targets] * np.where(distances == nearest, 1, powers)
        scores = np.add.reduceat(terms, ballots)
    owners = owners[ballots]
    offered = offered[ballots]
    best = np.maximum.reduceat(scores, ballots.searchsorted(starts))
    winners = np.flatnonzero(scores >= lowest_tied(best)[owners])
    return queries, offered[winners[run_starts(owners[winners])]]


def spread_by_vote(graph: Graph, labels: Indices, p: float) -> Indices:
    """Label the outlying points in rounds. All that touch a labelled one vote."""
    labels, (ends, lengths) = labels.copy(), graph.links
    pairs = Pairs(ends.ravel(), ends[::-1].ravel(), np.tile(lengths, 2))
    pairs = pairs.where(labels[pairs.queries] == OUTLIER)
    pairs = pairs.where(np.argsort(pairs.targets, kind="stable"))
    offers = pairs.where(labels[pairs.targets] != OUTLIER)
    while len(offers.queries):
        voters, chosen = vote(offers, labels, graph.weights, p)
        labels[voters] = chosen
        # An outlier that is left had no labelled neighbour before these.
        begins, stops = pairs.targets.searchsorted([voters, voters + 1])
        counts = stops - begins
        shifts = np.repeat(stops - counts.cumsum(dtype=np.intp), counts)
        onward = shifts + np.arange(len(shifts))
        offers = pairs.where(onward[labels[pairs.queries[onward]] == OUTLIER])
    return labels
