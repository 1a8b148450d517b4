"""What people run on many features today. Their packages are optional."""

from functools import cached_property
from importlib.util import find_spec

import numpy as np
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.neighbors import NearestNeighbors

HAS_UMAP = find_spec("umap") is not None
HAS_LEIDEN = HAS_UMAP and find_spec("leidenalg") is not None
N_NEIGHBORS = 15


def k_means(X, count):
    return KMeans(count, n_init=10, random_state=0).fit_predict(X)


class GraphPeers:
    """They share UMAP's graph. With ``exact``, it is exact and seeded."""

    def __init__(self, X, exact=True):
        self.X, self.exact = X, exact

    @cached_property
    def umap(self):
        import umap

        options = {}
        if self.exact:
            search = NearestNeighbors(n_neighbors=N_NEIGHBORS).fit(self.X)
            lists = search.kneighbors(self.X)[::-1]
            options = {"precomputed_knn": lists, "random_state": 0, "n_jobs": 1}
        return umap.UMAP(N_NEIGHBORS, n_components=5, min_dist=0, **options)

    @cached_property
    def embedding(self):
        return self.umap.fit_transform(self.X)

    def k_means(self, count):
        return k_means(self.embedding, count)

    def hdbscan(self):
        """Clusters have 1% of the samples, and noise takes the nearest label."""
        size = max(len(self.X) // 100, 5)
        labels = HDBSCAN(size, copy=True).fit_predict(self.embedding)
        if (noise := labels < 0).all() or not noise.any():
            return labels
        search = NearestNeighbors(n_neighbors=1).fit(self.embedding[~noise])
        nearest = search.kneighbors(self.embedding[noise])[1].ravel()
        labels[noise] = labels[~noise][nearest]
        return labels

    def leiden(self):
        import igraph
        import leidenalg

        if not hasattr(self.umap, "graph_"):
            self.umap.set_params(transform_mode="graph").fit(self.X)
        edges = self.umap.graph_.tocoo()
        once = edges.row < edges.col
        ends = np.column_stack([edges.row[once], edges.col[once]])
        partition = leidenalg.find_partition(
            igraph.Graph(len(self.X), ends.tolist()),
            leidenalg.RBConfigurationVertexPartition,
            weights=edges.data[once].tolist(),
            seed=0,
        )
        return np.array(partition.membership)
