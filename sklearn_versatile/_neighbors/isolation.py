"""What the user is told of isolated rows."""

import numpy as np

from .._input.dataset import Dataset
from .._search.pairs import TooManyTiesError
from .._utils.typing import Mask
from .._utils.warnings import warn_caller

# Within ``predict``, the label of a row that no point votes on.
ISOLATED = -2

_CAUSES = (
    "Such a row is empty, or as near to a large part of the data as to any row, like "
    "a text that shares no word with the others."
)


def warn_of_isolated(is_isolated: Mask) -> None:
    if count := np.count_nonzero(is_isolated):
        first = is_isolated.argmax()
        rows = f"1 row of X, row {first}, is isolated and gets"
        if count > 1:
            rows = f"{count:,} rows of X, first row {first}, are isolated and get"
        warn_caller(f"{rows} the label -1. {_CAUSES} Drop them to avoid this warning.")


def refuse_if_most(data: Dataset, samples: Mask) -> None:
    """Refuse to isolate these samples too, if most rows would then be."""
    weights = np.ones(data.n_rows) if data.leaf_weights is None else data.leaf_weights
    is_isolated = data.for_all_rows(samples, True)
    if 2 * weights[is_isolated].sum() > weights.sum():
        raise TooManyTiesError(
            f"{np.count_nonzero(is_isolated):,} of the {data.n_rows:,} rows are "
            f"isolated, first row {is_isolated.argmax()}: they are empty, or their "
            "nearest distances are tied with a large part of the data. One-hot rows, "
            "and texts with no word in common, are all equally far apart. Use features "
            "or a metric that tell them apart, or drop such rows."
        )
