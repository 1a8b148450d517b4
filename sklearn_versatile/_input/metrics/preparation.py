"""What some metrics need from all of the data before any distance is computed."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.sparsefuncs import mean_variance_axis

from ..._utils.memory import BLOCK_VALUES
from ..._utils.products import product
from ..._utils.typing import Features, Floats, Mask, Metric
from ..arrays import to_numbers

# The number of dimensions of each of SciPy's parameters, and its valid entries.
_PARAMETERS: dict[str, tuple[int, str, Callable[[Floats], Any]]] = {
    "p": (0, "above 0", lambda p: p > 0),
    "w": (1, "finite and not negative", lambda w: np.isfinite(w) & (w >= 0)),
    "V": (1, "above 0", lambda V: V > 0),
    "VI": (2, "finite", np.isfinite),
}


def fit_metric_params(
    X: Features, metric: Metric, given: Mapping[str, Any], weights: Floats | None
) -> dict[str, Any]:
    """Complete the parameters that SciPy would otherwise fit on each block anew."""
    if not isinstance(metric, str):
        return dict(given)
    params = {key: deepcopy(value) for key, value in given.items() if value is not None}
    for name in params.keys() & _PARAMETERS.keys():
        _check_parameter(name, params[name], X.shape[1])
    needed = {"seuclidean": "V", "mahalanobis": "VI"}.get(metric)
    if needed is not None and needed not in params:
        weights = np.ones(X.shape[0]) if weights is None else weights
        X = X[weights > 0]
        weights = weights[weights > 0]
        params[needed] = _variances(X, weights, metric)
        if needed == "VI":
            params["VI"] = _inverse_covariance(X, weights, np.sqrt(params["VI"]))
    return params


def _check_parameter(name: str, value: Any, n_features: int) -> None:
    """SciPy reads as many entries as it expects, whatever it has been given."""
    n_dimensions, rule, is_valid = _PARAMETERS[name]
    shape = (n_features,) * n_dimensions
    label = f"metric_params[{name!r}]"
    try:
        array = to_numbers(np.asarray(value).reshape(-1)).reshape(np.shape(value))
    except ValueError as error:
        raise ValueError(
            f"{label} must hold real numbers, in the shape {shape}. Give a NumPy array."
        ) from error
    # With one feature, numpy.cov and numpy.var give a bare number.
    if array.shape != shape and not (array.size == n_features == 1):
        needed = "one number"
        if shape:
            needed = f"the shape {shape}, as X has {n_features} features"
        raise ValueError(f"{label} has the shape {array.shape}. Give {needed}.")
    valid = is_valid(array)
    if not valid.all():
        raise ValueError(
            f"{label} holds {array[~valid][0]}. Give values that are {rule}."
        )


def drop_empty_columns(X: Features) -> Features:
    """Narrow hashed features, since sparse kernels take time for every column.

    The indices become 32-bit if they can, which scikit-learn's kernels need.
    """
    used, indices = np.unique(X.indices, return_inverse=True)
    dtype = np.int32 if max(X.nnz, X.shape[0]) < 2**31 else np.int64
    arrays = X.data, indices.astype(dtype), X.indptr.astype(dtype)
    return sparse.csr_array(arrays, shape=(X.shape[0], max(len(used), 1)))


def undefined_rows(X: Features, metric: Metric) -> Mask:
    """Tell which rows have no distance to any other."""
    if metric in ("cosine", "jensenshannon", "correlation"):
        low, high = _extremes(X, axis=1)
        return np.asarray((low == high) & ((low == 0) | (metric == "correlation")))
    if metric == "nan_euclidean" and not sparse.issparse(X):
        return np.asarray(np.isnan(X).all(axis=1))
    return np.zeros(X.shape[0], dtype=bool)


def row_sizes(X: Features, metric: str, first_new: int) -> Floats:
    """Return each row's largest size, or refuse one that the metric cannot take."""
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
    return sizes


def scale_rows(X: Features, metric: str, first_new: int) -> Features:
    """Bring each row near 1, exactly, for a metric that ignores a row's length."""
    shifts = -np.frexp(row_sizes(X, metric, first_new))[1]
    if not sparse.issparse(X):
        return np.ldexp(X, shifts[:, np.newaxis])
    X = X.copy()
    X.data = np.ldexp(X.data, np.repeat(shifts, np.diff(X.indptr)))
    return X


def to_unit_rows(X: Features, centre: bool) -> Features:
    """Normalise scaled rows in place.

    The cosine distance is then half the squared Euclidean one, which, unlike
    ``1 - cos``, keeps its digits for rows that are almost parallel. NumPy's ``sum``
    adds in pairs, so the lengths are as exact at any width, unlike with ``einsum``.
    """
    if sparse.issparse(X):
        lengths = np.sqrt(np.add.reduceat(X.data**2, X.indptr[:-1]))
        X.data /= np.repeat(lengths, np.diff(X.indptr))
        return X
    if centre:
        X -= X[:, :1].copy()  # exact for rows far from zero, where the mean is not
        X -= X.mean(axis=1, keepdims=True)
    for part in np.array_split(X, X.size // BLOCK_VALUES + 1):
        part /= np.sqrt(np.square(part).sum(axis=1, keepdims=True))
    return X


def _extremes(X: Features, axis: int) -> tuple[Floats, Floats]:
    low, high = X.min(axis=axis), X.max(axis=axis)
    if sparse.issparse(X):
        return low.toarray().ravel(), high.toarray().ravel()
    return low, high


def _degrees_of_freedom(weights: Floats) -> float:
    """One less than the number of samples, unless the weights count too few."""
    total = float(weights.sum())
    return total - 1 if total >= 2 else total


def _variances(X: Features, weights: Floats, metric: str) -> Floats:
    """Return each column's variance, or inf for a constant one, which never counts."""
    with np.errstate(all="ignore"):
        if sparse.issparse(X):
            spread = mean_variance_axis(X, axis=0, weights=weights)[1]
        else:
            spread = np.average((X - np.average(X, 0, weights)) ** 2, 0, weights)
        spread *= weights.sum() / _degrees_of_freedom(weights)
        constant = np.equal(*_extremes(X, 0))
        variances = np.where(constant, np.inf, spread)
    usable = constant | ((variances > 1e-280) & (variances < 1e280))
    if not usable.all():
        raise ValueError(
            f"The variance of column {usable.argmin()} overflows or underflows under "
            f"metric={metric!r}. Rescale that column; the distances do not change."
        )
    return variances


def _inverse_covariance(X: Features, weights: Floats, deviations: Floats) -> Floats:
    if sparse.issparse(X):
        raise ValueError(
            "The covariance for metric='mahalanobis' cannot be fitted on wide sparse "
            "data. Pass X.toarray(), or give metric_params={'VI': ...}."
        )
    standard = (X - X[0]) / deviations
    standard -= np.average(standard, 0, weights)
    correlation = product(standard.T * weights, standard) / _degrees_of_freedom(weights)
    # The pseudo-inverse ignores directions in which the data do not vary.
    with np.errstate(all="ignore"):  # it ends in a product too
        inverse = np.linalg.pinv(correlation, 1e-13, hermitian=True)
    return np.asarray(inverse / np.outer(deviations, deviations))
