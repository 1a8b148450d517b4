"""The definitions, written for plainness alone: the oracle for every fast path."""

import math
from functools import cache
from itertools import combinations, groupby, product

import numpy as np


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
    unit = (min(values) if p < 0 else max(values)) or 1
    return unit * lib.fsum(s * (v / unit) ** p for s, v in terms) ** (1 / p)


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
        sample_weight=None,
    ):
        w = np.ones(len(D)) if sample_weight is None else np.asarray(sample_weight)
        if method == "ward":
            D = D * np.sqrt(2 * np.outer(w, w) / np.add.outer(w, w))
        self.D, self.sizes = np.asarray(D).tolist(), w.tolist()
        self.clusters = [frozenset([i]) for i in range(len(D))]
        self.formula = method, p, beta, lib
        self.weighted, self.digits, self.one = weighted, digits, lib.exp(0)
        self.sign = -1 if similarity else 1

    def key(self, i, j):
        return self.sign * round_key(self.D[i][j], self.digits)

    def pairs_among(self, group):
        return list(combinations(group, 2))

    def distance(self, A, B, w):
        return new_distance(self.D, A, B, w, *self.formula)

    def tied_pairs(self):
        pairs = self.pairs_among(range(len(self.clusters)))
        h = min(keys := [self.key(*pair) for pair in pairs])
        limit = h + 1e-10 * abs(h)
        return h, [pair for pair, key in zip(pairs, keys, strict=True) if key <= limit]

    def merge(self, groups):
        """Replace the clusters with these groups of them, all at once."""
        w = [
            self.one * (1 if self.weighted else sum(self.sizes[i] for i in c))
            for c in self.clusters
        ]
        D = [[self.D[A[0]][B[0]] for B in groups] for A in groups]
        for (a, A), (b, B) in combinations(enumerate(groups), 2):
            if len(A) > 1 or len(B) > 1:
                D[a][b] = D[b][a] = self.distance(A, B, w)
        self.D = D
        self.clusters = [
            frozenset().union(*(self.clusters[i] for i in group)) for group in groups
        ]

    def merge_clusters(self, *merges):
        """Make one step of these merges, each a list of clusters."""
        groups = [[self.clusters.index(child) for child in merge] for merge in merges]
        taken = {i for group in groups for i in group}
        self.merge(groups + [[i] for i in range(len(self.clusters)) if i not in taken])


class GraphProcedure(Procedure):
    """Only adjacent clusters merge. When none are left, single linkage joins them."""

    def __init__(self, D, connectivity, **params):
        super().__init__(D, **params)
        self.given = np.asarray(D)
        self.use_edges((connectivity != 0) | (connectivity.T != 0))

    def use_edges(self, edges):
        weights = (edges * np.outer(self.sizes, self.sizes)).tolist()
        self.between = cache(lambda A, B: sum(weights[x][y] for x in A for y in B))

    def edge_weight(self, i, j):
        return self.between(self.clusters[i], self.clusters[j])

    def pairs_among(self, group):
        everywhere = combinations(range(len(self.clusters)), 2)
        if not any(self.edge_weight(*pair) for pair in everywhere):
            self.formula = "versatile", -self.sign * math.inf, 0, math
            self.use_edges(True)
            nearest = np.min if self.sign > 0 else np.max
            members = [list(cluster) for cluster in self.clusters]
            self.D = [
                [nearest(self.given[np.ix_(a, b)]) for a in members] for b in members
            ]
        return [pair for pair in combinations(group, 2) if self.edge_weight(*pair)]

    def distance(self, A, B, w):
        if self.formula[0] != "versatile":
            return super().distance(A, B, w)
        if not (pairs := [pair for pair in product(A, B) if self.edge_weight(*pair)]):
            return math.nan
        shares = np.array(
            [1 if self.weighted else self.edge_weight(*pair) for pair in pairs]
        )
        return power_mean(
            [self.D[i][j] for i, j in pairs], shares / shares.sum(), self.formula[1]
        )


