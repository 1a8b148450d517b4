"""Strips of known groups beside the leaves of a tree."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._tree.data import TreeData
from .._tree.groupings import Grouping, read_groupings
from .._utils.typing import Floats
from .style import LITERAL
from .tree_geometry import Geometry

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In points.
_DEPTH = 9
_DEPTH_OF_SHARES = 22
_GAP = 2
_MOST_GROUPS = 60
_FAR_CORNERS = {
    "bottom": "upper left",
    "top": "lower left",
    "left": "upper right",
    "right": "upper left",
}
_BOX_STYLE: dict[str, Any] = {
    "linewidths": 0,
    "antialiaseds": False,
    "clip_on": False,
    "in_layout": False,
}


def read_strips(tree: TreeData, given: Any) -> list[Grouping]:
    strips = read_groupings(tree, given)
    for strip in strips:
        if len(strip.groups) > _MOST_GROUPS:
            raise ValueError(
                f"leaf_groups has {len(strip.groups)} distinct values, and no more "
                f"than {_MOST_GROUPS} colours can be told apart. Pool or bin them."
            )
    return strips


def shares_at_tips(tree: TreeData, geometry: Geometry, strip: Grouping) -> Floats:
    """Return the share of each group among the samples of each tip."""
    tips = np.full(tree.n_leaves, len(geometry.tips) - 1)  # the last takes what is left
    for k, tip in enumerate(geometry.tips[:-1]):
        tips[tree.starts[tip] : tree.starts[tip] + tree.sizes[tip]] = k
    counts = np.zeros((len(geometry.tips), len(strip.groups) + 1))
    np.add.at(counts, (tips, strip.codes[tree.leaf_order]), 1)
    return np.asarray(counts[:, :-1] / geometry.tip_sizes[:, np.newaxis])


def strip_pitch(geometry: Geometry) -> float:
    """Return the points that each strip takes, outside the axes."""
    return _GAP + (_DEPTH if geometry.tip_sizes.max() == 1 else _DEPTH_OF_SHARES)


def draw_strips(
    ax: "Axes",
    tree: TreeData,
    geometry: Geometry,
    strips: list[Grouping],
    colors: Floats,
    side: str,
) -> None:
    """Draw them on one side of the axes, at a depth that no zoom or scale changes."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    upright = side in ("top", "bottom")
    pitch = strip_pitch(geometry)
    transform = _beside(ax, side)
    entries = []
    width = 1 if geometry.tip_sizes.max() == 1 else 0.9  # shares must not run together
    for k, strip in enumerate(strips):
        own, colors = np.split(colors, [len(strip.groups)])
        shares = shares_at_tips(tree, geometry, strip)
        tips, groups = shares.nonzero()
        far = k * pitch + _GAP + (pitch - _GAP) * shares.cumsum(axis=1)[tips, groups]
        near = far - (pitch - _GAP) * shares[tips, groups]
        along = tips[:, np.newaxis] + width * np.array([-0.5, 0.5, 0.5, -0.5])
        across = np.column_stack([near, near, far, far])
        boxes = np.stack([along, across] if upright else [across, along], axis=-1)
        collection = PolyCollection(list(boxes), facecolors=own[groups], **_BOX_STYLE)
        collection.set_transform(transform)
        ax.add_collection(collection, autolim=False)
        if len(strips) > 1:
            _write_name(ax, strip.name, (k + 0.5) * pitch + _GAP / 2, side)
        prefix = f"{strip.name}: " if len(strips) > 1 else ""
        entries += [
            (Patch(color=color), prefix + group)
            for color, group in zip(own, strip.groups, strict=True)
        ]
    if entries:
        _add_legend(ax, entries, strips[0].name if len(strips) == 1 else "", side)


def _write_name(ax: "Axes", name: str, depth: float, side: str) -> None:
    """Name a strip at the end that has no axis, ``depth`` points beyond the side."""
    edge = int(side in ("top", "right"))
    offset = depth if edge else -depth
    place: dict[str, Any] = {"xy": (1, edge), "xytext": (_GAP, offset), "va": "center"}
    if side in ("left", "right"):
        place = {"xy": (edge, 1), "xytext": (offset, _GAP), "ha": "center"}
        place |= {"va": "bottom", "rotation": 90}
    place |= {"xycoords": "axes fraction", "textcoords": "offset points"}
    ax.annotate(name, size=_DEPTH - 1, **place, **LITERAL)


def _beside(ax: "Axes", side: str) -> Any:
    """Return a transform of positions along the leaves, and points beyond the side."""
    from matplotlib.transforms import (
        Affine2D,
        ScaledTranslation,
        blended_transform_factory,
    )

    edge = float(side in ("top", "right"))
    outward = Affine2D().scale((2 * edge - 1) / 72) + ax.figure.dpi_scale_trans
    to_pixels: Any = ax.transAxes
    across = outward + ScaledTranslation(edge, edge, to_pixels)
    parts = ax.transData, across
    return blended_transform_factory(
        *(parts if side in ("top", "bottom") else parts[::-1])
    )


def _add_legend(
    ax: "Axes", entries: list[tuple[Any, str]], title: str, side: str
) -> None:
    """Put it beside the axes where no names are, or inside if nothing makes room."""
    handles, texts = zip(*entries, strict=True)
    figure: Any = ax.figure
    place: dict[str, Any] = {"loc": _FAR_CORNERS[side]}
    if figure.get_layout_engine() is not None:
        on_left = side == "right"
        place = {"loc": "upper right" if on_left else "upper left", "frameon": False}
        place["bbox_to_anchor"] = (0, 1) if on_left else (1, 1)
    # matplotlib would drop a text that starts with an underscore.
    legend = ax.legend(
        handles,
        ["."] * len(texts),
        title=title or None,
        fontsize="small",
        ncols=-(-len(texts) // 20),
        **place,
    )
    for artist, text in zip(legend.get_texts(), texts, strict=True):
        artist.update({"text": text} | LITERAL)
    legend.get_title().update(LITERAL)
