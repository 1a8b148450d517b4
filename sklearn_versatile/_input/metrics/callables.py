"""Distances by the user's function."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..._utils.typing import Features, Floats, Indices
from .blocks import BlockMetric

_PRECOMPUTE = (
    "For a function of whole matrices, such as cosine_distances, pass its result as X "
    "with metric='precomputed'."
)


class CallableMetric(BlockMetric):
    """The user's function of two rows."""

    batch_size = 1
    tile_size = 64
    suits_threads = False  # it holds the GIL, and may not expect them
    remedy = "Make the metric return a finite number that is not negative."

    def __init__(
        self,
        X: Features,
        function: Callable[..., float],
        params: dict[str, Any],
        first_new: int,
    ) -> None:
        super().__init__(X, "callable metric's", first_new)
        self.function = function
        self.params = params

    def tile(self, rows: Indices, columns: Indices) -> Floats:
        (row,), (point,) = rows.tolist(), self.dense(rows)
        values = []
        for column, other in zip(columns.tolist(), self.dense(columns), strict=True):
            # The earlier row comes first, as in pdist.
            pair = (point, other) if row < column else (other, point)
            values.append(0 if row == column else self._call(*pair))
        try:
            return np.array(values, dtype=np.float64).reshape(1, len(columns))
        except (TypeError, ValueError) as error:
            raise ValueError(
                "A callable metric must return one number; it returned "
                f"{values[-1]!r}. {_PRECOMPUTE}"
            ) from error

    def _call(self, a: Floats, b: Floats) -> float:
        try:
            return self.function(a, b, **self.params)
        except (IndexError, TypeError, ValueError) as error:
            if self._takes_matrices(np.array([a, b])):
                raise ValueError(
                    f"A callable metric is given two rows at a time. {_PRECOMPUTE}"
                ) from error
            raise

    def _takes_matrices(self, rows: Floats) -> bool:
        for arguments in ([rows, rows], [rows]):
            with suppress(Exception):  # then the first error is the one to report
                result: Any = self.function(*arguments, **self.params)
                if result.shape in ((2, 2), (1,)):
                    return True
        return False
