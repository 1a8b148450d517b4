"""Distances that are computed outside the core, a block at a time."""

from abc import ABC, abstractmethod
from typing import NoReturn

import numpy as np
from scipy import sparse

from ..._utils.typing import Features, Floats, Indices

UNDERFLOW = 1e-280
OUT_OF_RANGE = "Its terms overflow or underflow float64; rescale the features."


class BlockMetric(ABC):
    """Checked distances between the rows of ``X``, in tiles that Ctrl-C can end."""

    # The rows worth computing at once, and the other rows to take at a time.
    batch_size: int
    tile_size: int
    # Whether several threads may compute tiles at once.
    suits_threads = True
    # What to do about a distance that is negative or not finite.
    remedy: str

    def __init__(self, X: Features, name: str, first_new: int) -> None:
        self.X = X
        self.name = name
        self.first_new = first_new

    @abstractmethod
    def tile(self, rows: Indices, columns: Indices) -> Floats:
        """Return unchecked distances."""

    def block(self, rows: Indices, columns: Indices) -> Floats:
        """Return the distance of each of ``rows`` to each of ``columns``."""
        block = np.empty((len(rows), len(columns)))
        for i in range(0, len(rows), self.batch_size):
            for j in range(0, len(columns), self.tile_size):
                place = slice(i, i + self.batch_size), slice(j, j + self.tile_size)
                block[place] = self._checked_tile(rows[place[0]], columns[place[1]])
        return block

    def paired(self, first: Indices, second: Indices) -> Floats:
        """Return the distance of each ``first[k]`` to ``second[k]``."""
        # A call costs more than a small tile does, even if only its diagonal is used.
        distances = np.empty(len(first))
        step = min(self.batch_size, self.tile_size)
        for begin in range(0, len(first), step):
            part = slice(begin, begin + step)
            distances[part] = self.tile(first[part], second[part]).diagonal()
        return distances

    def checked_pairs(self, first: Indices, second: Indices) -> Floats:
        distances = self.paired(first, second)
        is_valid = (distances >= 0) & (distances < np.inf)
        if not is_valid.all():
            k = is_valid.argmin()
            self.refuse(first[k], second[k], distances[k], self.remedy)
        return distances

    def refuse(self, row: int, other: int, value: float, remedy: str) -> NoReturn:
        i, j = sorted((row, other))
        pair = f"rows {i} and {j}"
        if self.first_new:
            pair = f"row {j - self.first_new} and training row {i}"
        kind = f"negative, {value}" if value < 0 else str(value).replace("nan", "NaN")
        raise ValueError(
            f"The {self.name} distance between {pair} comes out as {kind}. {remedy}"
        )

    def dense(self, rows: Indices) -> Floats:
        """Return a copy of some rows."""
        X = self.X
        return np.asarray(X[rows].toarray() if sparse.issparse(X) else X.take(rows, 0))

    def _checked_tile(self, rows: Indices, columns: Indices) -> Floats:
        tile = self.tile(rows, columns)
        if not (tile.min() >= 0 and tile.max() < np.inf):
            tile[rows[:, np.newaxis] == columns] = 0  # never read, and may be 0 / 0
            is_valid = (tile >= 0) & (tile < np.inf)
            if not is_valid.all():
                i, j = np.argwhere(~is_valid)[0]
                self.refuse(rows[i], columns[j], tile[i, j], self.remedy)
        return tile
