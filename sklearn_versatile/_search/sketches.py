"""Sketches: a few coordinates for each point, whose gaps are no longer than the true.

They are a point's leading principal coordinates, and the length of the rest. Where so
few would exclude too little, they are all of its coordinates.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from .._input.metrics.space import Space
from .._utils.memory import CACHED_VALUES
from .._utils.products import product
from .._utils.typing import Floats, Indices

_WIDTHS = 8, 16, 24, 32, 48, 64, 96, 128
_SAMPLE_VALUES = 2**19
_FEWEST_SAMPLED = 256
_MOST_SAMPLED = 2048
_N_PROBES = 24
# Scaled up by more, the largest safe features could not be squared.
_LOWEST_EXPONENT = -130
# Cells exclude most pairs that are this many times farther apart than neighbours.
_VISITED = 2.5
_DENSE = 0.8
# The nanoseconds that a pair takes: for a coordinate in the filter, and to be measured.
_FILTER_COST = 0.035
_MEASURE_COST = 30
_FEATURE_COST = 0.5
# Below this many coordinates of pairs, choosing axes takes longer than it can save.
_LEAST_WORK = 5e8


class Sketcher(NamedTuple):
    origin: Floats
    scale: float  # a power of two that brings typical points near 1
    axes: Floats | None  # orthonormal columns
    is_dense: bool = False  # whether cells would exclude less than half of the pairs

    @classmethod
    def fit(cls, space: Space, rows: Indices, k: int) -> Self:
        """Suit a search for about k neighbours. Any choice finds the same ones."""
        n = len(rows)
        d = space.X.shape[1]
        size = min(max(_SAMPLE_VALUES // d, _FEWEST_SAMPLED), _MOST_SAMPLED)
        sample = space.take(rows[:: n // size + 1])
        origin = np.median(sample[:: len(sample) // 64 + 1], axis=0)
        lengths = row_lengths(sample - origin)
        exponent = math.frexp(np.median(lengths) or lengths.max())[1]
        whole = cls(origin, 2.0 ** -max(exponent, _LOWEST_EXPONENT), None)
        if d <= _WIDTHS[0] or n * n * d < _LEAST_WORK:
            return whole
        # Far outliers are drawn in, or they would take all axes.
        sample = (
            whole.centred(sample) / np.maximum(lengths * whole.scale / 8, 1)[:, None]
        )
        axes = _principal_axes(sample, min(d, _WIDTHS[-1]))
        probes = sample[:: len(sample) // _N_PROBES + 1]
        reaches = _squared_reaches(whole, probes, space, rows, k)
        visited = np.mean(_squared_gaps(probes, sample) <= _VISITED**2 * reaches)

        whole = whole._replace(is_dense=bool(visited > _DENSE))

        def cost(sketcher: Self) -> float:
            gaps = _squared_gaps(sketcher.reduce(probes), sketcher.reduce(sample))
            measuring = np.mean(gaps <= reaches) * (_MEASURE_COST + _FEATURE_COST * d)
            return float(visited * sketcher.width * _FILTER_COST + measuring)

        fewer = (whole._replace(axes=axes[:, : w - 1].copy()) for w in _WIDTHS if w < d)
        return min([whole, *fewer], key=cost)

    @property
    def width(self) -> int:
        """With the zeros that the core's loops want."""
        count = len(self.origin) if self.axes is None else self.axes.shape[1] + 1
        return -(-count // 8) * 8

    @property
    def error(self) -> float:
        """What rounding can add to a gap: a share of it, and of each end's length."""
        if self.axes is None:
            return 4 * float(np.finfo(float).eps)
        d, m = self.axes.shape
        skew = np.linalg.norm(product(self.axes.T, self.axes) - np.eye(m))
        return float(4 * (skew + (d + m) * m * np.finfo(float).eps))

    def centred(self, points: Floats) -> Floats:
        centred = points - self.origin
        centred *= self.scale
        return centred

    def sketch(self, points: Floats) -> Floats:
        return self.reduce(self.centred(points))

    def reduce(self, centred: Floats) -> Floats:
        sketches = np.zeros((len(centred), self.width))
        if self.axes is None:
            sketches[:, : centred.shape[1]] = centred
        else:
            leading = product(centred, self.axes)
            sketches[:, 1 : leading.shape[1] + 1] = leading
            sketches[:, 0] = row_lengths(centred - product(leading, self.axes.T))
        return sketches


def row_lengths(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def _principal_axes(sample: Floats, count: int) -> Floats:
    """Find them roughly, by one step of the power method if features are many."""
    sample = sample - sample.mean(axis=0)
    basis = np.eye(count)
    if sample.shape[1] > count:
        start = np.resize(sample[:count], (count, sample.shape[1]))
        basis = np.linalg.qr(product(sample.T, product(sample, start.T)))[0]
    reduced = product(sample, basis)
    axes = np.linalg.eigh(product(reduced.T, reduced))[1]
    return np.asarray(product(basis, axes[:, ::-1]))


def _squared_gaps(a: Floats, b: Floats) -> Floats:
    sizes = np.add.outer(row_lengths(a) ** 2, row_lengths(b) ** 2)
    return np.asarray(sizes - 2 * product(a, b.T))


def _squared_reaches(
    whole: Sketcher, probes: Floats, space: Space, rows: Indices, k: int
) -> Floats:
    """Estimate each probe's k-th gap, as a column, from as few rows as can tell."""
    rank = min(k, 4)
    rows = rows[:: k // rank]
    nearest = np.full((len(probes), rank + 1), np.inf)
    step = CACHED_VALUES // max(space.X.shape[1], 4 * _N_PROBES) + 1
    for begin in range(0, len(rows), step):
        points = whole.centred(space.take(rows[begin : begin + step]))
        gaps = np.hstack([nearest, _squared_gaps(probes, points)])
        nearest = np.partition(gaps, rank, axis=1)[:, : rank + 1]
    return nearest[:, rank:]
