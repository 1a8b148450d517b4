"""The definitions, written for plainness alone: the oracle for every fast path."""

import math
from itertools import combinations, product

import numpy as np
from scipy.sparse.csgraph import connected_components


def round_key(value, digits):
    if digits is None:
        return value
    steps = abs(value) * 10**digits
    half = math.floor(steps) + 0.5
    up = steps >= half or abs(steps - half) <= 1e-13 * half
    return math.copysign((math.floor(steps) + up) / 10**digits, value)


def power_mean(values, shares, p, lib=math):
    if math.isinf(p):
        return min(values) if p < 0 else max(values)
    if p <= 0 and min(values) == 0:
        return 0.0
    terms = zip(shares, values, strict=True)
    if p == 0:
        return lib.exp(lib.fsum(s * lib.log(v) for s, v in terms))
    return lib.fsum(s * v**p for s, v in terms) ** (1 / p)


def new_distance(D, A, B, w, method, p, beta, lib=math):
    """The distance between clusters that consist of the old clusters in A and B."""
    WA, WB = sum(w[i] for i in A), sum(w[j] for j in B)
    across = list(product(A, B))
    shares = [w[i] * w[j] / (WA * WB) for i, j in across]
    values = [D[i][j] for i, j in across]
    in_A, in_B = list(combinations(A, 2)), list(combinations(B, 2))
    if method == "versatile":
        return power_mean(values, shares, p, lib)
    if method == "flexible":
        inside = sum(w[i] * w[j] * D[i][j] for i, j in in_A + in_B)
        inside /= sum(w[i] * w[j] for i, j in in_A + in_B)
        return (1 - beta) * np.dot(shares, values) + beta * inside
    if method == "centroid":
        total = np.dot(shares, np.square(values))
        inside = sum(w[i] * w[j] * D[i][j] ** 2 for i, j in in_A) / WA**2
        inside += sum(w[i] * w[j] * D[i][j] ** 2 for i, j in in_B) / WB**2
    else:
        total = sum((w[i] + w[j]) * D[i][j] ** 2 for i, j in across) / (WA + WB)
        inside = WB / WA * sum((w[i] + w[j]) * D[i][j] ** 2 for i, j in in_A)
        inside += WA / WB * sum((w[i] + w[j]) * D[i][j] ** 2 for i, j in in_B)
        inside /= WA + WB
    # The root would turn the rounding of an exact zero into 1e-8.
    return math.sqrt(total - inside) if total - inside > 1e-14 * total else 0.0


class Procedure:
    """The clusters, and the distances among them, between two steps."""

    def __init__(
        self,
        D,
        method="versatile",
        p=1.0,
        beta=-0.25,
        weighted=False,
        digits=None,
        similarity=False,
        lib=math,
    ):
        self.D = np.asarray(D).tolist()
        self.clusters = [frozenset([i]) for i in range(len(D))]
        self.formula = method, p, beta, lib
        self.weighted, self.digits, self.one = weighted, digits, lib.exp(0)
        self.sign = -1 if similarity else 1

    def key(self, i, j):
        return self.sign * round_key(self.D[i][j], self.digits)

    def tied_pairs(self):
        pairs = list(combinations(range(len(self.clusters)), 2))
        h = min(self.key(*pair) for pair in pairs)
        return h, [pair for pair in pairs if self.key(*pair) <= h + 1e-10 * abs(h)]

    def merge(self, groups):
        """Replace the clusters with these groups of them, all at once."""
        w = [self.one * (1 if self.weighted else len(c)) for c in self.clusters]
        D = [[0.0] * len(groups) for _ in groups]
        for (a, A), (b, B) in combinations(enumerate(groups), 2):
            D[a][b] = D[b][a] = (
                self.D[A[0]][B[0]]
                if len(A) == len(B) == 1
                else new_distance(self.D, A, B, w, *self.formula)
            )
        self.D = D
        self.clusters = [
            frozenset().union(*(self.clusters[i] for i in group)) for group in groups
        ]

    def merge_clusters(self, *merges):
        """Make one step of these merges, each a list of clusters."""
        groups = [[self.clusters.index(child) for child in merge] for merge in merges]
        taken = {i for group in groups for i in group}
        self.merge(groups + [[i] for i in range(len(self.clusters)) if i not in taken])


