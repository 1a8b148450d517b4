"""What X says of each node: its typical members, and the features that set it apart.

Both come from a sample of the node's members, which is larger for the larger nodes.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._core.rules import highest_tied
from .._input.matrix.stored_pairs import StoredPairs
from .._input.metrics.features import FeatureProximities
from .._input.proximities import Proximities
from .._search.points import DistinctRows
from .._tree.cuts import holds_any
from .._tree.labels import cluster_roots, label_leaves
from .._utils.memory import BLOCK_VALUES
from .._utils.typing import Features, Floats, Indices
from .outline import Outline, spread

N_TYPICAL = 4
N_FEATURES = 6
MOST_DESCRIBED = 5_000


def _samples(
    outline: Outline, nodes: Indices, counts: Indices, cost: Floats
) -> Iterator[tuple[Indices, Indices]]:
    """Give batches of places in ``nodes``, each with a row of its members' places."""
    counts = np.minimum(counts, outline.n_members[nodes])
    for count in np.unique(counts).tolist():
        chosen = np.flatnonzero(counts == count)
        n_batches = int(len(chosen) * cost[count] // BLOCK_VALUES) + 1
        for batch in np.array_split(chosen, min(n_batches, len(chosen))):
            yield batch, spread(outline.n_members[nodes[batch]], count)


def _largest(outline: Outline, fewest: int) -> Indices:
    nodes = np.argsort(-outline.n_members, kind="stable")
    return nodes[outline.n_members[nodes] >= fewest]


def portray(
    outline: Outline, proximities: Proximities, samples: Indices
) -> dict[str, Any]:
    """See ``Stored`` in web/types.js. ``samples`` has that of each member, or -1."""
    if isinstance(proximities, FeatureProximities):
        points = DistinctRows(proximities.X).points.of_sample[samples]
    else:  # equal rows merge at the level of the leaves
        tree = outline.tree
        nodes = cluster_roots(
            tree, ~holds_any(tree, tree.distances[tree.n_leaves :] != 0)
        )
        points = label_leaves(tree, nodes)[outline.hosts[outline.members]]
    # Members with no weight are each on their own.
    own_numbers = -1 - np.arange(len(points))
    points = np.where(outline.weights[outline.members] > 0, points, own_numbers)
    _, points, counts = np.unique(points, return_inverse=True, return_counts=True)
    repeats = np.where(counts[points] > 1, points + 1, 0)
    return {
        "typical": _typical_members(outline, proximities, samples, points),
        "repeats": repeats if repeats.any() else None,
    }


def _typical_members(
    outline: Outline, proximities: Proximities, samples: Indices, points: Indices
) -> Indices:
    """Return each node's most central members, by their places in it from 1, or 0.

    Members with the same number in ``points`` are equal, and only one is taken.
    """
    nodes = _largest(outline, fewest=3)
    source = proximities.source()
    weights = outline.weights[outline.members] / outline.weights.sum()
    samples = np.maximum(samples, 0)
    counts = (768 / np.sqrt(np.arange(len(nodes)) + 1)).clip(12, 256).astype(np.intp)
    far = np.inf
    if isinstance(proximities, StoredPairs) and proximities.fill == np.inf:
        far = 2 * proximities.values.max(initial=0) or 1
    typical = np.zeros((len(outline.nodes), N_TYPICAL), dtype=np.intp)
    for batch, places in _samples(outline, nodes, counts, np.arange(257.0) ** 2):
        members = outline.member_starts[nodes[batch], np.newaxis] + places
        count = places.shape[1]
        i, j = np.triu_indices(count, 1)
        values = source.paired(*(samples[members[:, k]].ravel() for k in (i, j)))
        distances = np.zeros((len(batch), count, count))
        values = 1 - values if proximities.similarity else np.minimum(values, far)
        distances[:, i, j] = distances[:, j, i] = values.reshape(len(batch), -1)
        sums = np.einsum("bij,bj->bi", distances, weights[members])
        sums = np.where(weights[members] > 0, sums, np.inf)
        # As in medoids, the first of the rows that are tied for the best.
        sums = np.maximum(sums, highest_tied(sums.min(axis=1, keepdims=True)))
        order = np.lexsort((outline.members[members], sums))
        ranked = np.take_along_axis(points[members], order, 1)
        is_repeat = np.tril(ranked[:, :, None] == ranked[:, None], -1).any(axis=2)
        firsts = np.argsort(is_repeat, axis=1, kind="stable")[:, :N_TYPICAL]
        best = np.take_along_axis(places, np.take_along_axis(order, firsts, 1), 1) + 1
        best[np.take_along_axis(is_repeat, firsts, 1)] = 0
        typical[nodes[batch], :count] = best
    return typical.ravel()


def telling_features(outline: Outline, X: Features, names: list[str]) -> dict[str, Any]:
    """Find those whose means in a node are farthest from the whole's, in deviations."""
    nodes = _largest(outline, fewest=1)[:MOST_DESCRIBED]
    n = X.shape[0]
    weights = outline.weights / outline.weights.sum()
    is_counts = sparse.issparse(X) and not (X.data < 0).any()
    X, units, means, deviations = _standardise(X, weights)
    counts = np.maximum(2**18 >> np.log2(np.arange(len(nodes)) + 1).astype(np.intp), 64)
    shape = len(nodes), min(N_FEATURES, X.shape[1])
    columns = np.zeros(shape, dtype=np.intp)
    inside = np.zeros(shape)
    cost = X.shape[1] + np.arange(len(outline.members) + 1.0)
    for batch, places in _samples(outline, nodes, counts, cost):
        rows = outline.members[outline.member_starts[nodes[batch], np.newaxis] + places]
        totals = weights[rows].sum(axis=1, keepdims=True)
        shares = (weights[rows] / np.where(totals > 0, totals, 1)).ravel()
        starts = np.arange(len(batch) + 1) * rows.shape[1]
        own = sparse.csr_array((shares, rows.ravel(), starts), (len(batch), n)) @ X
        own = np.where(
            totals > 0, own.toarray() if sparse.issparse(own) else own, means
        )
        # Of sparse features, such as words, those that a node has say more.
        gaps = (means - own if is_counts else -np.abs(own - means)) / deviations
        columns[batch] = np.argpartition(gaps, shape[1] - 1)[:, : shape[1]]
        inside[batch] = np.take_along_axis(own, columns[batch], 1)
    scores = (inside - means[columns]) / deviations[columns]
    used, numbers = np.unique(columns.ravel(), return_inverse=True)
    return {
        "names": [names[k] for k in used],
        "means": (means * units)[used],
        "deviations": (deviations * units)[used],
        "nodes": nodes,
        "columns": numbers,
        "scores": scores.astype(np.float32).ravel(),
    }


def _standardise(
    X: Features, weights: Floats
) -> tuple[Features, Floats, Floats, Floats]:
    """Return X in units that can be squared, those units, its means and deviations."""
    if sparse.issparse(X):
        units = np.ones(X.shape[1])
        np.maximum.at(units, X.indices, np.abs(X.data))
        X = sparse.csr_array((X.data / units[X.indices], X.indices, X.indptr), X.shape)
        means = X.T @ weights
        variances = X.multiply(X).T @ weights - means**2
    else:
        is_known = ~np.isnan(X)
        units = np.abs(X).max(axis=0, where=is_known, initial=np.finfo(float).tiny)
        X = np.where(is_known, X / units, 0)
        known = np.einsum("i,ij->j", weights, is_known)
        means = np.einsum("i,ij->j", weights, X) / np.where(known > 0, known, 1)
        X = np.where(is_known, X, means)  # a missing value sets nothing apart
        variances = np.einsum("i,ij->j", weights, (X - means) ** 2)
    # A constant's rounding must not pass for a difference.
    return X, units, means, np.sqrt(np.maximum(variances, 1e-22 + 1e-20 * means**2))
