import dendropy
import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import (
    VersatileAgglomerativeClustering,
    VersatileFeatureAgglomeration,
    VersatileNeighborsClustering,
    build_tree,
    node_support,
)
from sklearn_versatile._comparison.multiscale import (
    approximately_unbiased,
    bootstrap_sizes,
)

from ..helpers import PAPER_POINTS
from . import plain
from .plain import REFERENCE, WINE

A, N, F = (
    VersatileAgglomerativeClustering,
    VersatileNeighborsClustering,
    VersatileFeatureAgglomeration,
)
PVCLUST = REFERENCE["support"]
TIED = WINE[::5].round()
MATRIX = np.linalg.norm(TIED[:, None] - TIED, axis=2)


def assert_same(actual, expected):
    for name in ("jaccard", "frequency", "au"):
        assert_array_equal(getattr(actual, name), getattr(expected, name))


def by_subsamples(whole, tree_of, rows, count):
    rng, scores = np.random.RandomState(0), []
    for _ in range(count):
        drawn = np.sort(rng.choice(rows, round(0.8 * len(rows)), replace=False))
        others = plain.clusters(tree_of(drawn), drawn)
        parts = [cluster & set(drawn.tolist()) for cluster in plain.clusters(whole)]
        scores.append(
            [plain.best_jaccard(c, others) if len(c) > 1 else np.nan for c in parts]
        )
    scores = np.ma.masked_invalid(scores)
    return scores.mean(axis=0).filled(np.nan), (scores == 1).mean(axis=0).filled(np.nan)


def test_au_from_the_counts_of_pvclust():
    counts = np.array([node["counts"] for node in PVCLUST["nodes"]]).T
    ratios = np.array(bootstrap_sizes(178)) / 178
    assert_allclose(ratios, PVCLUST["sizes"])
    au = approximately_unbiased(counts / PVCLUST["resamples"], ratios)
    assert_allclose(au, [node["au"] for node in PVCLUST["nodes"]], atol=1e-4)


def test_au_without_three_usable_ratios():
    frequencies = np.array([[0.2, 0.9, 1, 1], [0, 0, 0.1, 0.9], [0, 0, 0, 0]]).T
    au = approximately_unbiased(frequencies, np.array([0.5, 0.8, 1, 1.2]))
    assert_array_equal(au, [1, 0, 0])


def test_own_resamples_agree_with_pvclust():
    count = 300
    support = node_support(
        F(metric="correlation"), WINE, n_resamples=count, random_state=0
    )
    merges = {cluster: k for k, cluster in enumerate(plain.clusters(support.tree))}
    for node in PVCLUST["nodes"]:
        k = merges[frozenset(node["columns"])]
        # What so few draws from pvclust's frequencies would give.
        chances = np.array(node["counts"])[:, None] / PVCLUST["resamples"]
        draws = np.random.default_rng(0).binomial(count, chances, (10, 5000)) / count
        possible = approximately_unbiased(draws, np.array(PVCLUST["sizes"]))
        assert (
            np.quantile(possible, 0.001)
            <= support.au[k]
            <= np.quantile(possible, 0.999)
        )
        f = node["counts"][5] / PVCLUST["resamples"]
        error = (f * (1 - f) / count) ** 0.5
        assert support.frequency[k] == pytest.approx(f, abs=4 * error + 0.005)


@pytest.mark.parametrize(
    "model", [A(p=-1), A(method="centroid"), N(2, n_neighbors=4)], ids=repr
)
@pytest.mark.parametrize("is_weighted", [False, True])
def test_subsamples_follow_the_definition(model, is_weighted):
    weights = np.arange(len(TIED)) % 4 if is_weighted else None
    rows = np.arange(len(TIED)) if weights is None else np.flatnonzero(weights)
    support = node_support(
        model, TIED, n_resamples=6, random_state=0, sample_weight=weights
    )

    def tree_of(drawn):
        own = None if weights is None else weights[drawn]
        return clone(model).set_params(n_clusters=1).fit(TIED[drawn], None, own).tree_

    assert support.tree == tree_of(np.arange(len(TIED)))
    assert_allclose(support[1:3], by_subsamples(support.tree, tree_of, rows, 6))
    assert np.isnan(support.au).all()
    assert not hasattr(model, "tree_")