def start(D, connectivity=None, **params):
    return (
        Procedure(D, **params)
        if connectivity is None
        else GraphProcedure(D, connectivity, **params)
    )


def components(n, pairs):
    """Return the groups of the numbers below n that some pairs connect."""
    group_of = [{i} for i in range(n)]
    for i, j in pairs:
        if j not in group_of[i]:
            for member in (group := group_of[i] | group_of[j]):
                group_of[member] = group
    return [sorted(group) for i, group in enumerate(group_of) if i == min(group)]


def plain_tree(D, **params):
    """Return ``{leaves: (height, band top)}``, in the order of the merges."""
    state, nodes = start(D, **params), {}
    while (n := len(state.clusters)) > 1:
        h, pairs = state.tied_pairs()
        groups = components(n, pairs)
        groups.sort(key=lambda group: min(min(state.clusters[i]) for i in group))
        for group in groups:
            if len(group) > 1:
                top = max(state.key(*pair) for pair in state.pairs_among(group))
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


def plain_distances_to_nodes(tree, D, to_new, **params):
    """Repeat the merges with one new sample looking on; return its distance to each."""
    n = tree.n_leaves
    if tree.leaf_weights is not None:
        params = params | {"sample_weight": np.append(tree.leaf_weights, 1)}
    state = Procedure(np.block([[D, to_new[:, None]], [to_new, 0]]), **params)
    leaves = [frozenset(tree.leaves(v).tolist()) for v in range(n + tree.n_merges)]
    distances, node = state.D[n][:n], n
    while node < len(leaves):
        step = []
        for other in range(node, len(leaves)):
            merge = [leaves[child] for child in tree.children(other)]
            same_height = tree.heights[other - n] == tree.heights[node - n]
            if not (same_height and set(merge) <= set(state.clusters)):
                break
            step.append(merge)
        state.merge_clusters(*step)
        row = state.D[state.clusters.index(frozenset([n]))]
        distances += row[: len(step)]
        node += len(step)
    return dict(zip(leaves, distances, strict=True))


def plain_nearest(tree, cores, D, to_new, **params):
    """The label, among those of ``cores``, that is nearest to one new sample."""
    distances = plain_distances_to_nodes(tree, D, to_new, **params)
    sign = -1 if params.get("similarity") else 1
    members = [np.flatnonzero(cores == c).tolist() for c in range(cores.max() + 1)]
    keys = np.array([sign * distances[frozenset(core)] for core in members])
    return np.argmax(keys <= keys.min() + 1e-10 * abs(keys.min()))


def is_below(key, limit):
    return key < limit - 1e-10 * abs(limit)


def node_keys(tree):
    """The height of each node, signed so that the lowest merges first."""
    if tree.to_dict()["similarity"]:
        return [-1.0] * tree.n_leaves + list(-tree.heights)
    return [0.0] * tree.n_leaves + list(tree.heights)


def mass(tree, node):
    leaves = tree.leaves(node)
    return (
        len(leaves)
        if tree.leaf_weights is None
        else math.fsum(tree.leaf_weights[leaves])
    )


def first_bridge(tree):
    return tree.n_leaves + tree.n_merges - tree.to_dict().get("n_bridges", 0)


def plain_cores_by_count(tree, k, m):
    n, broken = tree.n_leaves, tree.to_dict()["ties"] == "break"
    root, bridge = n + tree.n_merges - 1, first_bridge(tree)

    def large_children(node):
        return [child for child in tree.children(node) if mass(tree, child) >= m]

    splits = [node for node in range(root, n - 1, -1) if len(large_children(node)) > 1]
    cores = [root]
    for _, step in groupby(
        splits, lambda v: v if broken else (tree.heights[v - n], v >= bridge)
    ):
        after = cores
        for split in step:
            after = [
                core for core in after if tree.leaves(split)[0] not in tree.leaves(core)
            ]
            after += large_children(split)
        if len(after) > k:
            break
        cores = after
    return cores


