"""Whole configurations, drawn at random, against the definitions.

Faults hide between features that are each right alone. ``VERSATILE_SEEDS=0:100000``
draws more than the usual few hundred.
"""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sklearn_versatile import (
    Multidendrogram,
    VersatileAgglomerativeClustering,
    VersatileNeighborsClustering,
    build_tree,
    describe,
)
from sklearn_versatile._agglomeration import growth, head_start, planner
from sklearn_versatile._core import stores
from sklearn_versatile._search import cells, hosts, sketches
from sklearn_versatile._tree.isolated import active_part
from sklearn_versatile._tree.multidendrogram import data_of
from sklearn_versatile._utils.warnings import muted

from .helpers import (
    KINDS,
    METHODS,
    ON_SQUARES,
    VERSATILE,
    assert_same_nodes,
    distances,
    make_features,
)
from .neighbors.plain import PlainGraph, plain_isolated
from .plain import assert_merges_closest_pairs, plain_descriptors, plain_tree

FIRST, END = map(int, os.environ.get("VERSATILE_SEEDS", "0:700").split(":"))
SEEDS_A_TEST = 50
METRICS = "euclidean", "sqeuclidean", "cosine", "cityblock", "chebyshev", "precomputed"

pytestmark = [
    pytest.mark.usefixtures("eager_threads"),
    pytest.mark.parametrize("first", range(FIRST, END, SEEDS_A_TEST)),
]


class Draw:
    """Scales and offsets are exact in float64, so the ties stay as they were drawn."""

    def __init__(self, seed, monkeypatch):
        self.rng = rng = np.random.default_rng(seed)
        self.n = n = int(rng.integers(2, 26))
        kind = self.pick(*KINDS)
        X = np.round(make_features(kind, rng, n) * (10 if kind == "lattice" else 2**20))
        self.X = np.tile(X / 2 ** self.pick(0, 2, 20), self.pick(1, 1, 7, 30, 200))
        self.unit = 2.0 ** self.pick(0, 0, 0, -60, 60, -400, 400)
        self.weights = self.pick(
            None, None, rng.integers(1, 5, n) / 2, 10.0 ** rng.integers(-3, 4, n)
        )
        self.resources = {
            "max_memory": self.pick(None, 0, 2e4),
            "n_jobs": self.pick(1, 3),
        }

        fewest = self.pick(2, 10**6)
        monkeypatch.setattr(head_start, "_FEWEST_FOR_DUPLICATES", fewest)
        monkeypatch.setattr(head_start, "_FEWEST_FOR_LISTS", fewest)
        monkeypatch.setattr(planner, "_FEWEST_FOR_SEARCH", fewest)
        monkeypatch.setattr(sketches, "_LEAST_WORK", fewest)
        monkeypatch.setattr(hosts, "_FEWEST_PAIRS", fewest)
        monkeypatch.setattr(stores, "READS_A_HUB_EDGE", self.pick(0, 1, 2, 24))
        monkeypatch.setattr(cells, "LARGEST_CELL", self.pick(5, 256))
        share = self.pick(0, 1)
        monkeypatch.setattr(
            growth,
            "choose_route",
            lambda method, facts: CHOOSE(
                method, facts._replace(share_scanned=lambda: share)
            ),
        )

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def weights_with_zeros(self):
        sizes = np.ones(self.n) if self.weights is None else self.weights.copy()
        sizes[1:] *= self.rng.random(self.n - 1) >= self.pick(0, 0.3)
        return sizes

    def stored(self, X, D, fill):
        """Return a matrix in some form, maybe with fewer pairs, and its distances."""
        i, j = np.triu_indices(self.n, 1)
        form = self.pick("dense", "triangle", "sparse", "sparse triangle")
        if form in ("dense", "triangle"):
            return (X if form == "dense" else self.pick(np.triu, np.tril)(X)), D
        is_stored, D = self.rng.random(len(i)) < self.pick(0.3, 1), D.copy()
        D[i[~is_stored], j[~is_stored]] = D[j[~is_stored], i[~is_stored]] = fill
        ends = np.array([i[is_stored], j[is_stored]])
        ends = np.hstack([ends, ends[::-1]]) if form == "sparse" else ends
        ends = np.hstack([ends, np.tile(np.arange(self.n), (2, 1))])
        return sparse.coo_array((X[*ends], tuple(ends)), X.shape), D

    def input_for(self, metric):
        """Return what a fit is given, its distances, and their unit."""
        if metric == "cosine":
            X = np.column_stack([self.X, np.full(self.n, np.abs(self.X).max() or 1)])
            D = (
                distances(X / np.linalg.norm(X, axis=1, keepdims=True), "sqeuclidean")
                / 2
            )
            return self.pick(np.asarray, sparse.csr_array)(X * self.unit), D, 1
        if metric == "precomputed":
            return distances(self.X) * self.unit, distances(self.X), self.unit
        X = (self.X + self.pick(0, 0, 2**30)) * self.unit
        if self.pick(False, False, True):
            X = np.column_stack([X, np.full(self.n, self.pick(0, 9.96921e36, 1e200))])
        if self.pick(False, False, True):  # it adds nothing to any other distance
            tiny = np.where((self.X[0] == self.X).all(axis=1), 1e-280, 0)
            X = np.column_stack([X, tiny])
        form = self.pick(np.asarray, np.asarray, sparse.csr_array)
        unit = self.unit**2 if metric == "sqeuclidean" else self.unit
        return form(X), distances(self.X, metric), unit


