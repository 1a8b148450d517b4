"""What some metrics need from all of the data before any distance is computed."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize
from sklearn.utils.sparsefuncs import mean_variance_axis

from .._utils.typing import Features, Floats, Metric


def fit_metric_params(
    X: Features, metric: Metric, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Complete the parameters that SciPy would otherwise fit on each block anew."""
    if not isinstance(metric, str):
        return dict(given)
    params = {key: deepcopy(value) for key, value in given.items() if value is not None}
    if metric == "seuclidean" and "V" not in params:
        params["V"] = _variances(X, metric)
    if metric == "mahalanobis" and "VI" not in params:
        params["VI"] = _inverse_covariance(X, np.sqrt(_variances(X, metric)))
    return params


def scale_rows(X: Features, metric: str, first_new: int) -> Features:
    """Bring each row near 1, exactly, for a metric that ignores a row's length."""
    low, high = _extremes(X, axis=1)
    sizes = np.maximum(-low, high)
    undefined = sizes == 0 if metric == "cosine" else low == high
    if undefined.any():
        kind = "all zero" if metric == "cosine" else "constant"
        raise ValueError(
            f"The {metric} distance is undefined for row "
            f"{undefined.argmax() - first_new} of X, which is {kind}. Drop that row, "
            "or choose another metric."
        )
    shifts = -np.frexp(sizes)[1]
    if not sparse.issparse(X):
        return np.ldexp(X, shifts[:, np.newaxis])
    X = X.copy()
    X.data = np.ldexp(X.data, np.repeat(shifts, np.diff(X.indptr)))
    return X


def to_unit_rows(X: Features, centre: bool) -> Features:
    """Normalise scaled rows in place.

    The cosine distance is then half the squared Euclidean one, which, unlike
    ``1 - cos``, keeps its digits for rows that are almost parallel.
    """
    if sparse.issparse(X):
        return normalize(X, copy=False)
    if centre:
        X -= X[:, :1].copy()  # exact for rows far from zero, where the mean is not
        X -= X.mean(axis=1, keepdims=True)
    X /= np.sqrt(np.einsum("ij,ij->i", X, X))[:, np.newaxis]
    return X


def _extremes(X: Features, axis: int) -> tuple[Floats, Floats]:
    low, high = X.min(axis=axis), X.max(axis=axis)
    if sparse.issparse(X):
        return low.toarray().ravel(), high.toarray().ravel()
    return low, high


def _variances(X: Features, metric: str) -> Floats:
    """Return each column's variance, or 1 for a constant one, which adds nothing."""
    n = X.shape[0]
    with np.errstate(all="ignore"):
        spread = mean_variance_axis(X, axis=0)[1] if sparse.issparse(X) else X.var(0)
        variances = np.where(np.equal(*_extremes(X, 0)), 1, spread * n / max(n - 1, 1))
    usable = (variances > 1e-280) & (variances < 1e280)
    if not usable.all():
        raise ValueError(
            f"The variance of column {usable.argmin()} overflows or underflows under "
            f"metric={metric!r}. Rescale that column; the distances do not change."
        )
    return variances


def _inverse_covariance(X: Features, deviations: Floats) -> Floats:
    if sparse.issparse(X):
        raise ValueError(
            "The covariance for metric='mahalanobis' cannot be fitted on wide sparse "
            "data. Pass X.toarray(), or give metric_params={'VI': ...}."
        )
    standard = (X - X[0]) / deviations
    standard -= standard.mean(axis=0)
    correlation = standard.T @ standard / max(len(X) - 1, 1)
    # The pseudo-inverse ignores directions in which the data do not vary.
    inverse = np.linalg.pinv(correlation, 1e-13, hermitian=True)
    return np.asarray(inverse / np.outer(deviations, deviations))