def plain_tree(D, **params):
    """Return ``{leaves: (height, band top)}``, in the order of the merges."""
    state, nodes = Procedure(D, **params), {}
    while (n := len(state.clusters)) > 1:
        h, pairs = state.tied_pairs()
        tied = np.zeros((n, n))
        tied[tuple(zip(*pairs, strict=True))] = 1
        count, component = connected_components(tied, directed=False)
        groups = [np.flatnonzero(component == c).tolist() for c in range(count)]
        groups.sort(key=lambda group: min(min(state.clusters[i]) for i in group))
        for group in groups:
            if len(group) > 1:
                top = max(state.key(*pair) for pair in combinations(group, 2))
                leaves = frozenset().union(*(state.clusters[i] for i in group))
                top = top if len(group) > 2 else h
                nodes[leaves] = float(state.sign * h), float(state.sign * top)
        state.merge(groups)
    return nodes


def plain_descriptors(tree, D, leaf_level=0):
    n = tree.n_leaves
    U, parent_heights, entropies, spreads = np.zeros((n, n)), [], [], []
    for node, height in enumerate(tree.heights, start=n):
        parts = [tree.leaves(child) for child in tree.children(node)]
        for a, b in combinations(parts, 2):
            U[np.ix_(a, b)] = U[np.ix_(b, a)] = height
        sizes = np.array([len(part) for part in parts])
        shares = sizes / sizes.sum()
        entropies.append(-sum(q * math.log(q, len(parts)) for q in shares))
        spreads.append(sizes.max() - sizes.min())
        parent_heights += [height - leaf_level] * (sizes == 1).sum()
    d, u = D[np.triu_indices(n, 1)], U[np.triu_indices(n, 1)]
    balance = np.mean(entropies)
    lowest = (math.log2(n) + sum(math.log2(m) / (m + 1) for m in range(2, n))) / (n - 1)
    with np.errstate(all="ignore"):
        return {
            "ccc": np.corrcoef(d, u)[0, 1] if np.ptp(d) and np.ptp(u) else np.nan,
            "mae": np.abs(d - u).sum() / d.sum(),
            "sdr": np.ptp(u) / np.ptp(d),
            "ntb": (balance - lowest) / (1 - lowest),
            "mse": np.square(d - u).sum() / np.square(d).sum(),
            "balance": balance,
            "agglomerative": 1
            - np.mean(parent_heights / (tree.heights[-1] - leaf_level)),
            "chaining": sum(spreads) / ((n - 1) * (n - 2) / 2),
        }


def plain_distances_to_clusters(tree, labels, D, to_new, **params):
    """Repeat the merges below the cut, with one new sample looking on."""
    n = tree.n_leaves
    state = Procedure(np.block([[D, to_new[:, None]], [to_new, 0]]), **params)
    steps = []
    for k, height in enumerate(tree.heights):
        if len(set(labels[tree.leaves(n + k)])) == 1:
            merge = [frozenset(tree.leaves(c).tolist()) for c in tree.children(n + k)]
            same_step = steps and height == tree.heights[k - 1]
            if same_step and set(merge) <= set(state.clusters):
                steps[-1].append(merge)
                continue
            if steps:
                state.merge_clusters(*steps[-1])
            steps.append([merge])
    if steps:
        state.merge_clusters(*steps[-1])
    row = state.D[state.clusters.index(frozenset([n]))]
    clusters = [np.flatnonzero(labels == c).tolist() for c in range(labels.max() + 1)]
    return np.array([row[state.clusters.index(frozenset(c))] for c in clusters])
