"""Sorts points into cells of nearby ones, and lays their sketches out for the core."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._core.search.cells import LARGEST_CELL, LONGEST_SKETCH, PANEL_SIZE, doubt_of
from .._core.team import Team
from .._input.metrics.space import Space
from .._utils.memory import CACHED_VALUES
from .._utils.typing import Floats, Indices, Mask
from .sketches import Sketcher, row_lengths

_MOST_SPLIT_FEATURES = 32
_SAMPLED_FOR_A_SPLIT = 128
_N_PARTS = 16  # that threads share
# A point so many times farther out than most in its cell would blunt all of its bounds.
_FAR_OUT = 1000
# Smaller coordinates are set to 0, since their products would be slow to compute.
_NEGLIGIBLE = 1e-18


class CellIndex(NamedTuple):
    space: Space
    order: Indices  # the places of the points among those that were given, cell by cell
    rows: Indices  # and their rows in the space
    starts: Indices
    centres: Floats
    radii: Floats
    blurs: Floats
    panels: NDArray[np.float32]

    @classmethod
    def build(cls, space: Space, rows: Indices, sketcher: Sketcher, team: Team) -> Self:
        rough, error = _rough_sketches(space, rows, sketcher, team), sketcher.error

        def lay_out(part: int) -> list[tuple[Any, ...]]:
            cells = []
            for members in _split(rough, parts[part], LARGEST_CELL):
                sketches = sketcher.reduce(sketcher.centred(space.take(rows[members])))
                cells += _lay_out(members, sketches, error)
                team.report(0)
            return cells

        size = max(len(rows) // _N_PARTS, LARGEST_CELL)
        parts = list(_split(rough, np.arange(len(rows), dtype=np.intp), size))
        cells = [cell for part in team.map(lay_out, len(parts)) for cell in part]
        members, centres, radii, blurs, panels = zip(*cells, strict=True)
        order = np.concatenate(members)
        starts = np.cumsum([0, *map(len, members)], dtype=np.intp)
        arrays = map(np.array, (centres, radii, blurs))
        return cls(space, order, rows[order], starts, *arrays, np.concatenate(panels))


def _rough_sketches(
    space: Space, rows: Indices, sketcher: Sketcher, team: Team
) -> NDArray[np.float32]:
    """Return enough of each sketch to tell which points are near each other."""
    if sketcher.axes is not None:
        sketcher = sketcher._replace(axes=sketcher.axes[:, : _MOST_SPLIT_FEATURES - 1])
    rough = np.empty((len(rows), min(sketcher.width, _MOST_SPLIT_FEATURES)), np.float32)
    step = CACHED_VALUES // space.X.shape[1] + 1

    def fill(task: int) -> None:
        part = slice(task * step, (task + 1) * step)
        sketches = sketcher.reduce(sketcher.centred(space.take(rows[part])))
        rough[part] = sketches[:, : rough.shape[1]].clip(
            -LONGEST_SKETCH, LONGEST_SKETCH
        )

    team.map(fill, -(-len(rows) // step))
    return rough


def _split(
    rough: NDArray[np.float32], members: Indices, most: int
) -> Iterator[Indices]:
    """Halve groups until none has more than ``most`` members."""
    waiting = [members]
    while waiting:
        if len(members := waiting.pop()) <= most:
            yield members
        else:
            is_beyond = _halve(rough.take(members, axis=0))
            waiting += [members[is_beyond], members[~is_beyond]]


def _halve(points: NDArray[np.float32]) -> Mask:
    """Split by two means of a sample, since that tends to fall between clusters."""
    n = len(points)
    sample = points[:: n // _SAMPLED_FOR_A_SPLIT + 1].astype(np.float64)
    middle = sample.mean(axis=0)
    sample -= middle
    direction, level = sample[row_lengths(sample).argmax()], 0.0
    for _ in range(3):
        is_beyond = sample @ direction > level
        if not 0 < (count := np.count_nonzero(is_beyond)) < len(sample):
            break
        total = is_beyond @ sample
        near, far = -total / (len(sample) - count), total / count
        direction, level = far - near, (far @ far - near @ near) / 2
    places = points @ direction.astype(np.float32)
    is_beyond = places > level + middle @ direction
    if not n / 32 < np.count_nonzero(is_beyond) < n - n / 32:
        is_beyond[:] = False
        is_beyond[np.argpartition(places, n // 2)[n // 2 :]] = True
    return np.asarray(is_beyond)


def _lay_out(members: Indices, sketches: Floats, error: float) -> list[tuple[Any, ...]]:
    """Return one cell's fields, or those of several if some members lie far out."""
    count, width = sketches.shape
    gaps = row_lengths(sketches - sketches[0])
    if (is_far := gaps > _FAR_OUT * np.partition(gaps, count // 2)[count // 2]).any():
        parts = (is_far, ~is_far)
        return [
            cell for k in parts for cell in _lay_out(members[k], sketches[k], error)
        ]
    centre = sketches.mean(axis=0)
    offsets = sketches - centre
    lengths = row_lengths(offsets)
    blur = error * (np.linalg.norm(centre) + lengths.max()) + _NEGLIGIBLE * width
    panels = np.zeros((-(-count // PANEL_SIZE) * PANEL_SIZE, width + 1), np.float32)
    if lengths.max() < LONGEST_SKETCH:
        panels[:count, :width] = stored = offsets.astype(np.float32)
        panels[np.abs(panels) < _NEGLIGIBLE] = 0
        panels[:count, width] = row_lengths(stored.astype(float)) ** 2 * (
            0.5 - doubt_of(width)
        )
    panels = panels.reshape(-1, PANEL_SIZE, width + 1).transpose(0, 2, 1).copy()
    return [(members, centre, lengths.max(), blur, panels)]
