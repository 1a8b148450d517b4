import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_versatile import (
    MultidendrogramDisplay,
    TanglegramDisplay,
    VersatileAgglomerativeClustering,
    build_tree,
)

from ..comparison import plain
from ..comparison.plain import REFERENCE, WINE
from ..helpers import PAPER_POINTS


def tip_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize("seed", range(25))
def test_the_trees_are_only_turned_and_the_crossings_counted(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 30)
    a, b = plain.random_tree(rng, n), plain.random_tree(rng, n)
    display = TanglegramDisplay(a, b).plot()
    for drawn, given in [(display.left_, a), (display.right_, b)]:
        assert plain.clusters(drawn) == plain.clusters(given)
        assert_array_equal(drawn.band_tops, given.band_tops)
    orders = display.left_.leaf_order, display.right_.leaf_order
    assert display.n_crossings_ == plain.crossings(*orders)
    assert display.n_crossings_ <= plain.crossings(a.leaf_order, b.leaf_order)
    assert tip_names(display.axes_[2]) == [str(leaf) for leaf in orders[1]]
    ends = np.array(display.links_.get_segments())[..., 1] * n - 0.5
    assert_array_equal(*[orders[k][ends[:, k].round().astype(int)] for k in (0, 1)])


@pytest.mark.parametrize(
    "case", REFERENCE["comparisons"], ids=lambda c: c["methods"][1]
)
def test_no_more_crossings_than_dendextend(case):
    display = TanglegramDisplay(*plain.reference_trees(case)).plot()
    assert display.n_crossings_ <= case["crossings"]


def test_without_untangling():
    a, b = build_tree(WINE[:20]), build_tree(WINE[:20], p=-5)
    display = TanglegramDisplay(a, b, untangle=False).plot()
    assert (display.left_, display.right_) == (a, b)
    assert display.n_crossings_ == plain.crossings(a.leaf_order, b.leaf_order)


def test_a_tied_tree_faces_its_shuffled_self_without_a_crossing():
    frame = pd.DataFrame(WINE[:60, :3].round()).rename(index=r"$\bad{}$".format)
    shuffled = frame.sample(frac=1, random_state=0)
    display = TanglegramDisplay(build_tree(frame), build_tree(shuffled))
    display.plot(titles=["$\\a$", "b"]).figure_.canvas.draw()  # as text, not as TeX
    assert display.n_crossings_ == 0
    assert tip_names(display.axes_[0]) == tip_names(display.axes_[2])
    assert display.axes_[0].get_title() == "$\\a$"


def test_shared_merges_are_coloured_and_the_others_dashed():
    a, b = build_tree(PAPER_POINTS, p=-1), build_tree(PAPER_POINTS, p=1)
    display = TanglegramDisplay(a, b).plot()
    for ax in display.axes_[::2]:
        lines = ax.collections[1]
        crossbars_dashed = [dashes is not None for _, dashes in lines.get_linestyle()][
            -3:
        ]
        assert crossbars_dashed == [False, True, False]
        assert_allclose(lines.get_colors()[-3], plt.matplotlib.colors.to_rgba("C0"))
    is_grey = np.ptp(display.links_.get_colors()[:, :3], axis=1) == 0
    assert is_grey.tolist() == [False, False, True, True]


@pytest.mark.parametrize("max_leaves", [None, 1, 3])
def test_ribbons_are_as_wide_as_the_leaves_that_they_share(max_leaves):
    X = np.random.default_rng(0).normal(size=(900, 3))
    a, b = build_tree(X), build_tree(X, method="ward")
    display = TanglegramDisplay(a, b).plot(max_leaves=max_leaves)
    count = max_leaves or 30
    shared = np.unique([a.cut(count), b.cut(count)], axis=1, return_counts=True)[1]
    corners = [
        path.vertices[path.vertices[:, 0] == 0, 1]
        for path in display.links_.get_paths()
    ]
    widths = np.array([np.ptp(y) for y in corners])
    assert_allclose(np.sort(widths) / widths.sum(), np.sort(shared) / 900)
    assert len(tip_names(display.axes_[0])) == count


def test_a_wide_root_and_a_single_leaf():
    star = build_tree(np.eye(12))
    display = TanglegramDisplay(star, build_tree(WINE[:12])).plot(max_leaves=3)
    assert tip_names(display.axes_[0])[-1] == "(10)"
    one = build_tree(WINE[:1])
    assert TanglegramDisplay(one, one).plot().n_crossings_ == 0


def test_long_names_stay_between_the_axes_that_were_given():
    _, (ax, other) = plt.subplots(1, 2, figsize=(9, 3))
    names = [f"a rather long name, number {k}" for k in range(8)]
    trees = build_tree(WINE[:8]), build_tree(WINE[:8], p=-9)
    display = TanglegramDisplay(*trees).plot(ax, leaf_names=names)
    display.figure_.canvas.draw()
    links = display.axes_[1].get_window_extent()
    assert all(
        t.get_window_extent().x1 < links.x0 for t in display.axes_[0].get_yticklabels()
    )
    assert all(
        t.get_window_extent().x0 > links.x1 for t in display.axes_[2].get_yticklabels()
    )
    assert display.ax_ is ax
    assert other.axison


@pytest.mark.parametrize(
    "options", [{"titles": "ab"}, {"max_leaves": 0}, {"leaf_names": "a"}]
)
def test_bad_options_leave_no_figure(options):
    tree = build_tree(PAPER_POINTS)
    with pytest.raises(ValueError, match=next(iter(options))):
        TanglegramDisplay(tree, tree).plot(**options)
    assert not plt.get_fignums()


@pytest.mark.parametrize("orientation", ["top", "bottom", "left", "right"])
def test_support_stands_at_its_merge(orientation):
    model = VersatileAgglomerativeClustering().fit(PAPER_POINTS)
    support, upright = [0.971, np.nan, 85], orientation in ("top", "bottom")
    for display in (
        MultidendrogramDisplay(model.tree_, support=support).plot(
            orientation=orientation
        ),
        MultidendrogramDisplay.from_estimator(
            model, support=support, orientation=orientation
        ),
    ):
        texts = {
            t.get_text(): t.xy[:: 1 if upright else -1] for t in display.support_texts_
        }
        assert texts == {"0.97": (0.5, 7), "85": (1.5, 18.5)}


def test_support_in_a_crowded_tree_and_in_its_top():
    tree = build_tree(np.random.default_rng(0).normal(size=(600, 2)))
    display = MultidendrogramDisplay(tree, support=np.arange(599))
    texts = [text.get_text() for text in display.plot().support_texts_]
    assert 10 < len(texts) < 200
    assert "598" in texts
    texts = [text.get_text() for text in display.plot(max_leaves=3).support_texts_]
    assert texts == ["597", "598"]