def test_draws_with_replacement_follow_the_definition():
    count, m = 12, TIED.shape[1]
    support = node_support(
        A(p=0), TIED, resample="features", n_resamples=count, random_state=0
    )
    rng, scores = np.random.RandomState(0), {}
    for size in bootstrap_sizes(m):
        seeds = rng.randint(2**31 - 1, size=count)
        draws = [np.random.default_rng(seed).integers(m, size=size) for seed in seeds]
        trees = [plain.clusters(build_tree(TIED[:, draw], p=0)) for draw in draws]
        own = plain.clusters(support.tree)
        scores[size] = np.array(
            [[plain.best_jaccard(c, t) for c in own] for t in trees]
        )
    assert_allclose(support.jaccard, scores[m].mean(axis=0))
    assert_allclose(support.frequency, (scores[m] == 1).mean(axis=0))
    frequencies = np.array([(table == 1).mean(axis=0) for table in scores.values()])
    au = approximately_unbiased(frequencies, np.array(list(scores)) / m)
    assert_allclose(support.au, au)


@pytest.mark.parametrize(
    ("axis", "other"), [("samples", "features"), ("features", "samples")]
)
def test_feature_agglomeration_is_a_clusterer_of_the_transpose(axis, other):
    frame = pd.DataFrame(TIED, columns=list("abcdefghijklm"))
    graph = np.eye(13, k=1) + np.eye(13, k=3)
    shuffled = pd.DataFrame(graph, frame.columns, frame.columns).iloc[::-1, ::-1]
    options = {"n_resamples": 3, "random_state": 0}
    support = node_support(
        F(13, connectivity=shuffled), frame, resample=axis, **options
    )
    assert support.tree.leaf_names.tolist() == list(frame.columns)
    assert_same(
        support, node_support(A(connectivity=graph), TIED.T, resample=other, **options)
    )


@pytest.mark.parametrize("kind", [A, N])
def test_matrices_give_what_their_features_do(kind):
    options = {"n_resamples": 4, "random_state": 0}
    expected = node_support(kind(), TIED, **options)
    for matrix in (MATRIX, np.triu(MATRIX), MATRIX[np.triu_indices(len(TIED), 1)]):
        assert_same(
            node_support(kind(metric="precomputed"), matrix, **options), expected
        )


@pytest.mark.parametrize("resample", ["samples", "features"])
def test_sparse_features_give_what_dense_ones_do(resample):
    X = np.random.default_rng(0).poisson(0.5, (30, 120)).astype(float)
    options = {"resample": resample, "n_resamples": 2, "random_state": 0}
    expected = node_support(A(), X, **options)
    assert_same(node_support(A(), sparse.csr_array(X), **options), expected)


def test_an_isolated_row_is_never_drawn():
    X, model = np.vstack([TIED, np.zeros(13)]), N(metric="cosine")
    with pytest.warns(UserWarning, match="is isolated"):
        support = node_support(model, X, n_resamples=3, random_state=0)
    without = node_support(model, TIED, n_resamples=3, random_state=0)
    assert_array_equal(support.jaccard, np.append(without.jaccard, 1))


def test_a_graph_of_neighbours():
    graph = kneighbors_graph(WINE, 40, mode="distance")
    options = {"n_resamples": 3, "random_state": 0}
    support = node_support(N(metric="precomputed"), graph, **options)
    assert_same(support, node_support(N(), WINE, **options))


