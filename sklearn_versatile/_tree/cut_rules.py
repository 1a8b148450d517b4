"""The parameters of a cut."""

import math
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from .._core.rules import highest_tied
from .._utils.scalars import check_integer, check_real, is_integer

MinSize: TypeAlias = int | float | str | None


class NoCoreError(ValueError):
    """No cluster is as large as ``min_cluster_size``."""


class CutRule(NamedTuple):
    """A count, a threshold or a resolution, and a minimum size."""

    n_clusters: int | None = None
    threshold: float | None = None
    resolution: float | None = None
    min_size: float | None = 0  # None for "auto"


def check_cut(
    n_clusters: int | None,
    distance_threshold: float | None,
    min_cluster_size: MinSize,
    sizes: NDArray[Any],
    resolution: float | None = None,
) -> CutRule:
    """Check them against the sizes with which the samples start."""
    n_samples = len(sizes)
    min_size = check_min_size(min_cluster_size, sizes)
    if resolution is not None:
        if not (n_clusters is None and distance_threshold is None):
            raise ValueError(
                "resolution chooses a cut by itself, so it cannot go with n_clusters "
                "or distance_threshold. Give one of the three."
            )
        number = check_real("resolution", resolution)
        if not 0 < number < math.inf:
            raise ValueError(
                f"resolution must be above 0 and finite; got {resolution!r}. Try 1, a "
                "lower one for fewer clusters, or a higher one for more."
            )
        return CutRule(resolution=number, min_size=min_size)
    if n_clusters is None and distance_threshold is not None:
        if min_size is None:
            raise ValueError(
                'min_cluster_size="auto" follows from n_clusters, so it cannot go with '
                "distance_threshold. Give a number or a share of samples instead."
            )
        threshold = check_real("distance_threshold", distance_threshold, low=0)
        return CutRule(threshold=threshold, min_size=min_size)
    if isinstance(n_clusters, str) and n_clusters == "auto":
        raise ValueError(
            'n_clusters must be an integer here; got "auto". Only a fit of '
            "VersatileNeighborsClustering chooses a count. Use that, or give a number."
        )
    if n_clusters is not None and distance_threshold is None:
        count = check_integer("n_clusters", n_clusters, low=1)
        if count > n_samples:
            raise ValueError(
                f"n_clusters={n_clusters} is more than the number of samples "
                f"(n_samples={n_samples}). Choose a count from 1 to {n_samples}."
            )
        total = float(sizes.sum())
        if min_size is not None and min_size > highest_tied(total):
            raise NoCoreError(
                f"min_cluster_size={min_cluster_size!r} is more than the number of "
                f"samples, or the sum of their weights (n_samples={total:g}). Lower "
                "it, or give a share."
            )
        return CutRule(count, min_size=min_size)
    raise ValueError(
        "Exactly one of n_clusters and distance_threshold must be set; got "
        f"n_clusters={n_clusters!r} and distance_threshold={distance_threshold!r}. "
        "To cut at a distance, give distance_threshold and set n_clusters=None. The "
        "tree of a neighbour graph takes a resolution too."
    )


def check_min_size(value: object, sizes: NDArray[Any]) -> float | None:
    total = float(sizes.sum())
    if value is None:
        return 0
    if isinstance(value, Real) and 0 < float(value) < 1:
        # Through its decimals, since 0.07 is above 7 / 100 in float32.
        return float(Fraction(str(value))) * total
    is_auto = isinstance(value, str) and value == "auto"
    if not (is_auto or is_integer(value)):
        raise ValueError(
            "min_cluster_size must be an integer number of samples, a share of them "
            f'above 0 and below 1, "auto" or None; got {value!r}.'
        )
    return None if is_auto else check_integer("min_cluster_size", value, low=1)
