"""Two trees face to face."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._comparison.trees import pair_leaves, read_tree
from .._comparison.untangle import arrange
from .._tree.data import TreeData
from .._tree.multidendrogram import Multidendrogram
from .._tree.names import names_of_leaves
from .._utils.scalars import check_flag, check_integer
from .._utils.typing import Floats, Indices
from .style import LITERAL, OUTLIER_COLOR, distinct_colors, import_pyplot, ink_color
from .tanglegram_geometry import Face, Groups, color_groups, lay_out_face, lay_out_links
from .tree_axes import (
    MOST_NAMES,
    draw_branches,
    figure_size,
    frame,
    line_width,
    text_width,
    tip_texts,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIPS_OF_A_LARGE_TREE = 30
_N_COLORS = 9
# Shares of the width: the most that each side's names take, and the links' of the rest.
_SHARE_OF_NAMES = 0.22
_SHARE_OF_LINKS = 0.26
_PADDING = 7  # points
_DASHES = (0, (2, 2.5))


class TanglegramDisplay:
    """Two trees of the same leaves, face to face, with a line for each leaf.

    A cluster that both trees have is coloured, and so are the lines of its leaves. A
    merge that only one has is dashed. Beyond 400 leaves, it shows the tops of the
    trees, joined by ribbons as wide as the leaves that two branches share.

    Parameters
    ----------
    a, b : Multidendrogram, estimator, Pipeline or ndarray
        The left and the right tree, as :func:`compare_trees` takes and matches them.
    untangle : bool, default=True
        Whether to turn the children of their nodes so that few lines cross. The
        result is not random, and not always the best possible.

    Attributes
    ----------
    left_, right_ : Multidendrogram
        The trees as drawn. Each ``leaf_order`` runs from top to bottom.
    n_crossings_ : int
        The number of pairs of leaves that the two have in opposite orders.
    ax_ : matplotlib.axes.Axes
        The invisible axes that hold the picture.
    axes_ : tuple of matplotlib.axes.Axes
        Those of the left tree, the links and the right tree.
    figure_ : matplotlib.figure.Figure
        The figure that holds them.
    links_ : matplotlib.collections.Collection
        The lines between the leaves, or the ribbons.

    Examples
    --------
    >>> from sklearn_versatile import TanglegramDisplay, build_tree
    >>> X = [[0], [7], [16], [28]]
    >>> TanglegramDisplay(build_tree(X, p=-1), build_tree(X, p=1)).plot().n_crossings_
    0
    """

    def __init__(self, a: Any, b: Any, *, untangle: bool = True) -> None:
        self.a = a
        self.b = b
        self.untangle = untangle

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        leaf_names: Iterable[object] | None = None,
        max_leaves: int | None = None,
        titles: Sequence[object] | None = None,
    ) -> Self:
        """Draw the trees.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, in a new figure with room for the names.
        leaf_names : iterable, dict or Series, default=None
            One name for each row of the left tree; by default the trees' own. A dict
            or a Series is aligned by label.
        max_leaves : int, default=None
            Draw only the top of each tree, down to this many clusters, each labelled
            with its size. By default all leaves, or 30 clusters beyond 400 leaves.
        titles : pair of str, default=None
            What to write above each tree.

        Returns
        -------
        self
            The display.
        """
        plt = import_pyplot(type(self))
        a, b = read_tree(self.a), read_tree(self.b)
        leaves = pair_leaves(a, b)
        n_tips = _count_tips(a.n_leaves, max_leaves)
        names = names_of_leaves(b if a.leaf_names is None else a, leaf_names)
        if isinstance(titles, str) or (titles is not None and len(titles) != 2):
            raise ValueError(f"titles must be one for each tree; got {titles!r}.")
        a, b, n_crossings = arrange(a, b, leaves, check_flag("untangle", self.untangle))

        left, right = lay_out_face(a, n_tips), lay_out_face(b, n_tips)
        left_texts = tip_texts(left.geometry, names)
        right_texts = tip_texts(right.geometry, [names[leaf] for leaf in leaves])
        if ax is None:
            width, height = figure_size(left_texts, upright=False)
            ax = plt.subplots(figsize=(1.5 * width, height), layout="constrained")[1]
        self.left_ = Multidendrogram(a)
        self.right_ = Multidendrogram(b)
        self.n_crossings_ = n_crossings
        self.ax_ = ax
        self.figure_ = ax.figure
        self.axes_, font_size = _divide(ax, left_texts, right_texts)

        left_groups, right_groups = color_groups(a, b, leaves)
        left_ax, links_ax, right_ax = self.axes_
        _draw_tree(left_ax, a, left, left_groups, "left")
        _draw_tree(right_ax, b, right, right_groups, "right")
        _write_names(left_ax, left, left_texts, font_size)
        _write_names(right_ax, right, right_texts, font_size)
        self._draw_links(links_ax, left, right, leaves, left_groups.of_nodes)
        for tree_ax, title in zip((left_ax, right_ax), titles or (), strict=False):
            tree_ax.set_title(str(title), **LITERAL)
        return self

    def _draw_links(
        self, ax: "Axes", left: Face, right: Face, leaves: Indices, groups: Indices
    ) -> None:
        from matplotlib.collections import Collection, LineCollection, PolyCollection

        shapes, left_tips = lay_out_links(left, right, leaves)
        colors = _colors_of(groups[left.geometry.tips[left_tips]], OUTLIER_COLOR)
        self.links_: Collection
        if left.is_whole:
            width = line_width(len(shapes))
            self.links_ = LineCollection(list(shapes), colors=colors, linewidths=width)
        else:
            self.links_ = PolyCollection(
                list(shapes), facecolors=colors, edgecolors="none", alpha=0.55
            )
            for x, (begins, ends) in enumerate([left.spans, right.spans]):
                xs = np.full(len(ends), x)
                ax.vlines(xs, begins, ends, [ink_color()], linewidths=3, clip_on=False)
        ax.add_collection(self.links_, autolim=False)
        ax.set(xlim=(0, 1), ylim=(1, 0))
        ax.set_axis_off()


def _count_tips(n_leaves: int, max_leaves: int | None) -> int:
    if max_leaves is not None:
        return min(check_integer("max_leaves", max_leaves, low=1), n_leaves)
    return n_leaves if n_leaves <= MOST_NAMES else _TIPS_OF_A_LARGE_TREE


def _divide(
    ax: "Axes", left_texts: list[str], right_texts: list[str]
) -> tuple[tuple["Axes", "Axes", "Axes"], float]:
    """Return three axes with gaps for the names, and a size at which those fit."""
    from matplotlib.font_manager import FontProperties

    width, height = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi
    n_tips = max(len(left_texts), len(right_texts))
    font_size = gap = 0.0
    if n_tips <= MOST_NAMES:
        longest = max(text_width(left_texts + right_texts), 1)
        font_size = min(
            FontProperties().get_size_in_points(),
            0.75 * height / n_tips,
            _SHARE_OF_NAMES * width / longest,
        )
        gap = min((1.05 * font_size * longest + _PADDING) / width, 0.3)
    of_links = _SHARE_OF_LINKS * (1 - 2 * gap)
    of_tree = (1 - of_links) / 2 - gap
    ax.set_axis_off()
    left = ax.inset_axes((0, 0, of_tree, 1))
    links = ax.inset_axes((of_tree + gap, 0, of_links, 1))
    right = ax.inset_axes((1 - of_tree, 0, of_tree, 1))
    return (left, links, right), font_size


def _draw_tree(
    ax: "Axes", tree: TreeData, face: Face, groups: Groups, orientation: str
) -> None:
    geometry = face.geometry
    is_shared = groups.is_shared
    colors = _colors_of(np.where(is_shared, groups.of_nodes, -1), ink_color())
    lines, _ = draw_branches(ax, geometry, colors, upright=False)
    styles = ["solid" if is_shared[node] else _DASHES for node in geometry.line_nodes]
    lines.set_linestyle(styles)  # type: ignore[arg-type]
    frame(ax, tree, geometry, None, orientation)
    ax.set_ylim(1, 0)


def _write_names(ax: "Axes", face: Face, texts: list[str], font_size: float) -> None:
    if font_size:
        ax.set_yticks(face.spans.mean(axis=0), texts, size=font_size, **LITERAL)
    else:
        ax.set_yticks([])


def _colors_of(groups: Indices, of_none: Any) -> Floats:
    """Neighbouring groups differ in colour. The group -1 gets ``of_none``."""
    palette = np.vstack([distinct_colors(_N_COLORS, greys=False), of_none])
    return np.asarray(palette[np.where(groups < 0, -1, groups % _N_COLORS)])
