"""The stored values of a sparse matrix, in which all others are one *fill*."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from .._core.rules import highest_tied
from .._utils.indices import places_in
from .._utils.typing import Floats, Indices


@dataclass(frozen=True, eq=False)
class Entries:
    """Checked proximities, in any order. No place is listed twice."""

    rows: Indices
    columns: Indices
    values: Floats
    shape: tuple[int, int]
    fill: float

    def with_columns(self, columns: Indices) -> Self:
        """Keep some columns, and number them in that order."""
        numbers = places_in(columns, self.shape[1])[self.columns]
        kept = numbers >= 0
        return replace(
            self,
            rows=self.rows[kept],
            columns=numbers[kept],
            values=self.values[kept],
            shape=(self.shape[0], len(columns)),
        )

    def block(self, rows: Indices | slice, columns: Indices) -> Floats:
        """Return a part of the filled matrix."""
        places = self._places[rows][:, columns].tocoo()
        block = np.full(places.shape, self.fill)
        block[places.row, places.col] = self.values[places.data - 1]
        return block

    def first_nearest(self, sign: float) -> Indices:
        """Return for each row the first column that is tied with its nearest."""
        keys = sign * self.values
        fill = sign * self.fill
        lowest = np.full(self.shape[0], fill)
        np.minimum.at(lowest, self.rows, keys)
        limits = highest_tied(lowest)
        tied = keys <= limits[self.rows]
        firsts = np.where(limits < fill, 2**62, 0)
        np.minimum.at(firsts, self.rows[tied], self.columns[tied])
        return firsts.astype(np.intp)

    @cached_property
    def _places(self) -> Any:
        """Places count from 1, since SciPy may drop a value that is 0."""
        places = np.arange(1, len(self.values) + 1)
        return sparse.csr_array((places, (self.rows, self.columns)), self.shape)
