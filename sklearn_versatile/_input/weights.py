"""Sample weights."""

import numpy as np

from .._utils.typing import Data, Floats
from .arrays import to_numbers
from .labels import is_default_index, is_pandas_frame

# Formulas multiply up to three weights with a squared distance.
_RANGE = 1e-20, 1e20


def check_weights(sample_weight: Data, n_samples: int, X: Data = None) -> Floats | None:
    """Return a copy of the weights. They are read by position, as in scikit-learn."""
    if sample_weight is None:
        return None
    remedy = f"Give one number for each of the {n_samples} samples, at least 0."
    try:
        is_scalar = np.isscalar(sample_weight)
        given = np.full(n_samples, sample_weight) if is_scalar else sample_weight
        weights = np.array(to_numbers(given), dtype=np.float64)
    except ValueError as error:
        raise ValueError(
            f"sample_weight does not hold plain numbers. {remedy}"
        ) from error
    if weights.shape != (n_samples,):
        raise ValueError(f"sample_weight has the shape {weights.shape}. {remedy}")
    is_valid = np.isfinite(weights) & (weights >= 0)
    if not is_valid.all():
        k = is_valid.argmin()
        fault = "negative" if weights[k] < 0 else "infinite"
        kind = "NaN" if np.isnan(weights[k]) else fault
        raise ValueError(f"sample_weight[{k}] is {kind}. {remedy}")
    if not weights.any():
        raise ValueError(
            "Every sample_weight is zero. Give some samples a positive weight."
        )
    low, high = _RANGE
    is_outside = (weights > high) | ((weights > 0) & (weights < low))
    if is_outside.any():
        k = is_outside.argmax()
        raise ValueError(
            f"sample_weight[{k}] is {weights[k]:g}, outside the range from {low:g} to "
            f"{high:g}. Rescale the weights, and set negligible ones to 0."
        )
    refuse_other_order(sample_weight, X, "sample_weight")
    return weights


def refuse_other_order(series: Data, X: Data, name: str) -> None:
    has_labels = hasattr(series, "iloc") and not is_default_index(series.index)
    if has_labels and is_pandas_frame(X):
        own = list(X.index)
        given = list(series.index)
        if own != given and set(own) == set(given):
            raise ValueError(
                f"{name} has the labels of X in another order. Align it with "
                f"{name}.loc[X.index]."
            )
