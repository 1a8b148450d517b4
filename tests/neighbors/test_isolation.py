"""Wide ties, and the rows that they isolate."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster.hierarchy import is_valid_linkage
from sklearn.datasets import load_digits, make_blobs
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import normalize

import sklearn_versatile as sv
from sklearn_versatile import VersatileNeighborsClustering as Clustering
from sklearn_versatile._search import ties
from sklearn_versatile._tree.isolated import active_part
from sklearn_versatile._tree.multidendrogram import data_of
from sklearn_versatile._utils.warnings import muted

from ..helpers import DATA, assert_same_nodes, distances, partition, peak_memory
from .plain import PlainGraph, plain_isolated

DIGITS = load_digits().data
BLOBS, CLASSES = make_blobs(300, centers=[[9, 0], [-9, 9], [0, -9]], random_state=0)
# Rows 0 and 7 are empty, and row 302 has a feature of its own.
STRAYS = [0, 7, 302]
WITH_STRAYS = np.insert(np.c_[BLOBS, np.zeros(300)], [0, 6, 300], 0, axis=0)
WITH_STRAYS[302, 2] = 1
WITH_STRAYS[:, :2] = np.abs(WITH_STRAYS[:, :2] + 20) * WITH_STRAYS[:, :1].astype(bool)


def fit_isolating(model, X, match, **params):
    with pytest.warns(UserWarning, match=match) as caught:
        model.fit(X, **params)
    assert len(caught) == 1
    return model


def texts(n_topics, n_texts):
    rng = np.random.default_rng(0)
    return [
        " ".join(f"topic{topic}word{word}" for word in rng.integers(40, size=3))
        for topic in range(n_topics)
        for _ in range(n_texts)
    ]


@pytest.mark.parametrize(
    ("X", "metric"),
    [
        (
            sparse.block_diag([sparse.csr_array(DIGITS), [[1.0]]], format="csr"),
            "cosine",
        ),
        (sparse.block_diag([sparse.csr_array(DIGITS), [[1.0]]]).toarray(), "cosine"),
        (np.vstack([normalize(DIGITS), np.zeros(64)]), "euclidean"),
        (np.vstack([DIGITS, np.zeros(64)]), "cosine"),
        (np.vstack([DIGITS, np.ones(64)]), "correlation"),
    ],
)
def test_a_row_that_is_tied_with_all_changes_no_other(X, metric):
    model = fit_isolating(Clustering(metric=metric), X, "row 1797, is isolated")
    alone = Clustering(metric=metric).fit(X[:-1])
    assert model.n_clusters_ == 12
    assert model.labels_.tolist() == [*alone.labels_, -1]
    with pytest.warns(UserWarning, match="row 1797, is isolated"):
        assert_array_equal(model.predict(X), model.labels_)


@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
@pytest.mark.parametrize("count", ["auto", 3])
def test_foreign_and_empty_texts(metric, count):
    X = TfidfVectorizer().fit_transform([*texts(3, 300), "ganz andere Worte", ""])
    model = fit_isolating(Clustering(count, metric=metric), X, "2 rows.*first row 900")
    assert partition(model.labels_) == partition(np.arange(902) // 300)
    assert model.labels_[900:].tolist() == [-1, -1]


@pytest.mark.parametrize(("n_topics", "n_texts"), [(5, 100), (3, 300)])
def test_separate_vocabularies(n_topics, n_texts):
    X = TfidfVectorizer().fit_transform(texts(n_topics, n_texts))
    model = Clustering(metric="cosine").fit(X)
    assert partition(model.labels_) == partition(np.arange(X.shape[0]) // n_texts)
    assert model.n_connected_components_ == n_topics


def test_a_gap_across_which_all_pairs_tie():
    halves = np.arange(2000) % 2
    X = np.c_[np.random.default_rng(0).random((2000, 2)), halves * 99999]
    assert partition(Clustering().fit_predict(X)) == partition(halves)


@pytest.mark.parametrize("n_far", [1, 2, 4, 30])
def test_a_code_for_missing_values(n_far):
    far = np.c_[np.arange(n_far), np.zeros(n_far), np.full(n_far, -99_999_999)]
    with muted():
        labels = Clustering().fit_predict(np.vstack([np.c_[BLOBS, 0 * CLASSES], far]))
    assert partition(labels[:300]) == partition(CLASSES)
    assert set(labels[300:]) == {-1 if n_far < 5 else 3}


def test_ties_with_a_provisional_kth_do_not_count():
    rng = np.random.default_rng(0)
    x, order = np.cumsum(rng.uniform(0.5, 1.5, 1500)), rng.permutation(1500)
    D = np.minimum(abs(x[:, None] - x) / 40, 1)
    model = Clustering(5, metric="precomputed", max_memory=0)
    heights = model.fit(D).tree_.heights
    assert_allclose(model.fit(D[np.ix_(order, order)]).tree_.heights, heights)
    assert_allclose(Clustering(5).fit(x[:, None] / 40).tree_.heights, heights)


@pytest.mark.usefixtures("eager_threads")
@pytest.mark.parametrize("form", ["features", "wide", "postings", "matrix", "pairs"])
def test_against_the_definition(form, monkeypatch):
    monkeypatch.setattr(ties, "BLOCK_VALUES", 20)
    seen = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        n, k, width = rng.integers(15, 70), rng.integers(1, 3), rng.integers(8, 200)
        X = np.zeros((n, 200))
        for _ in range(rng.integers(1, 3)):
            X[range(n), rng.integers(width, size=n) // rng.integers(1, 3, n)] += 1
        X = X[:, : width if form == "features" else 200]
        D, model = distances(X), Clustering(resolution=1, n_neighbors=k, n_jobs=3)
        given = sparse.csr_array(X) if form == "postings" else X
        if form in ("matrix", "pairs"):
            model.set_params(metric="precomputed")
            places = np.indices(D.shape).reshape(2, -1)
            given = D if form == "matrix" else sparse.coo_array((D.ravel(), places))
        is_isolated = plain_isolated(D, k)
        if is_isolated.mean() > 0.5:
            with pytest.raises(ValueError, match="rows are isolated"), muted():
                model.fit(given)
            continue
        with muted():
            model.fit(given)
            assert_array_equal(model.predict(given), model.labels_)
        whole = data_of(model.tree_)
        assert_array_equal(whole.is_isolated, is_isolated)
        graph = PlainGraph(D[~is_isolated][:, ~is_isolated], k, None, form == "pairs")
        assert_same_nodes(sv.Multidendrogram(active_part(whole).tree), graph.tree(-2))
        seen.add((is_isolated.any(), active_part(whole).tree.n_bridges > 0))
    assert len(seen) >= 3


def test_new_rows_that_would_be_isolated():
    words = TfidfVectorizer().fit(corpus := [*texts(2, 200), "fremd"])
    model = Clustering(metric="cosine").fit(words.transform(corpus[:-1]))
    new = words.transform(["topic1word3", "", "fremd", "topic0word3"])
    with pytest.warns(UserWarning, match="2 rows of X, first row 1") as caught:
        labels = model.predict(new)
    assert len(caught) == 1
    assert labels.tolist() == [model.labels_[200], -1, -1, model.labels_[0]]


def test_isolated_rows_that_only_each_other_isolated_are_known_again():
    D = distances(np.vstack([BLOBS, np.tile([[50.0, 50]], (110, 1))]))
    D[300:, 300:] = 1 - np.eye(110)
    model = fit_isolating(Clustering(metric="precomputed"), D, "110 rows")
    with muted():
        assert_array_equal(model.predict(D[::-1]), model.labels_[::-1])


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_mostly_isolated_rows_are_refused_in_little_memory(metric):
    def fit():
        with pytest.raises(MemoryError, match=r"distances are tied.*One-hot.*features"):
            Clustering(metric=metric).fit(sparse.identity(30_000, format="csr"))

    assert peak_memory(fit) < 100e6
    with pytest.raises(ValueError, match=r"301 of the 601 rows are isolated.*empty"):
        Clustering(metric="cosine").fit(np.vstack([BLOBS, np.zeros((301, 2))]))


def test_narrow_ties_keep_to_the_budget():
    X = sparse.block_diag([sparse.csr_array(np.eye(300) + 1)] * 12, format="csr")
    with pytest.raises(MemoryError, match=r"distances are tied.*raise max_memory"):
        Clustering(max_memory=0).fit(X)
    assert Clustering().fit(X).n_clusters_ == 12


@pytest.fixture(params=[(None, "merge"), ("some", "merge"), ("some", "break")])
def fits(request):
    """A fit with stray rows, one without them, and the weights of the first."""
    weights = None if request.param[0] is None else np.arange(303.0) % 7
    frame = pd.DataFrame(WITH_STRAYS, [f"row {k}" for k in range(303)])
    model = Clustering(metric="cosine", ties=request.param[1])
    kept = np.delete(np.arange(303), STRAYS)
    alone = Clustering(**model.get_params())
    alone.fit(
        frame.iloc[kept], sample_weight=None if weights is None else weights[kept]
    )
    fit_isolating(model, frame, "3 rows of X, first row 0", sample_weight=weights)
    return model, alone, weights


def test_they_have_no_label_under_any_cut(fits):
    model, alone, _ = fits
    assert model.outlier_mask_[STRAYS].all()
    assert_array_equal(model.tree_.cluster_counts, alone.tree_.cluster_counts)
    assert is_valid_linkage(model.tree_.to_linkage())
    assert model.tree_.heights[-1] == 2 * alone.tree_.heights[-1]
    for cut in (
        *({"n_clusters": count} for count in (1, 3, 20)),
        *({"resolution": resolution} for resolution in (1e-6, 1, 1e6)),
        {"distance_threshold": np.inf},
        {"n_clusters": 3, "min_cluster_size": "auto"},
    ):
        expected = np.insert(alone.tree_.cut(**cut), [0, 6, 300], -1)
        assert_array_equal(model.tree_.cut(**cut), expected)


def test_they_are_stored(fits):
    model = fits[0]
    stored = json.loads(json.dumps(model.tree_.to_dict()))
    assert (stored["format"], stored["isolated"]) == (4, STRAYS)
    assert sv.Multidendrogram.from_dict(stored) == model.tree_
    restored = pickle.loads(pickle.dumps(model))
    with muted():
        assert_array_equal(restored.predict(WITH_STRAYS), model.predict(WITH_STRAYS))
    for change in ([1], [7, 0], [], [303], None):
        with pytest.raises(ValueError, match=r"damaged.*isolated"):
            sv.Multidendrogram.from_dict(stored | {"isolated": change})


def test_all_that_takes_a_fit_copes(fits):
    model, alone, weights = fits
    X, tree, cosine = WITH_STRAYS, model.tree_, {"metric": "cosine"}
    assert model.descriptors_ == alone.descriptors_ == sv.describe(tree, X, **cosine)
    assert sv.ntb_scorer(model, X) == alone.descriptors_.ntb
    ordered = sv.order_leaves(tree, X, **cosine)
    assert_array_equal(ordered.cut(3), tree.cut(3))
    assert_array_equal(ordered.leaf_names, tree.leaf_names)
    centres = sv.medoids(X, model.labels_, sample_weight=weights, **cosine)
    assert model.labels_[centres].tolist() == list(range(model.n_clusters_))
    display = sv.MultidendrogramDisplay.from_estimator(model, max_leaves=20)
    assert len(display.colors_) == model.n_clusters_
    for options in ({}, {"X": X, **cosine}, {"feature_names": ["a", "b", "c"]}):
        assert sv.TreeExplorer.from_estimator(model, **options).to_html()
    with pytest.warns(UserWarning, match="3 rows"):
        swept = sv.sweep(model, X, {"n_neighbors": [10, 5]}, sample_weight=weights)
    assert_array_equal(swept["labels"][0], model.labels_)
    with pytest.warns(UserWarning, match="3 rows"):
        score = sv.stability_scorer(model, X)
    assert score == sv.stability_scorer(alone, np.delete(X, STRAYS, axis=0))


def test_format_4_opens():
    stored = json.loads((DATA / "format4" / "tree.json").read_text())
    tree = sv.Multidendrogram.from_dict(stored)
    assert tree.to_dict() == stored
    assert tree.cut(2).tolist() == [0, 0, -1, 1, 1]
