"""The picture of a tree."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba, to_rgba_array
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import MultidendrogramDisplay, build_tree
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import LINE, PAPER_POINTS

TREE = build_tree(PAPER_POINTS, p=0)
X = np.random.default_rng(0).normal(size=(60, 2))


def segments(display):
    return {tuple(line.ravel()) for line in display.lines_.get_segments()}


def texts(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def test_a_multiway_node_has_one_bar_and_a_band():
    display = MultidendrogramDisplay(TREE)
    assert display.plot() is display
    stems = {
        (0, 0, 0, 7),
        (1, 0, 1, 7),
        (0.5, 7, 0.5, 12),
        (2, 0, 2, 12),
        (3, 0, 3, 12),
    }
    assert segments(display) == stems | {(0, 7, 1, 7), (0.5, 12, 3, 12)}
    (band,) = display.bands_.get_paths()
    assert_allclose(band.get_extents().extents, [0.5, 12, 3, TREE.band_tops[1]])
    assert display.ax_.get_ylim()[1] > TREE.band_tops[1]
    assert display.figure_ is display.ax_.figure
    assert (display.cut_line_, len(display.colors_)) == (None, 0)


@pytest.mark.parametrize(
    ("orientation", "direction"),
    [("top", [0, 1]), ("bottom", [0, -1]), ("left", [-1, 0]), ("right", [1, 0])],
)
@pytest.mark.parametrize("metric", ["precomputed", "precomputed_similarity"])
def test_the_root_is_on_the_side_named(orientation, direction, metric):
    tree, ax = build_tree([0.5], metric=metric), plt.subplots()[1]
    display = MultidendrogramDisplay(tree).plot(ax, orientation=orientation)
    assert display.ax_ is ax
    leaf, parent = ax.transData.transform(display.lines_.get_segments()[0])
    assert_array_equal(np.sign(parent - leaf), direction)
    assert texts(ax.xaxis if direction[1] else ax.yaxis) == ["0", "1"]


@pytest.mark.parametrize("n_clusters", [1, 3, 11, 60])
def test_colours_match_the_labels(n_clusters):
    pipeline = make_pipeline(StandardScaler(), Clustering(n_clusters)).fit(X)
    display, model = MultidendrogramDisplay.from_estimator(pipeline), pipeline[-1]
    assert len(np.unique(display.colors_, axis=0)) == n_clusters
    assert tuple(display.colors_[0]) == to_rgba("C0")
    lines = zip(display.lines_.get_segments(), display.lines_.get_colors(), strict=True)
    at_leaves = {line[0, 0]: color for line, color in lines if line[0, 1] == 0}
    assert_array_equal(
        [at_leaves[position] for position in range(60)],
        display.colors_[model.labels_[model.tree_.leaf_order]],
    )


def test_shared_axes_have_room_for_every_tree():
    axes = plt.subplots(1, 2, sharey=True)[1]
    for ax, method in zip(axes, ["complete", "single"], strict=True):
        MultidendrogramDisplay(build_tree(PAPER_POINTS, method=method)).plot(ax)
    assert 28 < axes[0].get_ylim()[1] < 30


def test_own_colours():
    display = MultidendrogramDisplay(TREE, n_clusters=3).plot(
        colors=["r", "g", "b", "y"]
    )
    assert_array_equal(display.colors_, to_rgba_array(["r", "g", "b"]))
    with pytest.raises(ValueError, match="1 colours for 3 clusters"):
        display.plot(colors=["r"])


def test_the_cut_line_is_that_of_the_fit():
    for model, height in [
        (Clustering(2), 6.25),
        (Clustering(None, distance_threshold=3), 3),
    ]:
        model.fit(LINE).set_params(n_clusters=4, distance_threshold=None)
        display = MultidendrogramDisplay.from_estimator(model)
        assert display.cut_line_.get_ydata()[0] == height
        assert len(display.colors_) == 2


def test_similarities_keep_their_scale():
    tree = build_tree([0.75, 0.25, 0.5], metric="precomputed_similarity")
    display = MultidendrogramDisplay(tree, distance_threshold=0.5).plot()
    assert display.ax_.get_ylabel() == "Similarity"
    assert {(0, 1, 0, 0.75), (2, 1, 2, 0.375)} <= segments(display)
    assert display.cut_line_.get_ydata()[0] == 0.5


def test_an_inversion_is_drawn_and_has_no_cut_line():
    tree = build_tree([[0, 0], [10, 0], [5, 9]], method="centroid")
    display = MultidendrogramDisplay(tree, n_clusters=2).plot()
    assert (0.5, 10, 0.5, 9) in segments(display)
    assert display.ax_.get_ylim()[1] > 10
    assert display.cut_line_ is None


def test_truncation_gives_sizes():
    tree = build_tree([[0], [1], [3], [20], [22.5], [70]])
    display = MultidendrogramDisplay(tree, n_clusters=5)
    display.plot(max_leaves=3, leaf_names=list("abcdef"))
    assert texts(display.ax_.xaxis) == ["(3)", "(2)", "f"]
    assert texts(MultidendrogramDisplay(TREE).plot(max_leaves=2).ax_.xaxis) == [
        "(2)",
        "(2)",
    ]
    assert len(texts(display.plot(max_leaves=99).ax_.xaxis)) == 6


@pytest.mark.parametrize("orientation", ["top", "left"])
def test_names_are_drawn_as_typed_and_do_not_overlap(orientation):
    names = [r"$\bad{$", "$x_1$", r"5\$", "_a", *map("sample {}".format, range(56))]
    tree = build_tree(pd.DataFrame(X, index=names))
    display = MultidendrogramDisplay(tree).plot(orientation=orientation)
    display.figure_.canvas.draw()
    axis = display.ax_.xaxis if orientation == "top" else display.ax_.yaxis
    assert texts(axis) == [names[leaf] for leaf in tree.leaf_order]
    assert not any(label.get_parse_math() for label in axis.get_ticklabels())
    boxes = [label.get_window_extent() for label in axis.get_ticklabels()]
    assert not any(a.overlaps(b) for a, b in pairwise(boxes))


@pytest.mark.parametrize(
    ("points", "n_lines"),
    [([0], 0), ([0, 0, 0], 4), (np.cumsum(np.linspace(1, 2, 5000)), 3 * 4999)],
)
def test_one_leaf_a_flat_tree_and_a_long_chain(points, n_lines):
    tree = build_tree(np.reshape(points, (-1, 1)), method="single")
    display = MultidendrogramDisplay(tree, n_clusters=1).plot()
    display.figure_.canvas.draw()
    assert len(display.lines_.get_segments()) == n_lines


def test_bad_arguments_leave_no_figure_behind():
    with pytest.raises(ValueError, match="orientation must be one of"):
        MultidendrogramDisplay(TREE).plot(orientation="up")
    with pytest.raises(ValueError, match="max_leaves must be"):
        MultidendrogramDisplay(TREE).plot(max_leaves=0)
    with pytest.raises(ValueError, match="1 names for 4 leaves"):
        MultidendrogramDisplay(TREE).plot(leaf_names=["a"])
    with pytest.raises(TypeError, match="from_linkage"):
        MultidendrogramDisplay(TREE.to_linkage()).plot()
    with pytest.raises(NotFittedError):
        MultidendrogramDisplay.from_estimator(Clustering())
    assert plt.get_fignums() == []


@pytest.mark.parametrize("k", [3, 9])
def test_cores_are_coloured_and_outliers_grey(k):
    model = Clustering(k, p=-8, min_cluster_size="auto" if k == 3 else 2).fit(X)
    display = MultidendrogramDisplay.from_estimator(model)
    colors, outliers = display.lines_.get_colors()[:60], model.outlier_mask_
    assert_array_equal(colors[~outliers], display.colors_[model.labels_[~outliers]])
    assert outliers.any()
    assert_array_equal(np.ptp(colors[:, :3], axis=1) == 0, outliers)
    again = MultidendrogramDisplay(
        model.tree_, n_clusters=k, min_cluster_size=model.min_cluster_size
    )
    assert_array_equal(again.plot().lines_.get_colors(), display.lines_.get_colors())


@pytest.mark.parametrize("orientation", ["top", "bottom", "left", "right"])
@pytest.mark.parametrize("layout", ["own", None, "constrained"])
@pytest.mark.parametrize("length", [70, 300])
def test_long_names_stay_inside_the_figure(orientation, layout, length):
    names = [f"{k} {'Wide name ' * 30}"[:length] for k in range(4)]
    ax = None if layout == "own" else plt.subplots(layout=layout)[1]
    display = MultidendrogramDisplay(TREE).plot(
        ax, orientation=orientation, leaf_names=names
    )
    display.figure_.canvas.draw()
    ax, page = display.ax_, display.figure_.bbox
    for label in (
        ax.xaxis if orientation in ("top", "bottom") else ax.yaxis
    ).get_ticklabels():
        assert page.count_contains(label.get_window_extent().corners()) == 4
    assert min(ax.get_position().size) > 0.15


def test_a_root_with_too_many_children_is_still_drawn():
    tree = build_tree(np.r_[np.arange(40), 7, 7][:, np.newaxis])
    display = MultidendrogramDisplay(tree).plot(max_leaves=30)
    assert texts(display.ax_.xaxis) == [
        *"0123456",
        "(3)",
        *map(str, range(8, 29)),
        "(11)",
    ]
    assert len(segments(display)) == 31
    cut = MultidendrogramDisplay(tree, n_clusters=40).plot(max_leaves=30)
    assert tuple(cut.lines_.get_colors()[28]) == to_rgba("k")  # of several clusters


@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("metric", ["precomputed", "precomputed_similarity"])
def test_a_logarithmic_axis_shows_every_merge(first, metric):
    tree, ax = build_tree([0.001, 0.5, 0.9], metric=metric, p=0), plt.subplots()[1]
    if first:
        ax.set_yscale("log")
    MultidendrogramDisplay(tree).plot(ax).ax_.set_yscale("log")
    ax.figure.canvas.draw()
    low, high = sorted(ax.get_ylim())
    assert (
        tree.heights.min() / 10
        < low
        < tree.heights.min()
        < tree.heights.max()
        < high
        < 2
    )


def test_one_colour_a_sample_is_refused():
    display = MultidendrogramDisplay(build_tree(X), n_clusters=2)
    for colors in (["r", "b"] * 30, plt.cm.viridis(np.linspace(0, 1, 60))):
        with pytest.raises(ValueError, match="60 colours for 2 clusters"):
            display.plot(colors=colors)
    for colors in ({1: "b", 0: "r"}, pd.Series(["b", "r"], [1, 0])):
        assert_array_equal(
            display.plot(colors=colors).colors_, to_rgba_array(["r", "b"])
        )
