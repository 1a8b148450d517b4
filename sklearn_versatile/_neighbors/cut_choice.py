"""The neighbour estimator's ways to choose a cut, which exclude each other."""

from typing import Any, NamedTuple

from .._input.dataset import Dataset
from .._tree.cut_rules import CutRule, MinSize, check_cut, check_min_size
from .._tree.resolution import check_classes
from .._utils.scalars import is_integer
from .._utils.typing import Indices


class CutChoice(NamedTuple):
    """The parameters of the cut, as they were given."""

    n_clusters: Any
    resolution: float | None
    min_cluster_size: MinSize
    classes: Indices | None = None  # of all rows, from known_labels

    def rule_for(self, data: Dataset) -> CutRule:
        count, resolution, min_size, classes = self
        if isinstance(count, str) and count == "auto":
            count = None
        elif not is_integer(count):
            raise ValueError(
                f'n_clusters must be a number of clusters or "auto"; got {count!r}. '
                'With resolution, leave it at "auto".'
            )
        elif resolution is not None:
            raise ValueError(
                f"n_clusters={count} and resolution={resolution!r} each choose a cut. "
                'Set n_clusters="auto", or resolution=None.'
            )
        if classes is not None:
            if not (count is None and resolution is None):
                raise ValueError(
                    "known_labels choose the resolution, so they cannot go with "
                    'n_clusters or resolution. Set n_clusters="auto" and '
                    "resolution=None, or leave known_labels out."
                )
            check_classes(classes[data.rows])
            # The automatic minimum would undo a fine cut that the labels chose.
            return CutRule(min_size=check_min_size(min_size, data.sizes) or 0)
        if count is None and resolution is None:
            return CutRule(min_size=check_min_size(min_size, data.sizes))
        return check_cut(count, None, min_size, data.sizes, resolution)