def plain_cores_by_threshold(tree, t, m):
    keys, bridge = node_keys(tree), first_bridge(tree)
    limit = -(1 - t) if tree.to_dict()["similarity"] else t

    @cache
    def is_kept(node):
        children = tree.children(node)
        return not len(children) or (
            is_below(keys[node], limit)
            and node < bridge
            and all(map(is_kept, children))
        )

    def clusters(node):
        if is_kept(node):
            return [node]
        return [cluster for child in tree.children(node) for cluster in clusters(child)]

    return [node for node in clusters(len(keys) - 1) if mass(tree, node) >= m]


def plain_cut(tree, k=None, t=None, m=0):
    if k is None:
        cores = plain_cores_by_threshold(tree, t, m)
    elif m == "auto":
        sizes = [max(1, mass(tree, tree.n_leaves + tree.n_merges - 1) // (4 * k))]
        while sizes[-1] > 1:
            sizes.append(3 * sizes[-1] // 4)
        cores = max((plain_cores_by_count(tree, k, size) for size in sizes), key=len)
    else:
        cores = plain_cores_by_count(tree, k, m)
    keys, labels = node_keys(tree), np.full(tree.n_leaves, -1)
    cores.sort(key=lambda v: (-mass(tree, v), keys[v], min(tree.leaves(v))))
    for label, core in enumerate(cores):
        labels[tree.leaves(core)] = label
    return labels


def plain_held_out(tree, D, to_new, **params):
    """Return the held-out CCC and MAE of the rows of ``to_new``."""
    keys, sign = node_keys(tree), -1 if params.get("similarity") else 1
    parents = {child: v for v in range(len(keys)) for child in tree.children(v)}
    U = np.empty(to_new.shape)
    for u, d in zip(U, to_new, strict=True):
        distances = plain_distances_to_nodes(tree, D, d, **params).values()
        offers = {
            v: max(sign * distance, keys[v]) for v, distance in enumerate(distances)
        }
        offers = {
            v: t
            for v, t in offers.items()
            if v not in parents or is_below(t, keys[parents[v]])
        }
        lowest = min(offers.values())
        path = [min(v for v, t in offers.items() if t <= lowest + 1e-10 * abs(lowest))]
        while path[-1] in parents:
            path.append(parents[path[-1]])
        for node in path[::-1]:
            u[tree.leaves(node)] = (
                sign * offers[node] if node == path[0] else sign * keys[node]
            )
    varies = np.ptp(U) > 1e-13 * U.max()
    ccc = np.corrcoef(to_new.ravel(), U.ravel())[0, 1] if varies else np.nan
    return ccc, np.abs(to_new - U).sum() / to_new.sum()


def assert_merges_closest_pairs(tree, D, **params):
    """Follow a tree with broken ties, and check that each merge was a closest pair."""
    state = start(D, **params)
    for node, height in enumerate(tree.heights, start=len(D)):
        pair = [frozenset(tree.leaves(c).tolist()) for c in tree.children(node)]
        h, tied = state.tied_pairs()
        assert tuple(sorted(map(state.clusters.index, pair))) in tied
        assert math.isclose(state.sign * height, h, rel_tol=1e-10, abs_tol=1e-13)
        state.merge_clusters(pair)


def plain_spread(cores, D, connectivity):
    """Label outliers across the shortest edge from a labelled sample, in turn."""
    labels, edges = (
        cores.copy(),
        np.argwhere((connectivity != 0) | (connectivity.T != 0)),
    )
    while offers := [
        (round(D[a, b], 9), labels[a], b)
        for a, b in edges
        if labels[b] < 0 <= labels[a]
    ]:
        _, label, sample = min(offers)
        labels[sample] = label
    return labels
