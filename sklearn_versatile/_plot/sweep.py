"""The picture of a sweep."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._agglomeration.method import NAMED_POWERS
from .._descriptors import Descriptors
from .._selection.scorers import to_score
from .._selection.sweep import ParamGrid, sweep
from .._utils.scalars import check_choice
from .._utils.typing import Data, Floats
from .style import LITERAL, distinct_colors, import_pyplot
from .sweep_series import Series, arrange, format_value, power_position

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_PANEL_INCHES = 4.6, 3.1
# These are unbounded, and get a logarithmic axis once they span this ratio.
_UNBOUNDED = "mae", "mse", "sdr"
_LOGARITHMIC_SPAN = 30


class SweepDisplay:
    """The descriptors of a sweep's candidates, one panel each.

    Parameters that are not on the axis, such as ``weighted``, give separate lines.
    A ring marks the best candidate: the lowest MAE, MSE or chaining, the SDR nearest
    to 1, and the highest of the others.

    Parameters
    ----------
    results : dict or DataFrame
        The result of :func:`sweep`, or some of its rows.

    Attributes
    ----------
    ax_ : ndarray of matplotlib.axes.Axes
        The panels, or just the axes if there is one panel.
    figure_ : matplotlib.figure.Figure
        The figure that holds them.

    Examples
    --------
    >>> from sklearn_versatile import SweepDisplay, VersatileAgglomerativeClustering
    >>> display = SweepDisplay.from_estimator(
    ...     VersatileAgglomerativeClustering(), [[0], [7], [16], [28]], {"p": [-1, 1]}
    ... )
    >>> display.ax_[0].get_ylabel()
    'CCC'
    """

    def __init__(self, results: Mapping[str, Any]) -> None:
        self.results = results

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Data,
        param_grid: ParamGrid,
        *,
        n_jobs: int | None = None,
        verbose: bool = False,
        ax: "Axes | Sequence[Axes] | None" = None,
        **kwargs: Any,
    ) -> Self:
        """Run :func:`sweep`, and draw its results.

        Parameters
        ----------
        estimator : clusterer of this package, or Pipeline
            The estimator, or a pipeline that ends in it. It is not changed.
        X : array-like or sparse matrix
            The data, as ``estimator.fit`` takes them.
        param_grid : dict or list of dict
            The values to try.
        n_jobs : int, default=None
            The number of trees to build at once.
        verbose : bool, default=False
            Whether to show a progress bar.
        ax : matplotlib.axes.Axes or sequence of them, default=None
            Where to draw, as in :meth:`plot`.
        **kwargs : dict
            Further arguments of :meth:`plot`.

        Returns
        -------
        SweepDisplay
            The display, drawn. Its ``results`` are those of the sweep.
        """
        import_pyplot(cls)  # before the work, not after it
        results = sweep(estimator, X, param_grid, n_jobs=n_jobs, verbose=verbose)
        return cls(results).plot(ax, **kwargs)

    def plot(
        self,
        ax: "Axes | Sequence[Axes] | None" = None,
        *,
        descriptors: str | Sequence[str] = ("ccc", "mae", "sdr", "ntb"),
        param_name: str | None = None,
    ) -> Self:
        """Draw the panels.

        Parameters
        ----------
        ax : matplotlib.axes.Axes or sequence of them, default=None
            One axes a descriptor, or a single one whose space the panels share. By
            default, a new figure.
        descriptors : str or sequence of str, default=("ccc", "mae", "sdr", "ntb")
            Fields of :class:`Descriptors`.
        param_name : str, default=None
            The parameter on the horizontal axis. By default, the first that varies
            of ``method``, ``p``, ``beta`` and the rest. p is drawn at
            ``p / (1 + abs(p))``, so that the axis reaches from -inf to inf.

        Returns
        -------
        self
            The display.
        """
        import_pyplot(type(self))
        names = [descriptors] if isinstance(descriptors, str) else list(descriptors)
        for name in names or [""]:
            check_choice("each of descriptors", name, Descriptors._fields)
        if not all(column in self.results for column in ("params", *names)):
            raise ValueError(
                f"results needs the columns {['params', *names]}. Pass the result of "
                "sklearn_versatile.sweep."
            )
        series = arrange(list(self.results["params"]), param_name)
        panels = _make_panels(ax, len(names))
        lines = []
        for panel, name in zip(panels, names, strict=True):
            values = np.asarray(self.results[name], dtype=np.float64)
            lines.append(_draw_lines(panel, series, values))
            _mark_best(panel, series, name, values)
            _label_parameter(panel, series)
        if len(series.lines) > 1:
            legend = panels[0].legend(lines[0], list(series.lines), fontsize="small")
            for text in legend.get_texts():
                text.update(LITERAL)
        self.ax_: Any = np.array(panels) if len(panels) > 1 else panels[0]
        self.figure_ = panels[0].figure
        return self


def _make_panels(given: "Axes | Sequence[Axes] | None", count: int) -> list["Axes"]:
    import matplotlib.pyplot as plt

    n_rows = (count + 1) // 2
    n_columns = min(count, 2)
    if given is None:
        width, height = _PANEL_INCHES
        size = width * n_columns, height * n_rows
        figure = plt.figure(figsize=size, layout="constrained")
        return [figure.add_subplot(n_rows, n_columns, k + 1) for k in range(count)]
    panels = list(np.ravel(np.array(given, dtype=object)))
    if len(panels) == count:
        return panels
    space = panels[0].get_subplotspec() if len(panels) == 1 else None
    if space is None:
        raise ValueError(
            f"ax holds {len(panels)} axes for {count} descriptors. Give one axes a "
            "descriptor, or a single subplot for the panels to share."
        )
    panels[0].set_axis_off()
    cells = space.subgridspec(n_rows, n_columns)
    return [panels[0].figure.add_subplot(cells[k]) for k in range(count)]


def _draw_lines(ax: "Axes", series: Series, values: Floats) -> list["Line2D"]:
    styles = zip(distinct_colors(len(series.lines)), cycle("os^vD"), cycle(["-", "--"]))
    lines = []
    for (label, line), style in zip(series.lines.items(), styles, strict=True):
        color, marker, dashes = style
        lines += ax.plot(
            [series.positions[k] for k in line],
            values[line],
            color=color,
            marker=marker,
            markersize=4,
            linestyle=dashes,
            linewidth=1.2,
            label=label,
        )
    return lines


def _mark_best(ax: "Axes", series: Series, name: str, values: Floats) -> None:
    points = {k: x for k, x in series.positions.items() if not np.isnan(values[k])}
    ax.set_ylabel(name.upper() if len(name) == 3 else name.capitalize())
    ax.margins(y=0.1)
    ax.grid(alpha=0.3)
    if not points:
        return
    drawn = values[list(points)]
    if name in _UNBOUNDED and 0 < _LOGARITHMIC_SPAN * drawn.min() < drawn.max():
        ax.set_yscale("log")
    best = max(sorted(points), key=lambda k: to_score(name, float(values[k])))
    ax.scatter(points[best], values[best], 150, "none", edgecolors="C3", zorder=3)
    title = f"best {values[best]:.3g}: {series.captions[best]}"
    ax.set_title(title, fontsize="medium", **LITERAL)


def _label_parameter(ax: "Axes", series: Series) -> None:
    if series.categories is not None:
        texts = series.categories
        style = LITERAL
        if len(texts) * max(map(len, texts)) > 40:
            style = style | {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        ax.set_xticks(range(len(texts)), texts, **style)
    elif series.parameter == "p":
        means = {p: name for name, p in NAMED_POWERS.items() if name != "average"}
        ax.set_xticks(
            [power_position(p) for p in means],
            [f"{format_value(p)}\n{name}" for p, name in means.items()],
        )
        between = -3, -0.3, 0.3, 3
        ax.set_xticks(
            [power_position(p) for p in between],
            [format_value(p) for p in between],
            minor=True,
        )
        ax.set_xlim(-1.08, 1.08)
        ax.tick_params("x", which="both", labelsize="small", length=3.5, pad=3.5)
    if series.parameter != "method":
        ax.set_xlabel(series.parameter, **LITERAL)
