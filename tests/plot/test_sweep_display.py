"""The picture of a sweep."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import SweepDisplay, VersatileNeighborsClustering, sweep
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import INF

X = np.random.default_rng(0).normal(size=(30, 3))
GRID = {"p": [INF, -INF, -1, 0, 1], "weighted": [False, True]}
RESULTS = sweep(Clustering(), X, GRID)


def ticks(ax):
    return [label.get_text() for label in ax.get_xticklabels()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def marked(ax):
    return tuple(ax.collections[0].get_offsets()[0])


def test_a_panel_a_descriptor_against_p():
    display = SweepDisplay(RESULTS)
    assert display.plot() is display
    display.figure_.canvas.draw()
    assert [ax.get_ylabel() for ax in display.ax_] == ["CCC", "MAE", "SDR", "NTB"]
    assert legend(display.ax_[0]) == ["unweighted", "weighted"]
    for ax, best in zip(display.ax_, [max, min, max, max], strict=True):
        values = RESULTS[ax.get_ylabel().lower()]
        assert_array_equal(ax.lines[0].get_xdata(), ax.get_xticks())
        assert_array_equal(ax.lines[0].get_ydata(), values[[2, 4, 6, 8, 0]])
        assert_array_equal(ax.lines[1].get_ydata(), values[[3, 5, 7, 9, 1]])
        assert marked(ax)[1] == best(values)
    assert [text.split()[1] for text in ticks(ax)] == [
        *("single", "harmonic", "geometric", "arithmetic", "complete")
    ]
    assert display.ax_[2].get_title() == "best 1: p = ∞, unweighted"


def test_against_beta_in_a_pipeline_with_cuts():
    pipeline = Pipeline([("a", StandardScaler()), ("b", Clustering(method="flexible"))])
    grid = {"b__beta": [-1, 0, 0.5], "b__n_clusters": [2, 3]}
    ax = SweepDisplay.from_estimator(pipeline, X, grid, descriptors="sdr").ax_
    (line,) = ax.lines
    assert_array_equal(line.get_xdata(), [-1, 0, 0.5])
    assert (ax.get_xlabel(), ax.get_yscale()) == ("β", "log")
    assert marked(ax)[0] == 0  # the nearest to 1, not the highest


def test_resolutions_share_a_tree_and_so_a_line():
    grid = {"p": [-4, -2], "resolution": [0.25, 0.5, 1]}
    display = SweepDisplay.from_estimator(VersatileNeighborsClustering(), X, grid)
    (line,) = display.ax_[0].lines
    assert_array_equal(line.get_ydata(), display.results["ccc"][[0, 3]])


def test_against_methods_each_with_the_parameter_it_reads():
    grid = [{"method": ["ward", "flexible"], "beta": [0.25, 0.5]}, {"p": [2]}]
    ax = SweepDisplay.from_estimator(Clustering(), X, grid).ax_[0]
    assert sorted(ticks(ax)) == [
        "flexible, β = 0.25",
        "flexible, β = 0.5",
        "p = 2",
        "ward",
    ]
    assert len(ax.lines) == 1


def test_any_other_parameter_as_lines_or_as_the_axis():
    def metric(a, b):
        return np.abs(a - b).max()

    metric.__name__ = r"$\bad{$"
    results = sweep(Clustering(), X, {"metric": ["cosine", metric], "p": [0, 1]})
    display = SweepDisplay(results).plot()
    display.figure_.canvas.draw()
    assert legend(display.ax_[0]) == ["metric = cosine", r"metric = $\bad{$"]
    display.plot(param_name="metric").figure_.canvas.draw()
    assert ticks(display.ax_[0]) == ["cosine", r"$\bad{$"]
    assert legend(display.ax_[0]) == ["p = 0", "p = 1"]


def test_some_rows_of_a_table_on_given_axes():
    table = pd.DataFrame(RESULTS).query("param_weighted")
    figure, axes = plt.subplots(1, 3)
    display = SweepDisplay(table).plot(axes[:2], descriptors=["mse", "chaining"])
    assert (list(display.ax_), display.figure_) == (list(axes[:2]), figure)
    assert marked(axes[0])[1] == table["mse"].min()
    assert [ax.figure for ax in display.plot(axes[2]).ax_] == [figure] * 4
    with pytest.raises(ValueError, match="3 axes for 4 descriptors"):
        display.plot(axes)


def test_undefined_descriptors_have_no_best():
    display = SweepDisplay.from_estimator(Clustering(1), np.ones((4, 2)), {"p": [0, 1]})
    display.figure_.canvas.draw()
    assert len(display.ax_[0].collections) == 0


def test_bad_arguments():
    with pytest.raises(ValueError, match="descriptors must be one of"):
        SweepDisplay(RESULTS).plot(descriptors=["CCC"])
    with pytest.raises(ValueError, match="'beta' is not in the sweep"):
        SweepDisplay(RESULTS).plot(param_name="beta")
    with pytest.raises(ValueError, match="no parameter to plot against"):
        SweepDisplay.from_estimator(Clustering(), X, {})
    with pytest.raises(ValueError, match="Pass the result of"):
        SweepDisplay({"params": []}).plot()


@pytest.mark.parametrize(
    "grid",
    [
        {"metric": [lambda a, b: abs(a - b)[0], lambda a, b: abs(a - b).sum()]},
        {"metric_params": [{"w": np.array([1, 1, w])} for w in (1e-12, 2e-12)]},
        {"p": [1, 1 + 1e-7]},
        {"p": [1e17, INF]},
    ],
)
@pytest.mark.parametrize("others", [{}, {"weighted": [False, True]}])
def test_values_that_print_alike_stay_apart(grid, others):
    results = sweep(Clustering(), X, grid | others)
    for name in grid | others:
        ax = SweepDisplay(results).plot(descriptors="ccc", param_name=name).ax_
        drawn = np.concatenate([line.get_ydata() for line in ax.lines])
        assert sorted(drawn) == sorted(results["ccc"])
        assert marked(ax)[1] == results["ccc"].max()


def test_the_legend_leaves_other_lines_alone():
    ax = plt.subplots()[1]
    ax.axhline(0.5, color="k")
    SweepDisplay(RESULTS).plot(ax, descriptors="ccc")
    colors = [line.get_color() for line in ax.get_legend().get_lines()]
    assert_array_equal(colors, [line.get_color() for line in ax.lines[1:]])
