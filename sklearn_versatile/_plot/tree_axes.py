"""A tree on its axes: its branches, the limits, and the names at its tips."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._tree.data import TreeData
from .._utils.typing import Floats
from .style import LITERAL
from .tree_geometry import Geometry, is_logarithmic, leaf_level

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection, PolyCollection

# Where the root is, and where the leaves then are.
LEAF_SIDES = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}
# More names than this take seconds to draw, and fit no page.
MOST_NAMES = 400
_SMALLEST_ROW_NUMBER = 5  # points
_PADDING = 8  # points
_INCHES_A_NAME = 0.15
_LONGEST_FIGURE = 24  # inches
# The most of the space across the leaves that their names may take.
_SHARE_OF_NAMES = 0.6


def figure_size(texts: list[str], upright: bool) -> list[float]:
    """Return a size with room for so many names, and for the longest of them."""
    from matplotlib import rcParams

    size = list(rcParams["figure.figsize"])
    if 0 < len(texts) <= MOST_NAMES:
        along = len(texts) * _INCHES_A_NAME
        across = text_width(texts) * rcParams["font.size"] / 72 / _SHARE_OF_NAMES
        size[not upright] = max(size[not upright], min(along, _LONGEST_FIGURE))
        size[upright] = max(size[upright], min(across, _LONGEST_FIGURE))
    return size


def draw_branches(
    ax: "Axes", geometry: Geometry, node_colors: Floats, upright: bool
) -> tuple["LineCollection", "PolyCollection"]:
    """Draw the lines and the bands."""
    from matplotlib.collections import LineCollection, PolyCollection

    xy = [0, 1] if upright else [1, 0]
    bands = PolyCollection(
        list(geometry.bands[..., xy]),
        facecolors=node_colors[geometry.band_nodes],
        edgecolors="none",
        alpha=0.18,
    )
    lines = LineCollection(
        list(geometry.lines[..., xy]),
        colors=node_colors[geometry.line_nodes],
        linewidths=line_width(len(geometry.tips)),
        capstyle="projecting",
    )
    ax.add_collection(bands, autolim=False)
    ax.add_collection(lines, autolim=False)
    return lines, bands


def line_width(n_tips: int) -> float:
    return min(max(150 / n_tips, 0.5), 1.5)


def tip_texts(geometry: Geometry, names: list[str]) -> list[str]:
    return [
        names[tip] if size == 1 else f"({size:,})"
        for tip, size in zip(geometry.tips, geometry.tip_sizes, strict=True)
    ]


def frame(
    ax: "Axes",
    tree: TreeData,
    geometry: Geometry,
    cut: float | None,
    orientation: str,
) -> None:
    """Set the limits, and keep only the axis of the heights."""
    heights = np.concatenate(
        [
            [leaf_level(tree)] + ([] if cut is None else [cut]),
            geometry.lines[..., 1].ravel(),
            geometry.bands[..., 1].ravel(),
        ]
    )
    ends = heights.min(), heights.max()
    base, summit = ends[::-1] if tree.similarity else ends
    reach = (summit - base) or (-1 if tree.similarity else 1)
    margin = max(0.5, len(geometry.tips) / 200)
    corners = [
        (-margin, base - reach / 200),
        (len(geometry.tips) - 1 + margin, base + 1.04 * reach),
    ]
    if (heights > 0).any():  # where a logarithmic axis starts
        lowest = heights[heights > 0].min()
        corners.append((0, max(lowest / 2, min(y for _, y in corners))))
    upright = orientation in ("top", "bottom")
    if is_logarithmic(tree) and summit > 0:
        (ax.set_yscale if upright else ax.set_xscale)("log")
        corners = [
            (-margin, lowest / 2),
            (corners[1][0], summit * (summit / lowest) ** 0.04),
        ]
    # Unlike fixed limits, these leave room for every tree on shared axes.
    ax.update_datalim(corners if upright else np.flip(corners, axis=1))
    ax.margins(0)
    ax.autoscale()

    leaf_axis: Any = ax.xaxis if upright else ax.yaxis
    height_axis = ax.yaxis if upright else ax.xaxis
    height_axis.set_inverted((orientation in ("bottom", "left")) != tree.similarity)
    name = "Distance" if tree.leaf_links is None else "Height"
    height_axis.set_label_text("Similarity" if tree.similarity else name)
    leaf_axis.set_inverted(not upright)
    for side, spine in ax.spines.items():
        spine.set_visible(side == ("left" if upright else "bottom"))
    leaf_axis.set_ticks_position(LEAF_SIDES[orientation])
    leaf_axis.set_label_position(LEAF_SIDES[orientation])
    leaf_axis.set_tick_params(length=0)
    leaf_axis.grid(False)


def write_tips(
    ax: "Axes", texts: list[str], named: bool, orientation: str, indent: float
) -> None:
    """Write the names ``indent`` points from the axes."""
    from matplotlib import rcParams
    from matplotlib.font_manager import FontProperties

    upright = orientation in ("top", "bottom")
    axis = ax.xaxis if upright else ax.yaxis
    points = 72 / ax.figure.dpi
    room = ax.get_window_extent().size[int(not upright)] * points / len(texts)
    size = min(FontProperties().get_size_in_points(), 0.75 * room)
    if len(texts) > MOST_NAMES or not (named or size >= _SMALLEST_ROW_NUMBER):
        axis.set_ticks([])
        axis.set_label_text(f"{len(texts):,} leaves")
        axis.labelpad = rcParams["axes.labelpad"] + indent
        return
    if indent:
        axis.set_tick_params(pad=rcParams["xtick.major.pad"] + indent)
    turned = upright and 1.1 * size * text_width(texts) > room
    axis.set_ticks(range(len(texts)), texts, size=size, rotation=90 * turned, **LITERAL)

    def depth() -> float:
        boxes = [label.get_window_extent() for label in axis.get_ticklabels()]
        return float(max(box.size[int(upright)] for box in boxes))

    # Hinting rounds the letters' widths, so one correction may fall short.
    allowed = _SHARE_OF_NAMES * _space(ax).size[int(upright)]
    needed = depth()
    while needed > allowed and size > 1:
        size *= min(allowed / needed, 0.95)
        axis.set_tick_params(labelsize=size)
        needed = depth()
    figure: Any = ax.figure
    if figure.get_layout_engine() is None:
        _make_room(ax, LEAF_SIDES[orientation], needed + (_PADDING + indent) / points)


def text_width(texts: list[str]) -> float:
    """Return the width of the widest text, in units of the font's size."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=1)
    lines = [line for text in texts for line in text.split("\n")]
    measure = text_to_path.get_text_width_height_descent
    return float(max(measure(line, font, ismath=False)[0] for line in lines))


def _space(ax: "Axes") -> Any:
    """Return the box, in pixels, that the axes share with their names."""
    return ax.figure.bbox if len(ax.figure.axes) == 1 else ax.get_window_extent()


def _make_room(ax: "Axes", side: str, pixels: float) -> None:
    """Shrink axes whose names would leave a figure that does not lay itself out."""
    from matplotlib.transforms import Bbox

    figure: Any = ax.figure
    box = ax.get_window_extent().get_points().copy()
    page = figure.bbox.get_points()
    end = int(side in ("top", "right"))
    direction = int(side in ("top", "bottom"))
    inward = -1 if end else 1
    lacking = pixels - inward * (box[end, direction] - page[end, direction])
    if lacking > 0:
        most = 0.8 * (box[1, direction] - box[0, direction])
        box[end, direction] += inward * min(lacking, most)
        ax.set_position(Bbox(figure.transSubfigure.inverted().transform(box)))
