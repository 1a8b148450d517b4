"""Euclidean distances between rows with missing values."""

from typing import Any

import numpy as np

from ..._utils.typing import Features, Floats, Indices
from .blocks import UNDERFLOW, BlockMetric


class NanEuclidean(BlockMetric):
    """scikit-learn's formula, from differences: its products would split ties."""

    batch_size = 16
    remedy = (
        "They have no feature in common, or their terms leave the range of float64: "
        "drop one, fill its values in, or rescale the features."
    )

    def __init__(self, X: Features, params: dict[str, Any], first_new: int) -> None:
        if params:
            raise ValueError(
                f"With NaN in X, metric='nan_euclidean' takes no metric_params; got "
                f"{sorted(params)}. Scale the features to weigh them."
            )
        super().__init__(X, "nan_euclidean", first_new)
        self.tile_size = max(2**13 // X.shape[1], 1)

    def tile(self, rows: Indices, columns: Indices) -> Floats:
        with np.errstate(all="ignore"):
            gaps = self.dense(rows)[:, np.newaxis] - self.dense(columns)
            missing = np.isnan(gaps)
            gaps[missing] = 0
            squares = np.einsum("ijk,ijk->ij", gaps, gaps)
            squares[(squares < UNDERFLOW) & gaps.any(axis=2)] = np.nan
            n_features = self.X.shape[1]
            squares *= n_features / (n_features - missing.sum(axis=2))
        return np.asarray(np.sqrt(squares))