@pytest.mark.parametrize("resample", ["samples", "features"])
def test_a_pipeline_of_texts(resample):
    rng = np.random.default_rng(0)
    words = [[f"{topic}{k}" for k in range(30)] for topic in ("pear", "bolt")]
    texts = [" ".join(rng.choice(words[k % 2], 25)) for k in range(20)]
    model = make_pipeline(TfidfVectorizer(), A(metric="cosine"))
    support = node_support(
        model, texts, resample=resample, n_resamples=3, random_state=0
    )
    assert_array_equal(support.frequency[-3:], 1)
    assert np.nanmean(support.frequency[:-3]) < 0.9


def test_a_scaler_before_feature_agglomeration():
    options = {"n_resamples": 3, "random_state": 0}
    model = make_pipeline(StandardScaler(), F())
    scaled = node_support(model, WINE * np.arange(1, 14), **options)
    assert_same(scaled, node_support(F(), WINE, **options))


def test_the_parameters_of_a_metric_follow_their_columns():
    options = {"resample": "features", "n_resamples": 3, "random_state": 0}
    scales = np.arange(1.0, 14)
    model = A(metric="seuclidean", metric_params={"V": scales**2})
    support = node_support(model, WINE[:30] * scales, **options)
    assert_same(support, node_support(A(), WINE[:30], **options))


@pytest.mark.parametrize("resample", ["samples", "features"])
@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_n_jobs_changes_nothing(resample, backend):
    options = {"resample": resample, "n_resamples": 12, "random_state": 0}
    with joblib.parallel_config(backend):
        support = node_support(A(), TIED, n_jobs=2, **options)
    assert_same(support, node_support(A(), TIED, **options))


def test_resamples_without_a_tree_are_left_out_and_counted():
    X = np.column_stack([WINE[:20, :4], np.arange(20) == 0])
    with pytest.warns(UserWarning, match=r"of 200 resamples gave no tree.*constant"):
        support = node_support(
            F(metric="correlation"), X, n_resamples=20, random_state=0
        )
    assert 50 < support.n_left_out < 110
    assert support.frequency[-1] == support.au[-1] == 1


def test_no_tree_in_any_resample_is_an_error():
    with pytest.raises(ValueError, match="None of 3 resamples gave a tree"):
        node_support(F(metric="correlation"), np.eye(40), n_resamples=3, random_state=0)


@pytest.mark.parametrize("resample", ["samples", "features"])
@pytest.mark.parametrize("n", [1, 2])
def test_tiny_data(n, resample):
    support = node_support(A(1), PAPER_POINTS[:n], resample=resample, n_resamples=2)
    assert_array_equal(support.frequency, np.ones(n - 1))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (A(metric="precomputed"), {"resample": "features"}, "no features to resample"),
        (A(metric="mahalanobis"), {"resample": "features"}, "once features repeat"),
        (A(), {"resample": "rows"}, "resample must be"),
        (A(), {"n_resamples": 0}, "n_resamples must be"),
        (F(), {"sample_weight": np.ones(len(TIED))}, "takes no sample_weight"),
        (KMeans(), {}, "got KMeans"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        node_support(model, MATRIX, **options)


def test_the_progress_bar(capsys):
    node_support(A(), TIED, n_resamples=2, verbose=True)
    assert "Resampling: 100%" in capsys.readouterr().err


def test_dendropy_reads_the_support():
    tree = build_tree(TIED)
    support = np.linspace(1e-7, 1, tree.n_merges)
    support[2] = np.nan
    read = dendropy.Tree.get(data=tree.to_newick(support=support), schema="newick")
    labels = {
        frozenset(int(leaf.taxon.label) for leaf in node.leaf_iter()): node.label
        for node in read.internal_nodes()
    }
    assert_array_equal(
        [float(labels[c] or "nan") for c in plain.clusters(tree)], support
    )


def test_support_must_be_one_number_a_merge():
    support = node_support(A(), PAPER_POINTS, n_resamples=2)
    for bad in (support, [1, 1], ["a", "b", "c"], [1, 1, np.inf]):
        with pytest.raises(ValueError, match="for each of the tree's 3 merges"):
            support.tree.to_newick(support=bad)
