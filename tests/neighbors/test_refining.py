"""Refined labels and probabilities, against a plain dense version."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import adjusted_rand_score

from sklearn_versatile import VersatileNeighborsClustering as Clustering

from ..helpers import DATA, INF, distances, make_features, partition, peak_memory
from .plain import TOLERANCE, PlainGraph

DIGITS, CLASSES = load_digits(return_X_y=True)


def plain_shares(graph, labels, p):
    strengths = np.where(graph.linked, 1 if p == -INF else graph.D**p, 0)
    pulls = strengths * np.outer(graph.capped, graph.capped)
    totals = pulls.sum(axis=1)
    shares = 1.0 * (labels[:, None] == np.arange(labels.max() + 1))
    volumes = [
        np.minimum(own, 100 * np.sort(own)[len(own) // 2]).sum()
        for own in (totals[column > 0] for column in shares.T)
    ]
    for _ in range(6):
        shares = shares / 2 + pulls @ shares / totals[:, None] / 2
        for row in shares:
            fourth = np.sort(row)[-4:][0]
            kept = (row * (1 + TOLERANCE) >= fourth) & (row > 0)
            row *= kept if kept.sum() <= 8 else row > fourth * (1 + TOLERANCE)
    return shares / np.sqrt(volumes)


def plain_refine(graph, labels, p, moves):
    labels = np.array([labels[samples[0]] for samples in graph.members])
    for _ in range(4 if moves else 1):
        shares, before = plain_shares(graph, labels, p), labels.copy()
        for x in np.flatnonzero((before >= 0) & moves):
            is_best = shares[x] * (1 + TOLERANCE) >= shares[x].max()
            labels[x] = before[x] if is_best[before[x]] else is_best.argmax()
        while lost := set(before) - set(labels):
            labels = np.where(np.isin(before, list(lost)), before, labels)
    parts = [
        row[label] / row.sum() if label >= 0 and row.any() else 0
        for row, label in zip(shares, labels, strict=True)
    ]
    return labels[graph.point_of], np.array(parts)[graph.point_of]


@pytest.mark.usefixtures("eager_threads")
@pytest.mark.parametrize("p", [-INF, -8, -2, -0.5])
@pytest.mark.parametrize("kind", ["continuous", "lattice", "binary", "duplicates"])
def test_against_the_plain_version(kind, p):
    n_moved = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X = make_features(kind, rng, n := int(rng.integers(30, 150)))
        weights = rng.choice([1, 2, 90], n, p=[0.6, 0.3, 0.1]) if seed % 2 else None
        model = Clustering(
            resolution=rng.choice([1, 3, 30]),
            n_neighbors=(k := int(rng.choice([3, 8]))),
            p=p,
            min_cluster_size=[None, 2][seed % 4 == 3],
            assign_outliers=seed < 4,
            n_jobs=3,
        )
        graph = PlainGraph(distances(X), k, weights)
        start, tree = model.fit_predict(X, sample_weight=weights), model.tree_
        for moves in (False, True):
            model.set_params(refine=moves).fit(X, sample_weight=weights)
            labels, probabilities = plain_refine(graph, start, p, moves)
            assert_array_equal(model.labels_, labels)
            assert_allclose(model.probabilities_, probabilities, atol=1e-9)
        assert (model.tree_, set(labels)) == (tree, set(start))
        assert_array_equal(model.predict(X), labels)
        n_moved += np.count_nonzero(labels != start)
    assert n_moved > 0 or kind != "continuous"


def test_it_mends_borders_and_knows_where_it_is_unsure():
    X, classes = make_blobs(2000, 30, centers=8, cluster_std=11, random_state=0)
    plain = adjusted_rand_score(classes, Clustering(8).fit_predict(X))
    model = Clustering(8, refine=True).fit(X)
    refined = adjusted_rand_score(classes, model.labels_)
    is_sure = model.probabilities_ > np.median(model.probabilities_)
    assert refined > plain + 0.05
    assert adjusted_rand_score(classes[is_sure], model.labels_[is_sure]) > refined + 0.1


@pytest.mark.usefixtures("eager_threads")
def test_order_scale_threads_and_weights_change_nothing():
    rng = np.random.default_rng(0)
    counts, order = rng.integers(1, 4, 1797), rng.permutation(1797)
    model = Clustering(refine=True).fit(DIGITS, sample_weight=counts)
    threaded = Clustering(refine=True, n_jobs=5).fit(DIGITS, sample_weight=counts)
    assert_array_equal(threaded.probabilities_, model.probabilities_)
    repeated = Clustering(refine=True).fit(DIGITS.repeat(counts, axis=0))
    assert_array_equal(repeated.probabilities_, model.probabilities_.repeat(counts))
    for scale in (1e-170, 1e140):
        D = distances(DIGITS[order]) * scale
        other = Clustering(refine=True, metric="precomputed")
        other.fit(D, sample_weight=counts[order])
        assert partition(other.labels_, order) == partition(model.labels_)
        assert_allclose(other.probabilities_, model.probabilities_[order], atol=1e-9)


def test_a_pair_of_near_copies_costs_its_cluster_nothing():
    before = Clustering(10, refine=True).fit_predict(DIGITS)
    X = np.vstack([DIGITS, DIGITS[8] + 1e-9])
    after = Clustering(10, refine=True).fit_predict(X)
    assert adjusted_rand_score(before, after[:-1]) > 0.99


def test_rows_that_take_no_part():
    X, weights = np.vstack([DIGITS, DIGITS[5], np.zeros(64)]), [1] * 1797 + [0, 1]
    with pytest.warns(UserWarning, match="isolated"):
        model = Clustering(metric="cosine", refine=True).fit(X, sample_weight=weights)
    assert model.probabilities_[-2:].tolist() == [model.probabilities_[5], 0]
    assert Clustering(1, refine=True).fit(DIGITS).probabilities_.min() == 1


def test_memory_does_not_grow_with_the_clusters():
    X = np.random.default_rng(0).normal(size=(6000, 3))
    few, many = (
        peak_memory(lambda count=count: Clustering(count, refine=True).fit(X))
        for count in (3, 1500)
    )
    assert many < 1.1 * few


def test_an_older_pickle_has_no_probabilities():
    model = pickle.loads((DATA / "format3" / "estimator.pickle").read_bytes())
    assert (model.probabilities_, model.refine) == (None, False)
    assert model.resolution_ == model.resolution
    assert clone(model).compute_descriptors
