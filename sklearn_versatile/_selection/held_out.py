"""How faithful a tree is to rows that it has not seen."""

from typing import Any

import numpy as np

from .._agglomeration.job import Grown
from .._core.passes import replay, sum_run
from .._core.rules import Linkage, Scale, lowest_tied
from .._fidelity.sums import Frame, compare
from .._fitted.prediction import first_lowest, for_each_block
from .._input.proximities import NewRows
from .._input.weights import check_weights
from .._tree.meetings import meet_from
from .._utils.threads import check_n_jobs
from .._utils.typing import Data, Floats, Indices
from .pipelines import fitted_clusterer, split_pipeline, transform
from .routing import takes_sample_weight


@takes_sample_weight
def held_out_ccc_scorer(
    estimator: Any, X: Data, y: object = None, sample_weight: Data = None
) -> float:
    """Score a tree by its cophenetic correlation on new rows.

    Each row of X joins the tree at the lowest height that it can, by the fitted
    method's formula. The score is over all pairs of a new and a fitted sample, so k
    folds are real cross-validation.

    Parameters
    ----------
    estimator : VersatileAgglomerativeClustering or Pipeline
        The fitted estimator, or a pipeline that ends in it.
    X : array-like or sparse matrix
        New rows, as ``estimator.predict`` takes them.
    y : Ignored
        Present for scikit-learn's scorer interface.
    sample_weight : array-like, default=None
        The weights of the new rows. A pair counts by the product of its two weights.

    Returns
    -------
    float
        CCC, at most 1.

    Examples
    --------
    >>> import sklearn_versatile as sv
    >>> model = sv.VersatileAgglomerativeClustering().fit([[0], [7], [16], [28]])
    >>> round(sv.held_out_ccc_scorer(model, [[2], [60]]), 6)
    0.918197
    """
    return _fidelity(estimator, X, sample_weight)["ccc"]


@takes_sample_weight
def held_out_neg_mae_scorer(
    estimator: Any, X: Data, y: object = None, sample_weight: Data = None
) -> float:
    """Score a tree by its mean absolute error on new rows, negated.

    The rows join the tree as in :func:`held_out_ccc_scorer`.

    Parameters
    ----------
    estimator : VersatileAgglomerativeClustering or Pipeline
        The fitted estimator, or a pipeline that ends in it.
    X : array-like or sparse matrix
        New rows, as ``estimator.predict`` takes them.
    y : Ignored
        Present for scikit-learn's scorer interface.
    sample_weight : array-like, default=None
        The weights of the new rows. A pair counts by the product of its two weights.

    Returns
    -------
    float
        -MAE, at most 0.
    """
    return -_fidelity(estimator, X, sample_weight)["mae"]


def _fidelity(estimator: Any, X: Data, sample_weight: Data) -> dict[str, float]:
    (heads, _), clusterer = split_pipeline(estimator), fitted_clusterer(estimator)
    grown = clusterer._recall()
    if grown.tree.leaf_links is not None:
        raise ValueError(
            "A held-out scorer compares distances with the heights at which new rows "
            "join a tree. The heights of a neighbour tree tell how few links there "
            "are, and new rows have none. Use stability_scorer, or with known classes "
            'scoring="adjusted_rand_score".'
        )
    new_rows = clusterer._read_new_samples(transform(heads, X))
    if new_rows.entries is not None and new_rows.entries.fill == np.inf:
        raise ValueError(
            "A held-out scorer needs a finite value for every pair of a new and a "
            "fitted sample. Give a finite fill_value, or use ccc_scorer."
        )
    weights = check_weights(sample_weight, new_rows.n_samples, X)
    weights = np.ones(new_rows.n_samples) if weights is None else weights
    placement = _Placement(grown, new_rows)
    n_threads = check_n_jobs(clusterer.n_jobs)
    rows = np.concatenate(for_each_block(placement.sums, grown, new_rows, n_threads))
    u_ends, frames, sums = np.split(rows[weights > 0], [2, 6], axis=1)
    with np.errstate(all="ignore"):
        return compare(sums, frames, np.ones(1), weights[weights > 0], u_ends)


class _Placement:
    """Hangs new rows in a tree, each on its own, and compares d with u."""

    def __init__(self, grown: Grown, new_rows: NewRows) -> None:
        self.tree = grown.tree
        self.terms = grown.terms
        self.new_rows = new_rows
        self.keys = grown.tree.keys
        self.meetings = grown.tree.meeting_nodes
        self.weights = self.tree.masses[: self.tree.n_leaves].astype(float)

    def sums(self, block: slice, scale: Scale, linkage: Linkage) -> Floats:
        """Return for each new row of a block the ends of u, a frame, and the sums."""
        tree = self.tree
        proximities = self.new_rows.proximities(tree.leaf_order, block)
        nodes, keys = self._join(proximities, scale, linkage)
        shares = self.weights[tree.leaf_order] / tree.masses[-1]
        heights = scale.sign * self.keys
        rows = []
        for d, node, key in zip(proximities.T, nodes, keys, strict=True):
            start = tree.starts[node]
            u = heights[meet_from(self.meetings, start)]
            u[start : start + tree.sizes[node]] = scale.sign * key
            frame = Frame.of_row(d, u, shares)
            sums = sum_run(d.copy(), u, shares, frame)
            rows.append([u.min(), u.max(), *frame, *sums])
        return np.array(rows)

    def _join(
        self, proximities: Floats, scale: Scale, linkage: Linkage
    ) -> tuple[Indices, Floats]:
        """Return the node that each new row joins, and the key at which it does."""
        tree = self.tree
        count = proximities.shape[1]
        values = np.empty((tree.n_nodes, count))
        values[tree.leaf_order] = proximities
        scale.encode_in_place(values[: tree.n_leaves].ravel())
        rows = np.arange(tree.n_nodes, dtype=np.intp)
        terms = self.terms.copy()
        replay(values, rows, tree.children, tree.parents, terms, self.weights, linkage)

        levels = scale.sign * np.array([self.keys, lowest_tied(self.keys)])
        scale.encode_in_place(levels.ravel())
        floors, ceilings = levels[..., np.newaxis]
        np.maximum(values, floors, out=values)
        is_open = np.ones(values.shape, dtype=bool)
        is_open[:-1] = values[:-1] < ceilings[tree.parents]
        nodes = first_lowest(values, scale, is_open)
        return nodes, scale.keys(values[nodes, np.arange(count)])
