"""The resolution whose cut agrees best with the classes of a few rows."""

import numpy as np

from .._utils.typing import Indices
from .._utils.warnings import warn_caller
from .data import TreeData
from .known_labels import UNKNOWN, require_pairs
from .modularity import Modularity

# The candidates are powers of √2, at most to this power either way.
_WIDEST = 400
# Cuts are very different if one has so many times the clusters of the other.
_VERY_DIFFERENT = 4


def check_classes(classes: Indices) -> None:
    require_pairs(classes)
    if len(np.unique(classes[classes != UNKNOWN])) < 2:
        raise ValueError(
            "known_labels has one class only, so it cannot tell what belongs apart. "
            "Label rows of other classes too, drawn at random."
        )


def choose_resolution(tree: TreeData, classes: Indices) -> float:
    """``classes`` has an entry for each leaf, and all leaves take part."""
    modularity = Modularity(tree)
    check_classes(classes)
    leaves = np.flatnonzero(classes != UNKNOWN)
    places = tree.starts[leaves]
    known = classes[leaves]
    counts = {}
    scores = {}
    for step, end in (-1, _resolution(-_WIDEST)), (1, _resolution(_WIDEST)):
        last_count = len(modularity.clusters(end))
        for power in range(0, step * (_WIDEST + 1), step):
            clusters = modularity.clusters(_resolution(power))
            labels = tree.starts[clusters].searchsorted(places, side="right")
            counts[power] = len(clusters)
            scores[power] = _adjusted_rand(known, labels)
            if len(clusters) == last_count:
                break

    best = max(scores.values())
    tied = sorted(power for power, score in scores.items() if score >= best - 1e-12)
    fewest = counts[tied[0]]
    most = counts[tied[-1]]
    if most > _VERY_DIFFERENT * fewest:
        warn_caller(
            f"The {len(leaves)} rows of known_labels are too few to choose well: cuts "
            f"of {fewest} to {most} clusters agree with them equally. Label more rows, "
            "drawn at random."
        )
    return _resolution(tied[len(tied) // 2])


def _resolution(power: int) -> float:
    return float(2 ** (power / 2))


def _adjusted_rand(classes: Indices, labels: Indices) -> float:
    """scikit-learn's checks would take longer than all the cuts."""

    def n_pairs(groups: Indices) -> float:
        sizes = np.unique(groups, return_counts=True)[1].astype(float)
        return float(np.sum(sizes * (sizes - 1) / 2))

    in_both = n_pairs(classes * (labels.max() + 1) + labels)
    in_class = n_pairs(classes)
    in_cluster = n_pairs(labels)
    by_chance = in_class * in_cluster / n_pairs(0 * labels)
    return (in_both - by_chance) / ((in_class + in_cluster) / 2 - by_chance)
