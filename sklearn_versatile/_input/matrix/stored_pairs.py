"""A sparse precomputed matrix, once it has been read."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..._core.passes import find_links
from ..._core.sources import BlockSource, Source
from ..._utils.indices import places_in
from ..._utils.typing import Floats, Indices
from ..entries import Entries
from ..proximities import NewRows, Proximities


@dataclass(eq=False)
class StoredPairs(Proximities):
    """Each pair that is nearer than the fill: once, in order, its lower end first."""

    ends: Indices
    values: Floats
    fill: float
    n_samples: int
    n_features: int
    similarity: bool
    leaf_names: list[str] | None = None
    are_affinities: bool = False  # whether the values are reciprocals of those given
    triangle: str | None = None

    def source(self) -> Source:
        return BlockSource(self.n_samples, _FilledBlocks(self))

    def subset(self, samples: Indices) -> "StoredPairs":
        ends = places_in(samples, self.n_samples)[self.ends]
        kept = (ends >= 0).all(axis=0)
        return replace(
            self, ends=ends[:, kept], values=self.values[kept], n_samples=len(samples)
        )

    def submatrix(self, samples: Indices) -> Any:
        """Return the upper triangle among some samples, which must be in order."""
        part = self.subset(samples)
        values = 1 / part.values if self.are_affinities else part.values
        return sparse.coo_array((values, tuple(part.ends)), (len(samples),) * 2)

    def entries(self, samples: Indices) -> Entries:
        """Return the rows of some samples, without the diagonal."""
        rows = places_in(samples, self.n_samples)[self.ends]
        sides, pairs = np.nonzero(rows >= 0)
        columns = self.ends[1 - sides, pairs]
        shape = (len(samples), self.n_samples)
        return Entries(
            rows[sides, pairs], columns, self.values[pairs], shape, self.fill
        )

    def as_new_rows(self, samples: Indices) -> NewRows:
        return NewRows.of_entries(self.entries(samples))

    def row(self, sample: int) -> Floats:
        others = np.delete(np.arange(self.n_samples, dtype=np.intp), sample)
        return self.entries(np.array([sample])).block(slice(1), others).ravel()

    def require_finite_fill(self, job: str) -> None:
        if self.fill == math.inf:
            raise ValueError(f"{job} needs a finite fill_value; got inf. Give one.")


class _FilledBlocks:
    """What a ``BlockSource`` asks for."""

    batch_size = 64
    tile_size = 2**14
    suits_threads = False

    def __init__(self, pairs: StoredPairs) -> None:
        self.pairs = pairs

    @cached_property
    def entries(self) -> Entries:
        return self.pairs.entries(np.arange(self.pairs.n_samples))

    def block(self, rows: Indices, columns: Indices) -> Floats:
        return self.entries.block(rows, columns)

    def checked_pairs(self, first: Indices, second: Indices) -> Floats:
        pairs = self.pairs
        return find_links(pairs.ends, pairs.values, first, second, pairs.fill)
