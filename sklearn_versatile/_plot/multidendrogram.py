"""The picture of a tree."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._selection.pipelines import fitted_clusterer
from .._tree import cuts
from .._tree.data import TreeData
from .._tree.exchange import names_of_leaves
from .._tree.multidendrogram import Multidendrogram, data_of
from .._utils.scalars import check_choice, check_integer
from .._utils.typing import Floats, Indices
from .style import LITERAL, OUTLIER_COLOR, distinct_colors, import_pyplot
from .tree_geometry import Geometry, cut_height, lay_out, leaf_level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Where the root is, and where the leaves then are.
_LEAF_SIDES = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}
# More names than this take seconds to draw, and fit no page.
_MOST_NAMES = 400
_SMALLEST_ROW_NUMBER = 5  # points
_INCHES_A_NAME = 0.15
_LONGEST_FIGURE = 24  # inches


class MultidendrogramDisplay:
    """A multidendrogram, with a shaded band over each multiway merge.

    A band reaches from the height of a merge to the largest distance between two
    of its children. The clusters of a cut, if one is given, are coloured, and
    its outliers are grey.

    Parameters
    ----------
    tree : Multidendrogram
        The tree to draw.
    n_clusters : int, default=None
        Show this cut, as :meth:`Multidendrogram.cut` makes it.
    distance_threshold : float, default=None
        Show this cut instead.
    min_cluster_size : int, float or "auto", default=None
        The minimum size of that cut.

    Attributes
    ----------
    ax_ : matplotlib.axes.Axes
        The axes. The leaves are at the positions 0, 1, and so on.
    figure_ : matplotlib.figure.Figure
        The figure that holds them.
    colors_ : ndarray of shape (n_clusters, 4)
        The RGBA colour of each label, to use in other plots. Empty without a cut.
        The label -1 has no row.
    lines_ : matplotlib.collections.LineCollection
        The branches.
    bands_ : matplotlib.collections.PolyCollection
        The bands.
    cut_line_ : matplotlib.lines.Line2D or None
        The line of the cut. It is None if there is no cut, if no merge is undone,
        or if no one height lies between the clusters and the merges that join them.

    Examples
    --------
    >>> from sklearn_versatile import MultidendrogramDisplay, build_tree
    >>> tree = build_tree([[0], [7], [16], [28]], p=0)
    >>> display = MultidendrogramDisplay(tree, n_clusters=3).plot()
    >>> display.colors_.shape
    (3, 4)
    """

    def __init__(
        self,
        tree: Multidendrogram,
        *,
        n_clusters: int | None = None,
        distance_threshold: float | None = None,
        min_cluster_size: cuts.MinSize = None,
    ) -> None:
        self.tree = tree
        self.n_clusters = n_clusters
        self.distance_threshold = distance_threshold
        self.min_cluster_size = min_cluster_size

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, ax: "Axes | None" = None, **kwargs: Any
    ) -> Self:
        """Draw the tree of a fitted estimator, coloured by the cores of its cut.

        Parameters
        ----------
        estimator : VersatileAgglomerativeClustering or Pipeline
            The fitted estimator, or a pipeline that ends in it.
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, in a new figure.
        **kwargs : dict
            Further arguments of :meth:`plot`.

        Returns
        -------
        MultidendrogramDisplay
            The display, drawn.
        """
        model = fitted_clusterer(estimator)
        threshold = model._fitted_threshold
        count = model.n_clusters_ if threshold is None else None
        display = cls(
            model.tree_,
            n_clusters=count,
            distance_threshold=threshold,
            min_cluster_size=model._fitted_min_size,
        )
        return display.plot(ax, **kwargs)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        orientation: str = "top",
        leaf_names: Iterable[object] | None = None,
        max_leaves: int | None = None,
        colors: Sequence[Any] | None = None,
    ) -> Self:
        """Draw the tree.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, in a new figure with room for the names.
        orientation : {"top", "bottom", "left", "right"}, default="top"
            The side on which the root is.
        leaf_names : iterable, default=None
            One name a row; by default the tree's own. Up to 400 are drawn, as large
            as they fit. Without names, row numbers are drawn if they can be read.
        max_leaves : int, default=None
            Draw only the top of the tree, down to this many clusters, or fewer if
            merges are tied. Each is labelled with its size, in brackets.
        colors : sequence of colours, default=None
            The colour of each label. By default ``"C0"``, ``"C1"`` and so on, and
            further hues once these run out.

        Returns
        -------
        self
            The display.
        """
        plt, tree = import_pyplot(type(self)), data_of(self.tree)
        check_choice("orientation", orientation, tuple(_LEAF_SIDES))
        upright = orientation in ("top", "bottom")
        n_tips = tree.n_leaves
        if max_leaves is not None:
            n_tips = min(check_integer("max_leaves", max_leaves, low=1), n_tips)
        geometry = lay_out(tree, n_tips)
        texts = _tip_texts(tree, geometry.tips, leaf_names)
        named = any(x is not None for x in (leaf_names, tree.leaf_names, max_leaves))
        node_labels, height = self._cut(tree)
        self.colors_ = _label_colors(node_labels[: tree.n_leaves], colors)

        if ax is None:
            size = list(plt.rcParams["figure.figsize"])
            if named and len(texts) <= _MOST_NAMES:
                needed = min(len(texts) * _INCHES_A_NAME, _LONGEST_FIGURE)
                size[not upright] = max(size[not upright], needed)
            ax = plt.subplots(figsize=size, layout="constrained")[1]
        self.ax_, self.figure_ = ax, ax.figure
        self._draw(geometry, node_labels, height, upright)
        _frame(ax, tree, geometry, height, orientation)
        _write_tips(ax, texts, named, upright)
        return self

    def _cut(self, tree: TreeData) -> tuple[Indices, float | None]:
        """Return the label of each node, and the height of the cut."""
        settings = self.n_clusters, self.distance_threshold, self.min_cluster_size
        if all(setting is None for setting in settings):
            return np.full(tree.n_nodes, cuts.MIXED), None
        rule = cuts.check_cut(*settings, tree.n_leaves)
        cores = cuts.cut_tree(tree, rule).cores
        node_labels = cuts.label_nodes(tree, cuts.label_leaves(tree, cores))
        return node_labels, cut_height(tree, cores, node_labels, rule.threshold)

    def _draw(
        self,
        geometry: Geometry,
        node_labels: Indices,
        height: float | None,
        upright: bool,
    ) -> None:
        from matplotlib import rcParams
        from matplotlib.collections import LineCollection, PolyCollection
        from matplotlib.colors import to_rgba

        ink = to_rgba(rcParams["text.color"])
        # MIXED and OUTLIER count from the end.
        node_colors = np.vstack([self.colors_, ink, OUTLIER_COLOR])[node_labels]
        xy = [0, 1] if upright else [1, 0]
        self.bands_ = PolyCollection(
            list(geometry.bands[..., xy]),
            facecolors=node_colors[geometry.band_nodes],
            edgecolors="none",
            alpha=0.18,
        )
        self.lines_ = LineCollection(
            list(geometry.lines[..., xy]),
            colors=node_colors[geometry.line_nodes],
            linewidths=np.clip(150 / len(geometry.tips), 0.5, 1.5),
            capstyle="projecting",
        )
        self.ax_.add_collection(self.bands_, autolim=False)
        self.ax_.add_collection(self.lines_, autolim=False)
        self.cut_line_ = None
        if height is not None:
            draw_line = self.ax_.axhline if upright else self.ax_.axvline
            self.cut_line_ = draw_line(height, color="0.5", linestyle="--", linewidth=1)


def _label_colors(labels: Indices, given: Sequence[Any] | None) -> Floats:
    from matplotlib.colors import to_rgba_array

    n_clusters = max(int(labels.max()) + 1, 0)
    if given is None:
        return distinct_colors(n_clusters, greys=cuts.OUTLIER not in labels)
    colors = np.asarray(to_rgba_array(given), dtype=np.float64)
    if len(colors) < n_clusters:
        raise ValueError(
            f"colors holds {len(colors)} colours for {n_clusters} clusters. Give one "
            "for each label."
        )
    return colors[:n_clusters]


def _tip_texts(
    tree: TreeData, tips: Indices, leaf_names: Iterable[object] | None
) -> list[str]:
    names = names_of_leaves(tree, leaf_names)
    return [
        names[tip] if tip < tree.n_leaves else f"({tree.sizes[tip]:,})" for tip in tips
    ]


def _frame(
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
    upright = orientation in ("top", "bottom")
    # Unlike fixed limits, these leave room for every tree on shared axes.
    ax.update_datalim(corners if upright else np.flip(corners, axis=1))
    ax.margins(0)
    ax.autoscale()

    leaf_axis: Any = ax.xaxis if upright else ax.yaxis
    height_axis = ax.yaxis if upright else ax.xaxis
    height_axis.set_inverted((orientation in ("bottom", "left")) != tree.similarity)
    height_axis.set_label_text("Similarity" if tree.similarity else "Distance")
    leaf_axis.set_inverted(not upright)
    for side, spine in ax.spines.items():
        spine.set_visible(side == ("left" if upright else "bottom"))
    leaf_axis.set_ticks_position(_LEAF_SIDES[orientation])
    leaf_axis.set_label_position(_LEAF_SIDES[orientation])
    leaf_axis.set_tick_params(length=0)
    leaf_axis.grid(False)


def _write_tips(ax: "Axes", texts: list[str], named: bool, upright: bool) -> None:
    from matplotlib.font_manager import FontProperties

    axis, box = ax.xaxis if upright else ax.yaxis, ax.get_window_extent()
    room = (box.width if upright else box.height) * 72 / ax.figure.dpi / len(texts)
    size = min(FontProperties().get_size_in_points(), 0.75 * room)
    if len(texts) > _MOST_NAMES or not (named or size >= _SMALLEST_ROW_NUMBER):
        axis.set_ticks([])
        axis.set_label_text(f"{len(texts):,} leaves")
        return
    too_wide = 0.7 * size * max(map(len, texts)) > room
    rotation = 90 if upright and too_wide else 0
    axis.set_ticks(range(len(texts)), texts, size=size, rotation=rotation, **LITERAL)
