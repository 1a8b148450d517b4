"""A splitter for scores that need no held-out rows."""

from collections.abc import Iterator

import numpy as np
from sklearn.model_selection import BaseCrossValidator

from .._utils.typing import Data, Indices


class FullDataSplit(BaseCrossValidator):  # type: ignore[misc]
    """One split, in which all rows are both the training and the test set.

    A descriptor compares a tree with the data that it was built from, so a search
    by the scorers of this package needs no held-out rows.

    Examples
    --------
    >>> from sklearn_versatile import FullDataSplit
    >>> list(FullDataSplit().split([[0], [7], [16]]))
    [(array([0, 1, 2]), array([0, 1, 2]))]
    """

    def split(
        self, X: Data, y: object = None, groups: object = None
    ) -> Iterator[tuple[Indices, Indices]]:
        """Give the one split.

        Parameters
        ----------
        X : array-like or sparse matrix
            The samples, one a row.
        y, groups : Ignored
            Present for scikit-learn's splitter interface.

        Yields
        ------
        train, test : ndarray of int
            All row numbers, twice.
        """
        n_samples = X.shape[0] if hasattr(X, "shape") else len(X)
        yield np.arange(n_samples), np.arange(n_samples)

    def get_n_splits(
        self, X: Data = None, y: object = None, groups: object = None
    ) -> int:
        """Return the number of splits.

        Parameters
        ----------
        X, y, groups : Ignored
            Present for scikit-learn's splitter interface.

        Returns
        -------
        int
            Always 1.
        """
        return 1
