"""Average linkage on sparse matrices of similarities."""

from functools import partial

import datasets
import fastcluster
import graphs
import numpy as np
from measure import race, run_apart
from scipy import sparse
from search import K, by_faiss
from tables import print_header, print_row, seconds, speed_up
from workloads import Workload

from sklearn_versatile import VersatileAgglomerativeClustering, build_tree

SIMILARITIES = {"metric": "precomputed_similarity"}
WORKS = [
    Workload(make.__name__.replace("_", " "), make, 100_000)
    for make in (graphs.neighbours, graphs.near_duplicates, graphs.random, graphs.hubs)
]


def fit(X):
    VersatileAgglomerativeClustering(1, **SIMILARITIES).fit(X)


def measure(works, options):
    print_header("Graph", "Time", "Time at 10 n", "Ratio", "Bytes an entry at 10 n")
    for work in works:
        X = work.make(work.n)
        small = race({"": partial(fit, X)}, options.seconds)[0][""]
        large, peak = run_apart(fit, work.make, 10 * work.n)
        ratio, size = f"{large / small:.0f}", f"{peak / work.make(10 * work.n).nnz:.0f}"
        print_row(work.name, seconds(small), seconds(large), ratio, size)


def beside_peers(_, options):
    from sknetwork.hierarchy import Paris

    print_header("Graph", "Ours", "Peer", "Speed-up")

    def compare(name, X, peer, by_peer):
        contenders = {"ours": partial(build_tree, X, **SIMILARITIES), "peer": by_peer}
        times, results = race(contenders, options.seconds)
        by_peer = f"{peer}, {seconds(times['peer'])}"
        print_row(name, seconds(times["ours"]), by_peer, speed_up(*times.values()))
        return results.values()

    for work in WORKS[:3]:
        X, n = work.make(20_000).tocoo(), 20_000
        filled, i, j = np.ones(n * (n - 1) // 2), X.row.astype(int), X.col.astype(int)
        filled[n * i - i * (i + 1) // 2 + j - i - 1] = 1 - X.data
        by_peer = partial(fastcluster.linkage, filled, "average")
        tree, Z = compare(f"{work.name}, {n:,}", X, "fastcluster", by_peer)
        np.testing.assert_allclose(tree.to_linkage()[:, 2], np.sort(Z[:, 2]), rtol=1e-9)

    images = datasets.fashion(n := 70_000).astype(np.float32)
    rows, near = np.arange(n).repeat(K), by_faiss(images, images)[:, 1:].ravel()
    distances = np.linalg.norm(images[rows] - images[near], axis=1).astype(float)
    X = sparse.csr_matrix(
        (1 / (1 + distances / distances.mean()), (rows, near)), (n, n)
    )
    X = X.maximum(X.T)
    compare(f"images, {n:,}", X, "`Paris`", partial(Paris().fit_predict, X))
