"""The picture of a tree."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._selection.pipelines import fitted_clusterer
from .._tree.cut_rules import MinSize
from .._tree.cuts import cut_leaves
from .._tree.data import TreeData
from .._tree.labels import MIXED, OUTLIER, label_nodes
from .._tree.multidendrogram import Multidendrogram, data_of
from .._tree.names import names_of_leaves
from .._tree.support import read_support
from .._utils.scalars import check_choice, check_integer
from .._utils.typing import Floats, Indices
from .leaf_groups import draw_strips, read_strips, strip_pitch
from .style import OUTLIER_COLOR, distinct_colors, import_pyplot, ink_color
from .support import write_support
from .tree_axes import (
    LEAF_SIDES,
    draw_branches,
    figure_size,
    frame,
    tip_texts,
    write_tips,
)
from .tree_geometry import Geometry, cut_height, lay_out, line_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_PALETTE = 10


class MultidendrogramDisplay:
    """A multidendrogram, with a shaded band over each multiway merge.

    A band reaches from the height of a merge to the largest distance between two
    of its children. The clusters of a cut, if one is given, are coloured, and
    its outliers are grey. The heights of a neighbour tree span many orders of
    magnitude, so their axis is logarithmic.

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
    resolution : float, default=None
        Show this cut of a neighbour tree instead.
    support : array-like of shape (n_merges,), default=None
        A number for each merge, such as one of :func:`node_support`'s arrays, to write
        beside it. In a crowded tree, the larger merges come first. NaN is not written.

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
    support_texts_ : list of matplotlib.text.Annotation
        The numbers of ``support`` that were written.

    Examples
    --------
    >>> from sklearn_versatile import MultidendrogramDisplay, build_tree
    >>> tree = build_tree([[0], [7], [16], [28]], p=0)
    >>> display = MultidendrogramDisplay(tree, n_clusters=3).plot()
    >>> display.colors_.shape
    (3, 4)
    """

    # A fit's own cut, which no settings may give, and the settings that it goes with.
    _fitted: tuple[Indices, tuple[Any, ...]] | None = None
    # For displays that were pickled without them.
    resolution: float | None = None
    support: ArrayLike | None = None

    def __init__(
        self,
        tree: Multidendrogram,
        *,
        n_clusters: int | None = None,
        distance_threshold: float | None = None,
        min_cluster_size: MinSize = None,
        resolution: float | None = None,
        support: ArrayLike | None = None,
    ) -> None:
        self.tree = tree
        self.n_clusters = n_clusters
        self.distance_threshold = distance_threshold
        self.min_cluster_size = min_cluster_size
        self.resolution = resolution
        self.support = support

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, ax: "Axes | None" = None, **kwargs: Any
    ) -> Self:
        """Draw the tree of a fitted estimator, coloured by the cores of its cut.

        Parameters
        ----------
        estimator : clusterer of this package, or Pipeline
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
        display._fitted = model._core_labels(), (display.tree, *display._settings)
        return display.plot(ax, **kwargs)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        orientation: str = "top",
        leaf_names: Iterable[object] | None = None,
        max_leaves: int | None = None,
        colors: Sequence[Any] | None = None,
        leaf_groups: Any = None,
        support: ArrayLike | None = None,
    ) -> Self:
        """Draw the tree.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. By default, in a new figure with room for the names.
        orientation : {"top", "bottom", "left", "right"}, default="top"
            The side on which the root is.
        leaf_names : iterable, dict or Series, default=None
            One name a row; by default the tree's own. A dict or a Series is aligned
            by label. Up to 400 are drawn, as large as they fit.
            Without names, row numbers are drawn if they can be read.
        max_leaves : int, default=None
            Draw only the top of the tree, down to this many clusters, or fewer if
            merges are tied. Each is labelled with its size, in brackets. If even the
            root has more children, its smallest share the last tip.
        colors : sequence of colours, default=None
            The colour of each label, not of each sample. By default ``"C0"``,
            ``"C1"`` and so on, and further hues once these run out.
        leaf_groups : array-like, Series, dict or DataFrame, default=None
            One known group a sample, or a table with a column for each grouping, to
            draw as coloured strips with a legend. Labels are aligned as those of
            ``leaf_names``. A tip of several samples shows their shares.
        support : array-like of shape (n_merges,), default=None
            Numbers to write in place of the display's own ``support``.

        Returns
        -------
        self
            The display.
        """
        plt = import_pyplot(type(self))
        tree = data_of(self.tree)
        check_choice("orientation", orientation, tuple(LEAF_SIDES))
        upright = orientation in ("top", "bottom")
        n_tips = tree.n_leaves
        if max_leaves is not None:
            n_tips = min(check_integer("max_leaves", max_leaves, low=1), n_tips)
        geometry = lay_out(tree, n_tips)
        texts = tip_texts(geometry, names_of_leaves(tree, leaf_names))
        named = any(x is not None for x in (leaf_names, tree.leaf_names, max_leaves))
        node_labels, height = self._cut(tree)
        self.colors_ = _label_colors(node_labels[: tree.n_leaves], colors)
        strips = read_strips(tree, leaf_groups)
        values = read_support(tree, self.support if support is None else support)

        if ax is None:
            size = figure_size(texts if named else [], upright)
            ax = plt.subplots(figsize=size, layout="constrained")[1]
        self.ax_ = ax
        self.figure_ = ax.figure
        self._draw(geometry, line_labels(tree, geometry, node_labels), height, upright)
        frame(ax, tree, geometry, height, orientation)
        write_tips(ax, texts, named, orientation, len(strips) * strip_pitch(geometry))
        if strips:
            # Their colours follow the clusters', so that none is taken for the other.
            used = len(self.colors_)
            count = sum(len(strip.groups) for strip in strips)
            palette = distinct_colors(used + count, greys=False)[used:]
            draw_strips(ax, tree, geometry, strips, palette, LEAF_SIDES[orientation])
        self.support_texts_ = write_support(ax, tree, geometry, values, orientation)
        return self

    @property
    def _settings(self) -> tuple[Any, ...]:
        cut = self.n_clusters, self.distance_threshold
        return *cut, self.min_cluster_size, self.resolution

    def _cut(self, tree: TreeData) -> tuple[Indices, float | None]:
        """Return the label of each node, and the height of the cut."""
        if all(setting is None for setting in self._settings):
            return np.full(tree.n_nodes, MIXED), None
        if self._fitted and self._fitted[1] == (self.tree, *self._settings):
            labels = self._fitted[0]
        else:
            labels = cut_leaves(tree, *self._settings)
        height = cut_height(tree, labels, self.distance_threshold)
        return label_nodes(tree, labels), height

    def _draw(
        self,
        geometry: Geometry,
        node_labels: Indices,
        height: float | None,
        upright: bool,
    ) -> None:
        # MIXED and OUTLIER count from the end.
        node_colors = np.vstack([self.colors_, ink_color(), OUTLIER_COLOR])[node_labels]
        self.lines_, self.bands_ = draw_branches(
            self.ax_, geometry, node_colors, upright
        )
        self.cut_line_ = None
        if height is not None:
            draw_line = self.ax_.axhline if upright else self.ax_.axvline
            self.cut_line_ = draw_line(height, color="0.5", linestyle="--", linewidth=1)


def _label_colors(labels: Indices, given: Any) -> Floats:
    """Return the colour of each cluster, given the label of each leaf."""
    from matplotlib.colors import to_rgba_array

    n_clusters = max(int(labels.max()) + 1, 0)
    if given is None:
        return distinct_colors(n_clusters, greys=OUTLIER not in labels)
    if hasattr(given, "keys") and set(given.keys()) == set(range(len(given))):
        given = [given[label] for label in range(len(given))]
    elif isinstance(given, Mapping):
        raise ValueError("A dict of colors needs the labels 0, 1, ... as its keys.")
    colors = np.asarray(to_rgba_array(given), dtype=np.float64)
    # A palette may be longer than needed, but it is short and repeats no colour.
    is_palette = len(np.unique(colors, axis=0)) == len(colors) <= _LONGEST_PALETTE
    one_a_sample = len(colors) == len(labels) > n_clusters and not is_palette
    if len(colors) < n_clusters or one_a_sample:
        raise ValueError(
            f"colors holds {len(colors)} colours for {n_clusters} clusters. Give one "
            "for each label of the cut, not for each sample."
        )
    return colors[:n_clusters]
