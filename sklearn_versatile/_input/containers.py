"""Other packages' holders of features. None of those packages is imported."""

from typing import Any

import numpy as np

from .._utils.typing import Data
from .labels import is_pandas_frame


def from_tensors(X: Data) -> Data:
    """Turn a torch tensor, or a list of them, into NumPy's arrays."""
    if isinstance(X, list | tuple) and len(X) and _is_tensor(X[0]):
        return [from_tensors(row) for row in X]
    if not _is_tensor(X):
        return X
    tensor = X.detach().cpu().to_dense()
    if tensor.is_floating_point() and tensor.element_size() < 4:
        tensor = tensor.float()  # NumPy has no bfloat16
    return tensor.numpy()


def _is_tensor(X: Data) -> bool:
    return hasattr(X, "detach") and hasattr(X, "is_floating_point")


def refuse_anndata(X: Data) -> None:
    if hasattr(X, "obsm") and hasattr(X, "obsp"):
        raise ValueError(
            'X is an AnnData. Pass its principal components, adata.obsm["X_pca"], or '
            'its graph, adata.obsp["connectivities"], with '
            'metric="precomputed_similarity".'
        )


def vector_column(X: Data) -> Any:
    """Return a Series with a vector a row, if X is one or has no other column."""
    if hasattr(X, "columns") and len(X.columns) == 1:
        X = X.iloc[:, 0] if is_pandas_frame(X) else X[X.columns[0]]
    if not (hasattr(X, "to_list") and hasattr(X, "head")):
        return None
    # The first rows may be missing.
    has_vector = any(np.ndim(from_tensors(value)) == 1 for value in X.head(100))
    return X if has_vector else None


def stack_vectors(X: Data) -> Data:
    """Return a column of vectors as an array, and anything else as it is."""
    column = vector_column(X)
    if column is None:
        return X
    rows = [np.asarray(from_tensors(row)) for row in column]
    shape = next(row.shape for row in rows if row.ndim == 1)
    for k, row in enumerate(rows):
        if row.shape != shape:
            found = f"has the length {len(row)}" if row.ndim == 1 else "is no vector"
            raise ValueError(
                f"X holds vectors of the length {shape[0]}, but row {k} {found}. Give "
                "every row a vector of the same length, or drop that row."
            )
    return np.stack(rows)
