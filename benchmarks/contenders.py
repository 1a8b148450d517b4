"""We and our peers. Each returns its sorted heights, so that they can be compared."""

import fastcluster
import higra
import numpy as np
import quitefastmst
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist
from sklearn.cluster import AgglomerativeClustering

from sklearn_versatile import VersatileAgglomerativeClustering, sweep

SWEEP_POWERS = np.linspace(-5, 5, 21)


def fit(data, describe=False, **params):
    X, graph = data if isinstance(data, tuple) else (data, None)
    model = VersatileAgglomerativeClustering(
        1, connectivity=graph, compute_descriptors=describe, **params
    ).fit(X)
    assert (model.descriptors_ is not None) == describe
    return np.sort(model.distances_)


def sweep_ccc(X, n_jobs):
    estimator = VersatileAgglomerativeClustering()
    return sweep(estimator, X, {"p": SWEEP_POWERS}, n_jobs=n_jobs)["ccc"]


def by_fastcluster(X, method="average", metric="euclidean"):
    if X.ndim == 1:
        return np.sort(fastcluster.linkage(X, method)[:, 2])
    Z = fastcluster.linkage(pdist(X, metric), method, preserve_input=False)
    return np.sort(Z[:, 2])


def by_linkage_vector(X, method):
    return np.sort(fastcluster.linkage_vector(X, method)[:, 2])


def by_scikit_learn(X, metric="euclidean"):
    model = AgglomerativeClustering(
        metric=metric, linkage="average", compute_distances=True
    )
    return np.sort(model.fit(X).distances_)


def by_fastcluster_and_cophenet(X):
    d = pdist(X)
    Z = fastcluster.linkage(d, "average")
    hierarchy.cophenet(Z, d)
    return np.sort(Z[:, 2])


def sweep_by_recipe(X):
    """Average linkage on transformed distances, then the correlation, for each p."""
    d, correlations = pdist(X), []
    for p in SWEEP_POWERS:
        transformed = np.sign(p) * d**p if p else np.log(d)
        Z = fastcluster.linkage(transformed, "average", preserve_input=False)
        Z[:, 2] = np.abs(Z[:, 2]) ** (1 / p) if p else np.exp(Z[:, 2])
        correlations.append(hierarchy.cophenet(Z, d)[0])
    return correlations


def by_quitefastmst(X):
    return np.sort(quitefastmst.mst_euclid(X)[0])


def by_higra(data, method):
    X, connectivity = data
    i, j = sparse.triu(abs(connectivity) + abs(connectivity.T), 1).nonzero()
    graph = higra.UndirectedGraph(len(X))
    graph.add_edges(i, j)
    if method == "ward":
        _, heights = higra.binary_partition_tree_ward_linkage(
            graph, X, altitude_correction="none"
        )
        return np.sort(np.sqrt(2 * heights[len(X) :]))
    lengths = np.linalg.norm(X[i] - X[j], axis=1)
    return np.sort(
        higra.binary_partition_tree_average_linkage(graph, lengths)[1][len(X) :]
    )
