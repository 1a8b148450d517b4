"""Dense features as points of a Euclidean space, read in place."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..._utils.memory import CACHED_VALUES
from ..._utils.typing import Floats, Indices


class Space(NamedTuple):
    """The rows may be float32. Under cosine, each gets length 1 as it is read."""

    X: NDArray[Any]
    formula: str  # euclidean, sqeuclidean or cosine
    maps: Floats | None = None  # a row (a, b, c) reads x as ((x - a) - b) * c

    @classmethod
    def of(cls, X: NDArray[Any], metric: str) -> Self:
        """Give the rows length 1, for cosine or correlation."""
        maps = np.zeros((len(X), 3))
        step = CACHED_VALUES // X.shape[1] + 1
        for begin in range(0, len(X), step):
            rows = X[begin : begin + step].astype(np.float64)
            own = maps[begin:][:step]
            if metric == "correlation":
                # The first value goes first, since a mean is not exact far from zero.
                own[:, 0] = rows[:, 0]
                rows -= own[:, :1]
                own[:, 1] = rows.mean(axis=1)
                rows -= own[:, 1:2]
            own[:, 2] = 1 / np.sqrt(np.square(rows).sum(axis=1))
        return cls(X, "cosine", maps)

    def take(self, rows: Indices) -> Floats:
        points = self.X.take(rows, axis=0).astype(np.float64, copy=False)
        if self.maps is not None:
            a, b, c = self.maps[rows].T[..., np.newaxis]
            points = ((points - a) - b) * c
        return points
