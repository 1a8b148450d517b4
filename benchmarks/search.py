"""A whole fit of ``VersatileNeighborsClustering``, beside the peers' search alone."""

import os
import time
import warnings
from functools import partial
from unittest import mock

import datasets
import numpy as np
from graph_peers import GraphPeers
from measure import race, run_apart
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors
from tables import megabytes, print_header, print_row, seconds, speed_up
from workloads import Workload

from sklearn_versatile import SingleClusterWarning, VersatileNeighborsClustering
from sklearn_versatile._neighbors import plan
from sklearn_versatile._search.dispatch import Dispatcher

K, THREADS, MOST_QUERIES = 10, 2, 20_000


def fit(X, n_jobs=THREADS, **params):
    with warnings.catch_warnings(action="ignore", category=SingleClusterWarning):
        return VersatileNeighborsClustering(n_jobs=n_jobs, **params).fit(X)


def timed(function):
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def by_faiss(X, queries, is_exact=True):
    import faiss

    faiss.omp_set_num_threads(THREADS)
    width = X.shape[1]
    index = faiss.IndexFlatL2(width) if is_exact else faiss.IndexHNSWFlat(width, 32)
    index.add(X)
    return index.search(queries, K + 1)[1]


def by_scikit_learn(X, queries, **params):
    search = NearestNeighbors(n_neighbors=K + 1, n_jobs=THREADS, **params)
    return search.fit(X).kneighbors(queries)[1]


_FAISS = {}, "FAISS `IndexFlatL2`", by_faiss
_KD_TREE = {}, "scikit-learn's k-d tree", partial(by_scikit_learn, algorithm="kd_tree")
_COSINE = (
    {"metric": "cosine"},
    "scikit-learn",
    partial(by_scikit_learn, metric="cosine"),
)
WORKS = [
    Workload(*fields, run=fit)
    for fields in [
        ("images, 50 features", datasets.fashion, 70_000, *_FAISS),
        ("text embeddings, 384 features", datasets.embeddings, 37_580, *_FAISS),
        ("patches, 36 features", datasets.patches, 250_000, *_FAISS),
        (
            "Gaussian, 200 features",
            partial(datasets.gaussian, n_features=200),
            40_000,
            *_FAISS,
        ),
        (
            "blobs, 32 features",
            partial(datasets.blobs, n_features=32),
            1_000_000,
            *_FAISS,
        ),
        ("places", datasets.places, 200_000, *_KD_TREE),
        ("sparse TF-IDF, cosine", datasets.texts, 50_000, *_COSINE),
    ]
]


def share_of_search(work, X):
    """Return the share of a fit's time that is spent in what Dask would spread."""
    run, times = Dispatcher.run, []

    def timed_run(*arguments):
        elapsed, found = timed(lambda: run(*arguments))
        times.append(elapsed)
        return found

    Dispatcher.run = timed_run
    try:
        whole, _ = timed(lambda: work.ours()(X))
    finally:
        Dispatcher.run = run
    return whole, sum(times) / whole


def beside_searches(works, _):
    columns = "Ours", "Peak", "Search", "At n / 10", "Peer's search", "Speed-up"
    print_header("Data", "n", *columns)
    for work in works:
        X = work.make(work.n)
        tenth, _ = race({"": partial(work.ours(), X[: work.n // 10])}, 1)
        apart, peak = run_apart(work.ours(), work.make, work.n)
        again, share = share_of_search(work, X)
        if work.by_peer is by_faiss:
            X = np.ascontiguousarray(X, dtype=np.float32)
        step = 1 if work.by_peer is _KD_TREE[2] else -(-work.n // MOST_QUERIES)
        peer = step * timed(partial(work.by_peer, X, X[::step].copy()))[0]
        ours = (apart + again) / 2
        print_row(
            *(work.name, f"{work.n:,}", seconds(ours), megabytes(peak), f"{share:.0%}"),
            *(
                seconds(tenth[""]),
                f"{work.peer}, {seconds(peer)}",
                speed_up(ours, peer),
            ),
        )


def on_embeddings(*_):
    """The exact fit, and the manual's recipe for an approximate graph."""
    import faiss

    X, classes = datasets.labelled_embeddings()
    count = len(np.unique(classes))

    def approximately(**params):
        faiss.omp_set_num_threads(THREADS)
        index = faiss.IndexHNSWFlat(X.shape[1], 32)
        index.add(X)
        squares, indices = index.search(X, K + 1)
        rows, places = np.nonzero(indices >= 0)
        ends = rows, indices[rows, places]
        graph = sparse.coo_array(
            (squares[rows, places].clip(0) / 2, ends), 2 * (len(X),)
        )
        return fit(graph, metric="precomputed", **params)

    print_header("Neighbours", "Time", 'ARI, `"auto"`', "ARI, with the count")
    exactly = partial(fit, X, metric="cosine")
    for name, run in {"Exact": exactly, "FAISS's HNSW": approximately}.items():
        elapsed, model = timed(partial(run, refine=True))
        fits = model, run(refine=True, n_clusters=count)
        scores = (f"{adjusted_rand_score(classes, m.labels_):.3f}" for m in fits)
        print_row(name, seconds(elapsed), *scores)


def refining(*_):
    """The time of each step, as a share of the rest of the same fit."""
    X, refine, times = datasets.fashion(70_000), plan.refine, []

    def timed_refine(*arguments):
        elapsed, result = timed(lambda: refine(*arguments))
        times.append(elapsed)
        return result

    print_header("Clusters", "Probabilities", "Refining too")
    with mock.patch.object(plan, "refine", timed_refine):
        for count in 15, 1000:
            shares = []
            for moves in [False] * 3 + [True] * 3:
                whole, _ = timed(partial(fit, X, n_clusters=count, refine=moves))
                shares.append(times[-1] / (whole - times[-1]))
            medians = np.median(np.reshape(shares, (2, 3)), axis=1)
            print_row(f"{count:,}", *(f"{share:.0%}" for share in medians))


def on_images(*_):
    with np.load(os.environ["FASHION_MNIST"]) as arrays:
        X, classes = arrays["X"].astype(np.float32), arrays["y"]
    print_header("Work", "Time", "Result")

    def score(name, cluster):
        elapsed, labels = timed(cluster)
        count, ari = labels.max() + 1, adjusted_rand_score(classes, labels)
        print_row(name, seconds(elapsed), f"{count} clusters, ARI {ari:.3f}")

    score("Ours", lambda: fit(X).labels_)
    score("Ours, with the count", lambda: fit(X, n_clusters=10).labels_)
    model, new = fit(X[:60_000]), X[60_000:]
    print_row(
        "The first `predict`", seconds(timed(lambda: model.predict(new[:1]))[0]), ""
    )
    for count in 1, 10_000:
        times, _ = race({"": partial(model.predict, new[:count])}, 1)
        print_row(f"`predict`, {count:,} of the rows", seconds(times[""]), "")
    elapsed, found = timed(lambda: by_faiss(X, X, is_exact=False))
    exact = by_faiss(X, X[::20].copy())
    recall = (found[::20, :, None] == exact[:, None, 1:]).any(axis=1).mean()
    print_row(
        "FAISS's HNSW, the search alone", seconds(elapsed), f"recall {recall:.3f}"
    )
    GraphPeers(X[:4200], exact=False).hdbscan()  # numba compiles meanwhile
    score("UMAP and HDBSCAN", GraphPeers(X, exact=False).hdbscan)
    score("UMAP's graph and Leiden", GraphPeers(X, exact=False).leiden)
