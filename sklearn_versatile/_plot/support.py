"""Numbers beside the merges of a drawn tree."""

from typing import TYPE_CHECKING

import numpy as np

from .._tree.data import TreeData
from .._utils.typing import Floats
from .tree_axes import MOST_NAMES
from .tree_geometry import Geometry

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Annotation

# With so few, a number that touches another is better than one that is missing.
_FEW_MERGES = 30
# Where the leaves are too many to name, numbers among them could not be told apart.
_LARGEST_OF_MANY = 40
# In the corner between a merge's stem and its crossbar: an offset, and the alignment.
_CORNERS = {
    "top": ((-2, 1), "right", "bottom"),
    "bottom": ((-2, -2), "right", "top"),
    "left": ((-2, 1), "right", "bottom"),
    "right": ((2, 1), "left", "bottom"),
}


def write_support(
    ax: "Axes",
    tree: TreeData,
    geometry: Geometry,
    support: Floats | None,
    orientation: str,
) -> list["Annotation"]:
    """Write the numbers for which there is room, those of larger merges first."""
    from matplotlib.font_manager import FontProperties

    if support is None:
        return []
    nodes, points = geometry.merge_points
    values = support[nodes - tree.n_leaves]
    if orientation in ("left", "right"):
        points = points[:, ::-1]
    by_size = np.argsort(-tree.sizes[nodes], kind="stable")
    candidates = by_size[~np.isnan(values[by_size])]
    if len(geometry.tips) > MOST_NAMES:
        candidates = candidates[:_LARGEST_OF_MANY]

    size = FontProperties(size="x-small").get_size_in_points()
    room = np.array([2.6, 1.2]) * size * ax.figure.dpi / 72
    pixels = ax.transData.transform(points)
    written: list[int] = []
    for k in candidates:
        is_touching = (np.abs(pixels[written] - pixels[k]) < room).all(axis=1)
        if len(nodes) <= _FEW_MERGES or not is_touching.any():
            written.append(k)

    offset, horizontal, vertical = _CORNERS[orientation]
    return [
        ax.annotate(
            f"{values[k]:.2f}" if abs(values[k]) <= 1 else f"{values[k]:.3g}",
            tuple(points[k]),
            xytext=offset,
            textcoords="offset points",
            horizontalalignment=horizontal,
            verticalalignment=vertical,
            fontsize=size,
        )
        for k in sorted(written)
    ]