CHOOSE = growth.choose_route


def in_unit(tree, unit):
    stored = tree.to_dict()
    return type(tree).from_dict(
        stored
        | {key: [h / unit for h in stored[key]] for key in ("heights", "band_tops")}
    )


def check_linkage(draw):
    params = dict(draw.pick(*METHODS, *ON_SQUARES * 2))
    on_squares = params in ON_SQUARES
    metric = draw.pick("euclidean", *(["precomputed"] if on_squares else METRICS))
    X, D, unit = draw.input_for(metric)
    params |= {"weighted": draw.pick(False, False, True), "sample_weight": draw.weights}
    params["digits"] = draw.pick(None, None, 0, 1) if unit == 1 else None
    method = params.get("method", "versatile")
    has_centres = on_squares and not (method == "ward" and params["weighted"])
    if method == "versatile" or (has_centres and metric == "euclidean"):
        graph = draw.rng.random(D.shape) < draw.pick(0.05, 0.2, 1)
        params["connectivity"] = draw.pick(None, None, graph)
    keeps_to_any_budget = method == "versatile"
    options = draw.resources | ({} if keeps_to_any_budget else {"max_memory": None})
    ties = draw.pick("merge", "merge", "break")
    with muted():
        tree = build_tree(X, metric=metric, ties=ties, **params, **options)
    if ties == "break":
        return assert_merges_closest_pairs(in_unit(tree, unit), D, **params)
    assert_same_nodes(in_unit(tree, unit), plain_tree(D, **params), 1e-9, 1e-13)
    if (
        draw.weights is None
        and draw.n > 2
        and np.ptp(D[np.triu_indices(draw.n, 1)]) > 1e-9 * D.max()
    ):
        expected = plain_descriptors(in_unit(tree, unit), D)
        with muted():
            actual = describe(tree, X, metric=metric)._asdict()
        assert_allclose([actual[k] for k in expected], [*expected.values()], 1e-7, 1e-9)


def check_neighbors(draw):
    metric = draw.pick(*METRICS, "precomputed")
    p, k = draw.pick(-np.inf, -30, -2, -0.5), draw.pick(1, 2, 5)
    X, D, unit = draw.input_for(metric)
    if metric == "precomputed":
        X, D = draw.stored(X, D, np.inf)
    sizes = draw.weights_with_zeros()
    model = VersatileNeighborsClustering(
        n_neighbors=k, p=p, metric=metric, refine=draw.pick(False, True)
    )
    model.set_params(**draw.resources)
    kept = sizes > 0
    kept[kept] = ~plain_isolated(D[kept][:, kept], k)
    if 2 * sizes[kept].sum() < sizes.sum():
        with pytest.raises(ValueError, match="rows are isolated"), muted():
            model.fit(X, sample_weight=sizes)
        return
    with muted():
        model.fit(X, sample_weight=sizes)
        assert_array_equal(model.predict(X)[sizes > 0], model.labels_[sizes > 0])
    assert 0 <= model.probabilities_.min() <= model.probabilities_.max() <= 1
    tree = Multidendrogram(active_part(data_of(model.tree_)).tree)
    graph = PlainGraph(
        D[kept][:, kept], k, sizes[kept], sparse.issparse(X) and metric == "precomputed"
    )
    # A bridge above nothing but zeros lies at 1, in any unit.
    assert_same_nodes(
        in_unit(tree, unit if graph.longest or graph.linked.any() else 1), graph.tree(p)
    )
    for row in np.flatnonzero(sizes == 0):
        if np.isfinite(nearest := D[row, sizes > 0].min()):
            is_nearest = (sizes > 0) & (D[row] <= nearest * (1 + 1e-10))
            assert model.labels_[row] == model.labels_[is_nearest.argmax()]


def check_matrix(draw):
    X, D, unit = draw.input_for("precomputed")
    fill, sizes = 2 * D.max() or 1, draw.weights_with_zeros()
    X, D = draw.stored(X, D, fill)
    params = {"metric": "precomputed", "fill_value": fill * unit} | draw.pick(
        *VERSATILE
    )
    model = VersatileAgglomerativeClustering(min(2, np.count_nonzero(sizes)), **params)
    with muted():
        model.set_params(**draw.resources).fit(X, sample_weight=sizes)
        assert_array_equal(model.predict(X), model.predict(D * unit))
    kept = sizes > 0
    tree = Multidendrogram(active_part(data_of(model.tree_)).tree)
    expected = plain_tree(D[kept][:, kept], p=params["p"], sample_weight=sizes[kept])
    assert_same_nodes(in_unit(tree, unit), expected, 1e-9, 1e-13)


CHECKS = [check_neighbors, check_matrix, check_neighbors, *[check_linkage] * 4]


def test_configurations(first, monkeypatch):
    for seed in range(first, first + SEEDS_A_TEST):
        try:
            CHECKS[seed % len(CHECKS)](Draw(seed, monkeypatch))
        except Exception as error:
            error.add_note(f"The seed is {seed}.")
            raise
