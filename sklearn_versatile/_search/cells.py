"""Sorts points into cells of nearby ones, and lays their sketches out for the core."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._core.search import (
    LARGEST_CELL,
    LONGEST_SKETCH,
    MOST_SPLIT_FEATURES,
    PANEL_SIZE,
    lay_out,
    partition,
)
from .._core.team import Team
from .._input.metrics.space import Space
from .._utils.memory import CACHED_VALUES
from .._utils.products import product
from .._utils.typing import Floats, Indices
from .sketches import Sketcher

_LINE = 64  # bytes


class CellIndex(NamedTuple):
    space: Space
    order: Indices  # the places of the points among those that were given, cell by cell
    rows: Indices  # and their rows in the space
    starts: Indices
    centres: Floats
    radii: Floats
    errors: Floats
    panels: NDArray[np.float32]

    @classmethod
    def build(cls, space: Space, rows: Indices, sketcher: Sketcher, team: Team) -> Self:
        order, starts = partition(
            _rough_sketches(space, rows, sketcher), LARGEST_CELL, team
        )
        rows = rows[order]
        count = len(starts) - 1
        error = sketcher.error
        firsts = np.append(0, np.cumsum(-(-np.diff(starts) // PANEL_SIZE)))
        panels = aligned_zeros((firsts[-1], sketcher.width + 1, PANEL_SIZE))
        centres = np.empty((count, sketcher.width))
        radii, errors = np.empty((2, count))
        step = CACHED_VALUES // (LARGEST_CELL * space.X.shape[1]) + 1
        for begin in range(0, count, step):
            ends = starts[begin : begin + step + 1]
            sketches = sketcher.sketch(space.take(rows[ends[0] : ends[-1]]))
            for k, own in enumerate(np.split(sketches, ends[1:-1] - ends[0]), begin):
                own_panels = panels[firsts[k] : firsts[k + 1]]
                radii[k], errors[k] = lay_out(own, error, centres[k], own_panels)
        return cls(space, order, rows, starts, centres, radii, errors, panels)


def _rough_sketches(
    space: Space, rows: Indices, sketcher: Sketcher
) -> NDArray[np.float32]:
    """Return enough of each sketch to tell which points are near each other."""
    rough = np.zeros((len(rows), min(sketcher.width, MOST_SPLIT_FEATURES)), np.float32)
    step = CACHED_VALUES // space.X.shape[1] + 1
    width = rough.shape[1]
    for begin in range(0, len(rows), step):
        points = sketcher.centred(space.take(rows[begin : begin + step]))
        if sketcher.axes is not None:
            points = product(points, sketcher.axes[:, :width])
        leading = points[:, :width].clip(-LONGEST_SKETCH, LONGEST_SKETCH)
        rough[begin : begin + step, : leading.shape[1]] = leading
    return rough


def aligned_zeros(shape: tuple[int, ...]) -> NDArray[np.float32]:
    """They start on a cache line, so that no vector straddles two."""
    values = np.zeros(math.prod(shape) + _LINE // 4, dtype=np.float32)
    return values[-values.ctypes.data % _LINE // 4 :][: math.prod(shape)].reshape(shape)
