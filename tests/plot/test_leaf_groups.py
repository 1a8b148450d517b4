"""Strips of known groups beside the leaves."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.transforms import Bbox

from sklearn_versatile import MultidendrogramDisplay, build_tree

TREE = build_tree(pd.DataFrame([0, 20, 1, 22.5, 3, 70], index=list("abcdef")))
GROUPS = ["_x", "$y$", "_x", "$y$", "$y$", None]


def cells(display, strip=0):
    """Return the text, and the box in pixels, of each coloured cell."""
    display.figure_.canvas.draw()
    legend, drawn = display.ax_.get_legend(), display.ax_.collections[2 + strip]
    names = {
        patch.get_facecolor(): text.get_text()
        for patch, text in zip(legend.get_patches(), legend.get_texts(), strict=True)
    }
    return [
        (names[tuple(color)], path.get_extents(drawn.get_transform()))
        for color, path in zip(drawn.get_facecolors(), drawn.get_paths(), strict=True)
    ]


@pytest.mark.parametrize("orientation", ["top", "bottom", "left", "right"])
@pytest.mark.parametrize(
    "given",
    [
        GROUPS,
        pd.Series(GROUPS, list("abcdef"))[::-1],
        dict(zip("fedcba", GROUPS[::-1], strict=True)),
        pl.Series(GROUPS),
    ],
)
def test_each_leaf_has_its_group_between_the_tree_and_its_name(orientation, given):
    display = MultidendrogramDisplay(TREE, n_clusters=2).plot(
        orientation=orientation, leaf_groups=given
    )
    found, ax = cells(display), display.ax_
    along = int(orientation in ("left", "right"))
    names = (ax.yaxis if along else ax.xaxis).get_ticklabels()
    assert [text for text, _ in found] == [GROUPS[leaf] for leaf in TREE.leaf_order[:5]]
    for position, (_, box) in enumerate(found):
        name = names[position].get_window_extent()
        assert box.get_points()[:, along].mean() == pytest.approx(
            ax.transData.transform([position] * 2)[along]
        )
        assert not any(
            box.overlaps(other)
            for other in (name, ax.bbox, ax.get_legend().get_window_extent())
        )
        assert (
            display.figure_.bbox.count_contains(Bbox.union([box, name]).corners()) == 4
        )


@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame, dict])
def test_a_table_gives_a_strip_a_column(form):
    table = form({"kind": GROUPS, "size": [1, 1, 1, 2, 2, 2]})
    display = MultidendrogramDisplay(TREE).plot(leaf_groups=table)
    assert cells(display)[0][0] == "kind: _x"
    assert [text[-1] for text, _ in cells(display, 1)] == list("112122")


@pytest.mark.parametrize("orientation", ["top", "bottom", "left", "right"])
def test_the_strips_of_a_table_are_named_at_their_ends(orientation):
    table = {"$kind$": GROUPS, "size": [1, 1, 1, 2, 2, 2]}
    display = MultidendrogramDisplay(TREE).plot(
        orientation=orientation, leaf_groups=table
    )
    across = int(orientation in ("top", "bottom"))
    assert [text.get_text() for text in display.ax_.texts] == list(table)
    for strip, text in enumerate(display.ax_.texts):
        low, high = sorted(cells(display, strip)[0][1].get_points()[:, across])
        name = text.get_window_extent()
        assert low < name.get_points()[:, across].mean() < high
        assert display.figure_.bbox.count_contains(name.corners()) == 4


def test_a_truncated_tip_shows_its_shares():
    found = cells(MultidendrogramDisplay(TREE).plot(max_leaves=3, leaf_groups=GROUPS))
    assert [text for text, _ in found] == ["$y$", "_x", "$y$"]
    assert [box.height / found[2][1].height for _, box in found] == pytest.approx(
        [1 / 3, 2 / 3, 1]
    )


def test_refusals():
    with pytest.raises(ValueError, match="leaf_groups holds 2"):
        MultidendrogramDisplay(TREE).plot(leaf_groups=[1, 2])
    X = np.random.default_rng(0).normal(size=(99, 1))
    with pytest.raises(ValueError, match="99 distinct values"):
        MultidendrogramDisplay(build_tree(X)).plot(leaf_groups=X)
