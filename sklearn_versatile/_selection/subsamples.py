"""A model and its data for a subsample, with all that depends on the size adjusted."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from sklearn.base import clone
from sklearn.utils import get_tags

from .._core.rules.ties import rank_with_ties
from .._input.dataset import Dataset, read_precomputed
from .._input.graph import distinct_edges, to_matrix
from .._input.metrics.names import PRECOMPUTED, canonical_metric
from .._utils.scalars import is_integer
from .._utils.typing import Data, Indices
from .._utils.warnings import muted
from .pipelines import split_pipeline


def subsampler(model: Any, X: Data) -> Callable[[Indices], Data]:
    """Return a function that copies some samples: their rows, or their submatrix."""
    heads, clusterer = split_pipeline(model)
    metric = canonical_metric(clusterer.metric)
    if metric in PRECOMPUTED and not heads:
        if len(set(shape := getattr(X, "shape", ()))) > 1:
            raise ValueError(
                "Stability needs the square matrix among the samples; X has the shape "
                f"{shape}. In a search, use cv=FullDataSplit()."
            )
        fill, for_graph = clusterer._fill_value(), clusterer._reads_for_graph
        with muted():  # the fit on all samples warns
            return read_precomputed(X, metric, fill, for_graph).submatrix
    # A transformer can make the matrix out of features, or out of another matrix.
    is_matrix = metric in PRECOMPUTED and _is_symmetric(X)
    pairwise = is_matrix or get_tags(model).input_tags.pairwise
    return lambda samples: _take(X, samples, pairwise)


def _take(X: Data, samples: Indices, pairwise: bool) -> Data:
    if hasattr(X, "iloc"):
        return X.iloc[samples, samples] if pairwise else X.iloc[samples]
    if sparse.issparse(X):
        X = X.tocsr()
    elif not hasattr(X, "shape"):
        if not pairwise:
            return [X[sample] for sample in samples]
        X = np.asarray(X)
    return X[samples][:, samples] if pairwise else X[samples]


def _is_symmetric(X: Data) -> bool:
    if len(shape := getattr(X, "shape", ())) != 2 or len(set(shape)) > 1:
        return False
    if sparse.issparse(X):
        return bool((X != X.T).nnz == 0)
    matrix = np.asarray(X)
    return matrix.dtype.kind in "biuf" and np.allclose(matrix, matrix.T)


def for_subsample(model: Any, samples: Indices, share: float, graph: Any) -> Any:
    """Return a clone for some samples, which have a ``share`` of all the weight."""
    model = clone(model)
    _, clusterer = split_pipeline(model)
    size: Any = clusterer.min_cluster_size
    if is_integer(size):
        clusterer.min_cluster_size = max(round(size * share), 1)
    method = clusterer._method()
    is_plain_ward = method.family == "ward" and not method.weighted
    if is_plain_ward and clusterer.distance_threshold is not None:
        clusterer.distance_threshold *= share**0.5  # as its heights shrink
    if graph is not None:
        clusterer.connectivity = _contract(graph, samples)
    return model


def ranked_graph(data: Dataset) -> Any:
    """Return the edges, with the ranks of their lengths, which SciPy can walk along."""
    assert data.edges is not None
    lengths = data.proximities.sign * data.proximities.source().paired(*data.edges)
    return to_matrix(
        data.edges, data.n_samples, rank_with_ties(lengths).astype(float) + 1
    )


def _contract(graph: Any, samples: Indices) -> Any:
    """Hand the edges of each dropped sample to the nearest that is kept."""
    hosts = dijkstra(
        graph, directed=False, indices=samples, return_predecessors=True, min_only=True
    )[2]
    ends = hosts[np.array(graph.nonzero())]
    ends = samples.searchsorted(ends[:, (ends >= 0).all(axis=0)])
    return to_matrix(distinct_edges(ends, len(samples)), len(samples))
