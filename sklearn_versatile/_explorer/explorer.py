"""The public class."""

import html
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np

from .._input.metrics.names import is_precomputed
from .._selection.pipelines import fitted_clusterer
from .._tree.cut_rules import MinSize, check_cut, check_min_size
from .._tree.labels import label_nodes
from .._tree.modularity import Modularity
from .._tree.multidendrogram import Multidendrogram, data_of
from .._utils.scalars import check_choice, check_integer
from .._utils.typing import Data, Metric, MetricParams
from . import contents
from .outline import Outline
from .page import cycle_of_colors, render
from .portraits import portray


class TreeExplorer:
    """An interactive view of a tree, for a notebook or as one HTML file.

    Open and zoom into branches, move the cut, and read what each node holds. The page
    needs no server and makes no request. **It contains the names, texts and groups that
    it is given**, so share it as you would share them. Of X it keeps only summaries.

    Up to 200,000 leaves, it holds the whole tree. Beyond that it holds the last 50,000
    merges and 100,000 of the rows, and says so.

    Parameters
    ----------
    tree : Multidendrogram
        The tree.
    X : array-like or sparse matrix, default=None
        Its features or precomputed matrix. They give each node's typical members,
        which are the most central of a sample. If the features have names, those that
        set a node apart are shown too, for the 5,000 largest nodes.
    leaf_text : iterable, dict or Series, default=None
        A text for each row, to read and to search. This and the following are aligned
        by label if they have labels, as in :meth:`MultidendrogramDisplay.plot`.
    leaf_groups : array-like, Series, dict or DataFrame, default=None
        A known group for each row, or a table with a column for each grouping, such
        as classes and the labels of other models.
    embedding : array-like of shape (n_leaves, 2), default=None
        A map of the rows, on which to show the cut and the selection. A row with NaN
        has no dot.
    support : array-like of shape (n_merges,), default=None
        A number for each merge, such as one of :func:`node_support`'s arrays, to show
        beside it. NaN is not shown.
    leaf_names : iterable, dict or Series, default=None
        A name for each row. By default the tree's own, or the row numbers.
    feature_names : iterable, default=None
        A name for each column of X. By default those of a data frame.
    metric : str or callable, default="euclidean"
        How X is read, as in :func:`build_tree`.
    metric_params : dict, default=None
        Keyword arguments of the metric.
    fill_value : float, default=None
        As in :func:`build_tree`.
    n_clusters : int, default=None
        Open at this cut, as :meth:`Multidendrogram.cut` makes it. With no cut given,
        a neighbour tree opens at resolution 1, and another at a few clusters.
    distance_threshold : float, default=None
        Open at this cut instead.
    resolution : float, default=None
        Open at this cut of a neighbour tree instead.
    min_cluster_size : int, float or "auto", default=None
        The minimum size of that cut.
    theme : {"auto", "light", "dark"}, default="auto"
        The theme at first. ``"auto"`` follows the browser or the notebook.
    height : int, default=760
        The height in a notebook, in pixels.

    Examples
    --------
    >>> from sklearn_versatile import TreeExplorer, build_tree
    >>> X, people = [[0], [7], [16], [28]], ["Alice", "Bob", "Carol", "Dave"]
    >>> explorer = TreeExplorer(build_tree(X), X=X, leaf_text=people, n_clusters=2)
    >>> explorer.to_html()[:15]
    '<!doctype html>'
    """

    def __init__(
        self,
        tree: Multidendrogram,
        *,
        X: Data = None,
        leaf_text: Iterable[object] | None = None,
        leaf_groups: Any = None,
        embedding: Data = None,
        support: Data = None,
        leaf_names: Iterable[object] | None = None,
        feature_names: Iterable[object] | None = None,
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        fill_value: float | None = None,
        n_clusters: int | None = None,
        distance_threshold: float | None = None,
        resolution: float | None = None,
        min_cluster_size: MinSize = None,
        theme: str = "auto",
        height: int = 760,
    ) -> None:
        self._outline = outline = Outline(data_of(tree))
        self._height = check_integer("height", height, low=1)
        features = None if is_precomputed(metric) else X
        if features is None and feature_names is not None:
            raise ValueError("feature_names needs the features. Pass them as X.")
        self._stored: dict[str, Any] = outline.fields() | {
            "cut": _first_cut(
                outline, n_clusters, distance_threshold, resolution, min_cluster_size
            ),
            "theme": check_choice("theme", theme, ("auto", "light", "dark")),
            "cycle": cycle_of_colors(),
            "names": contents.read_names(outline, leaf_names),
            "texts": contents.read_texts(outline, leaf_text),
            "groupings": contents.read_groups(outline, leaf_groups),
            "embedding": contents.read_embedding(outline, embedding),
            "support": contents.read_node_support(outline, support),
            "typical": None,
            "fit": None,
        }
        if X is not None:
            given, samples = contents.read_proximities(
                outline.whole, X, metric, metric_params, fill_value
            )
            self._stored |= portray(outline, given, samples[outline.members])
        self._stored["features"] = contents.read_features(
            outline, features, feature_names
        )

    @classmethod
    def from_estimator(cls, model: Any, **options: Any) -> Self:
        """Explore the tree of a fitted estimator, starting from its own labels.

        After a neighbour fit, it shows each cluster's least sure members, and the CSV
        has ``probabilities_``.

        Typical members come from the features and the metric of the fit. An ``X`` then
        only serves to describe the nodes, so it may be a pipeline's raw table. After a
        precomputed fit, or with a ``metric``, they come from ``X``.

        Parameters
        ----------
        model : clusterer of this package, or Pipeline
            The fitted estimator, or a pipeline that ends in it.
        **options : dict
            Further arguments of :class:`TreeExplorer`.

        Returns
        -------
        TreeExplorer
            The explorer.
        """
        fitted = fitted_clusterer(model)
        training = fitted._training
        fitted._recall()  # checks that the tree is the fit's
        has_features = training.has_features and "metric" not in options
        X: Data = options.get("X")
        names = options.get("feature_names")
        if has_features:
            options = options | {"X": None, "feature_names": None}
        elif "metric" not in options and (
            model is fitted or len(set(np.shape(X))) == 1
        ):
            reading = {
                "metric": fitted.metric,
                "fill_value": training.fill_value,
            }
            options = reading | options
        explorer = cls(fitted.tree_, **options)
        outline = explorer._outline
        stored = explorer._stored
        if has_features:
            samples = outline.samples[outline.members]
            stored |= portray(outline, training.features(), samples)
            if X is None and names is None:
                names = getattr(fitted, "feature_names_in_", None)
            if X is None and names is not None:
                X = training.features().X[outline.samples]
            stored["features"] = contents.read_features(outline, X, names)
        node_labels = label_nodes(outline.tree, fitted._core_labels()[outline.rows])
        stored["fit"] = {
            "nClusters": fitted.n_clusters_,
            "tipLabels": node_labels[outline.tips],
            "labels": fitted.labels_[outline.members],
        }
        probabilities = getattr(fitted, "probabilities_", None)
        if probabilities is not None:
            of_members = probabilities[outline.members]
            stored["fit"]["probabilities"] = of_members.round(4).astype(np.float32)
        if not options.keys() & {"n_clusters", "distance_threshold", "resolution"}:
            stored["cut"] |= {"kind": "fit", "count": max(fitted.n_clusters_, 1)}
            stored["cut"]["height"] = _finite(fitted._fitted_threshold)
            stored["cut"]["resolution"] = getattr(fitted, "resolution_", None) or 1
            if "min_cluster_size" not in options:
                stored["cut"]["minSize"] = _as_text(fitted.min_cluster_size)
        return explorer

    def to_html(self) -> str:
        """Return the whole page.

        Returns
        -------
        str
            An HTML document that needs nothing else.
        """
        return render(self._stored)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file, which opens offline in any recent browser.

        Parameters
        ----------
        path : str or path-like
            The file, such as ``"tree.html"``. One that exists is replaced.
        """
        Path(path).write_text(self.to_html(), encoding="utf-8")

    def _repr_html_(self) -> str:
        # In a frame of its own, it shares no style, name or key with the notebook.
        return (
            '<div><iframe title="Tree explorer" '
            'sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: {self._height}px; border: 0" '
            f'srcdoc="{html.escape(self.to_html())}"></iframe></div>'
        )

    def __repr__(self) -> str:
        return f"<TreeExplorer of {self._outline.whole.n_leaves:,} leaves>"


def _first_cut(
    outline: Outline,
    count: int | None,
    threshold: float | None,
    resolution: float | None,
    min_size: MinSize,
) -> dict[str, Any]:
    """See ``Rule`` in web/types.js. The page chooses what is None."""
    tree = outline.active
    sizes = tree.masses[: tree.n_leaves]
    if count is None and threshold is None and resolution is None:
        check_min_size(min_size, sizes)
        kind = "count" if tree.leaf_links is None else "resolution"
    else:
        rule = check_cut(count, threshold, min_size, sizes, resolution)
        if resolution is not None:
            Modularity(tree)  # refuses a tree without links
        count, threshold, resolution = rule[:3]
        kind = "count" if count else "resolution" if resolution else "height"
    return {
        "kind": kind,
        "count": count or min(6, tree.n_leaves),
        "height": _finite(threshold),
        "resolution": resolution or 1,
        "minSize": _as_text(min_size),
    }


def _as_text(min_size: MinSize) -> str:
    return "" if min_size is None else str(min_size)


def _finite(threshold: float | None) -> float | None:
    return None if threshold is None else min(threshold, sys.float_info.max)
