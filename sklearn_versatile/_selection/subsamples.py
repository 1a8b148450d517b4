"""A model and its data for a subsample, with all that depends on the size adjusted."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from sklearn.base import clone
from sklearn.utils import get_tags

from .._core.rules import rank_with_ties
from .._input.dataset import Dataset, read_precomputed
from .._input.graph import distinct_edges, to_matrix
from .._input.metrics.names import PRECOMPUTED, canonical_metric
from .._tree.multidendrogram import data_of
from .._utils.scalars import is_integer
from .._utils.typing import Data, Floats, Indices
from .._utils.warnings import muted
from .pipelines import fit_transform, split_pipeline


class Subsample(NamedTuple):
    model: Any  # not fitted
    X: Data
    weights: Floats | None
    rows: Indices  # its places in all the data


class Subsampler:
    """Fits a clone of a model on all the data, and then draws subsamples of them.

    Attributes
    ----------
    fitted : TreeClusterer
        The last step of that clone, which gave ``labels``.
    rows : ndarray
        Those that can be drawn: of positive weight, and not isolated.
    """

    def __init__(self, model: Any, X: Data, sample_weight: Data) -> None:
        self._model = model
        self._take = _sample_taker(model, X)
        heads, self.fitted = split_pipeline(clone(model))
        features = fit_transform(heads, X, sample_weight)
        self.labels = self.fitted.fit_predict(features, sample_weight=sample_weight)
        self._tree = data_of(self.fitted.tree_)
        self.rows = np.flatnonzero(self._tree.takes_part)
        self._graph = None
        connectivity = getattr(self.fitted, "connectivity", None)
        if connectivity is not None and not callable(connectivity):
            with muted():
                data = self.fitted._read(features, self._tree.leaf_weights)
            self._graph = _ranked_graph(data)

    def draw(self, size: int, rng: np.random.RandomState) -> Subsample:
        rows = np.sort(rng.choice(self.rows, size, replace=False))
        masses = self._tree.masses
        weights = self._tree.leaf_weights
        share = masses[rows].sum() / masses[self.rows].sum()
        model = _for_subsample(self._model, rows, share, self._graph)
        own_weights = None if weights is None else weights[rows]
        return Subsample(model, self._take(rows), own_weights, rows)


def _sample_taker(model: Any, X: Data) -> Callable[[Indices], Data]:
    """Return a function that copies some samples: their rows, or their submatrix."""
    heads, clusterer = split_pipeline(model)
    metric = canonical_metric(clusterer.metric)
    if metric in PRECOMPUTED and not heads:
        shape = getattr(X, "shape", ())
        if len(set(shape)) > 1:
            raise ValueError(
                "Resampling needs the square matrix among the samples; X has the shape "
                f"{shape}. In a search, use cv=FullDataSplit()."
            )
        fill = clusterer._fill_value()
        for_graph = clusterer._reads_for_graph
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
    shape = getattr(X, "shape", ())
    if len(shape) != 2 or len(set(shape)) > 1:
        return False
    if sparse.issparse(X):
        return bool((X != X.T).nnz == 0)
    matrix = np.asarray(X)
    return matrix.dtype.kind in "biuf" and np.allclose(matrix, matrix.T)


def _for_subsample(model: Any, samples: Indices, share: float, graph: Any) -> Any:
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


def _ranked_graph(data: Dataset) -> Any:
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
