"""Neighbour graphs by their definitions, for plainness alone."""

import math
from functools import cache
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..plain import is_below, mass, node_keys

TOLERANCE = 1e-10


def is_wide(count, k, n_points):
    return count > 10 * k and count > n_points / 10


def nearest(distances, k):
    """The places of the k lowest finite distances, and of those tied with the last."""
    finite = np.sort(distances[np.isfinite(distances)])
    kth = finite[:k].max(initial=-1)
    is_listed = distances <= kth * (1 + TOLERANCE)
    is_tied = is_listed & (distances >= kth * (1 - TOLERANCE))
    if kth > 0 and is_wide(is_tied.sum(), k, len(distances)):
        is_listed &= ~is_tied
    return np.flatnonzero(is_listed)


def plain_isolated(D, k):
    """Set aside the rows that list no other, until there is none."""
    is_isolated = np.zeros(len(D), dtype=bool)
    while len(rows := np.flatnonzero(~is_isolated)):
        graph = PlainGraph(D[np.ix_(rows, rows)], k)
        lists_none = [np.isfinite(d).any() and len(nearest(d, k)) == 0 for d in graph.D]
        if not any(lists_none):
            break
        is_isolated[rows] = np.array(lists_none)[graph.point_of]
    return is_isolated


def plain_vote(distances, weights, labels, p):
    scores = {}
    for d, w, label in zip(distances, weights, labels, strict=True):
        ratio = 1 if d == min(distances) else d / (min(distances) or 1e-300)
        if p == -math.inf:
            scores[label] = max(scores.get(label, 0), ratio <= 1 + TOLERANCE)
        else:
            scores[label] = scores.get(label, 0) + w * ratio**p
    best = max(scores.values())
    return min(label for label, s in scores.items() if s >= best * (1 - TOLERANCE))


class PlainGraph:
    """``D`` may be infinite where a pair is unknown. It has no isolated row."""

    def __init__(self, D, k, sample_weight=None, is_sparse=False):
        self._distance = cache(self._distance)  # most pairs outlive a step
        self.k = k
        self.longest = np.max(D, where=np.isfinite(D) & is_sparse, initial=0)
        n, self.point_of = connected_components(np.equal(D, 0), directed=False)
        self.members = [np.flatnonzero(self.point_of == x) for x in range(n)]
        self.weights = np.bincount(self.point_of, sample_weight).astype(float)
        self.capped = np.minimum(self.weights, 10 * np.median(self.weights))
        self.D = self.to_points(self.to_points(D).T)
        np.fill_diagonal(self.D, np.inf)
        self.linked = np.zeros((n, n), dtype=bool)
        for x in range(n):
            self.linked[x, nearest(self.D[x], k)] = True
        self.linked |= self.linked.T
        n_links = self.linked.sum() / 2
        while True:
            groups = connected_components(self.linked, directed=False)[1]
            across = np.where(groups[:, None] != groups, self.D, np.inf)
            if not np.isfinite(across).any():
                break
            tied = across <= across.min() * (1 + TOLERANCE)
            if tied.sum() / 2 > n_links or is_wide(tied.sum(axis=1).max(), k, n):
                break
            self.linked |= tied

    def to_points(self, rows):
        return np.array([rows[:, samples].min(axis=1) for samples in self.members]).T

    def distance(self, A, B, p):
        return self._distance(tuple(A), tuple(B), p)

    def _distance(self, A, B, p):
        A, B = np.array(A), np.array(B)
        linked, d = self.linked[A[:, None], B], self.D[A[:, None], B]
        if not linked.any():
            return math.inf
        if p == -math.inf:
            return d[linked].min()
        shares = np.outer(self.weights[A], self.weights[B])
        least = d[linked].min()
        mean = math.fsum(shares[linked] * (d[linked] / least) ** p) / shares.sum()
        return least * mean ** (1 / p)

    def tree(self, p):
        """Return ``{leaves: (height, band top)}``. A band covers linked children."""
        nodes = {frozenset(s.tolist()): (0, 0) for s in self.members if len(s) > 1}
        clusters = [[x] for x in range(len(self.D))]
        while len(clusters) > 1:
            values = np.full((len(clusters),) * 2, np.inf)
            for (i, A), (j, B) in combinations(enumerate(clusters), 2):
                values[i, j] = self.distance(A, B, p)
            if (h := values.min()) == np.inf:  # the bridge
                seen = [height for height, _ in nodes.values()]
                h = 2 * max([*seen, self.longest]) or 1
                values[:] = h
            count, of = connected_components(values <= h * (1 + TOLERANCE), False)
            groups = [np.flatnonzero(of == c) for c in range(count)]
            clusters = [[x for i in group for x in clusters[i]] for group in groups]
            for group, points in zip(groups, clusters, strict=True):
                if len(group) > 1:
                    inner = values[np.ix_(group, group)]
                    leaves = np.flatnonzero(np.isin(self.point_of, points)).tolist()
                    top = inner[inner < np.inf].max() if len(group) > 2 else h
                    nodes[frozenset(leaves)] = h, top
        return nodes

    def cut(self, tree, resolution, m=0):
        """Label the cores of the cut of the greatest modularity."""
        links = self.linked * np.outer(self.capped, self.capped)
        total, keys = links.sum() / 2 or 1, node_keys(tree)

        def best(node):
            points = np.unique(self.point_of[tree.leaves(node)])
            inside, volume = (
                links[np.ix_(points, points)].sum() / 2,
                links[points].sum(),
            )
            worth = inside / total - resolution * (volume / (2 * total)) ** 2
            if len(points) > 1:
                parts = [best(child) for child in tree.children(node)]
                if (of_parts := sum(w for w, _ in parts)) > worth + TOLERANCE:
                    return of_parts, [v for _, nodes in parts for v in nodes]
            return worth, [node]

        clusters = best(len(keys) - 1)[1]
        if m == "auto":
            m = 5 if any(mass(tree, v) >= 5 for v in clusters) else 0
        cores = [v for v in clusters if not is_below(mass(tree, v), m)]
        cores.sort(key=lambda v: (-mass(tree, v), keys[v], min(tree.leaves(v))))
        labels = np.full(tree.n_leaves, -1)
        for label, core in enumerate(cores):
            labels[tree.leaves(core)] = label
        return labels

    def spread(self, labels, p):
        labels = np.array([labels[samples[0]] for samples in self.members])
        while (self.linked[labels < 0] & (labels >= 0)).any():
            before = labels.copy()
            for x in np.flatnonzero(before < 0):
                if (near := self.linked[x] & (before >= 0)).any():
                    voters = self.D[x, near], self.weights[near], before[near]
                    labels[x] = plain_vote(*voters, p)
        return labels[self.point_of]

    def predict(self, to_new, labels, p):
        labels = np.array([labels[samples[0]] for samples in self.members])
        return [
            plain_vote(d[near], self.weights[near], labels[near], p)
            if len(near)
            else -1
            for d in self.to_points(to_new)
            for near in [nearest(d, self.k)]
        ]
