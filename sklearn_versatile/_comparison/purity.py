"""How well a tree holds known classes, whatever the cut."""

from typing import Any

import numpy as np

from .._core.passes import sum_class_shares
from .._selection.pipelines import has_fitted_rows
from .._selection.routing import takes_sample_weight
from .._tree.known_labels import UNKNOWN, read_known_labels, require_pairs
from .._utils.typing import Data
from .matching import count_before
from .trees import read_tree


def dendrogram_purity(tree: Any, known_labels: Any) -> float:
    """Measure how well a tree keeps the rows of each known class together.

    For two rows of one class, take the lowest node that holds both, and that class's
    share of the node's known rows. The purity is the mean over all such pairs. Every
    row counts once, whatever its weight.

    Parameters
    ----------
    tree : Multidendrogram, estimator, Pipeline or ndarray
        A tree, a fitted estimator of this package, a pipeline that ends in one, or
        SciPy's linkage matrix.
    known_labels : array-like, dict or Series
        One class a row, with -1, None or NaN for the unknown. A dict or a Series may
        cover some rows only, and is aligned with the leaves' names, or else with the
        row numbers.

    Returns
    -------
    float
        Above 0, and 1 if each class has a branch to itself.

    References
    ----------
    K. A. Heller and Z. Ghahramani, "Bayesian hierarchical clustering", ICML (2005).

    Examples
    --------
    >>> from sklearn_versatile import build_tree, dendrogram_purity
    >>> X, classes = [[0], [7], [16], [28]], ["a", "a", "b", "b"]
    >>> dendrogram_purity(build_tree(X, p=1), classes)
    1.0
    >>> dendrogram_purity(build_tree(X, p=-1), classes)
    0.75
    """
    data = read_tree(tree)
    classes = read_known_labels(data, known_labels)[data.leaf_order]
    require_pairs(classes)
    known = np.flatnonzero(classes != UNKNOWN)
    n_before = count_before(known, data.n_leaves)
    n_known = n_before[data.starts + data.sizes] - n_before[data.starts]
    meetings = np.maximum.reduceat(data.meeting_nodes[: known[-1]], known[:-1])

    counts = np.bincount(classes[known])
    starts = np.append(0, counts.cumsum(dtype=np.intp)).astype(np.intp)
    # The core asks only on which side of a start a place is.
    places = starts[classes[known]]
    total = sum_class_shares(places, meetings, n_known, starts)
    n_pairs = np.sum(counts * (counts - 1.0)) / 2
    return min(float(total / n_pairs), 1.0)


@takes_sample_weight
def purity_scorer(
    estimator: Any, X: Data, y: Any = None, sample_weight: Data = None
) -> float:
    """Score a tree by its :func:`dendrogram_purity`.

    It needs the classes of the rows that the tree was built from, so search with
    ``cv=FullDataSplit()``. Held-out rows are refused.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The fitted estimator, or a pipeline that ends in it.
    X : array-like or sparse matrix
        The data of its fit.
    y : array-like or Series
        One class a row, with -1, None or NaN for the unknown.
    sample_weight : Ignored
        Present for scikit-learn's scorer interface.

    Returns
    -------
    float
        The purity, at most 1.
    """
    if y is None:
        raise ValueError(
            "purity_scorer needs known classes. Pass them as y, as in "
            "search.fit(X, y), with -1 for the unknown."
        )
    if not has_fitted_rows(estimator, X):
        raise ValueError(
            "purity_scorer needs the classes of the rows that the tree was built from, "
            "but X has other rows, as under k folds. Search with cv=FullDataSplit()."
        )
    return dendrogram_purity(estimator, y)
