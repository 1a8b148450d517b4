"""What the rest of the package knows of its input."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from .._core.sources import Source
from .._utils.typing import Features, Floats, Indices
from .entries import Entries
from .metrics.ranges import are_safe
from .metrics.space import Space


class Points(NamedTuple):
    """Rows, dense or sparse, whose proximities follow from Euclidean distances."""

    rows: Features
    formula: str  # euclidean, sqeuclidean, or cosine if the rows have length 1

    @property
    def are_safe(self) -> bool:
        # Under cosine, a difference too small to square counts as 0 anyway.
        return self.formula == "cosine" or are_safe(self.rows)

    @property
    def are_plain(self) -> bool:
        """Whether they are dense, and the core can square their differences."""
        return not sparse.issparse(self.rows) and self.are_safe


class NewRows(NamedTuple):
    """Samples that are measured against a tree, and change nothing in it."""

    n_samples: int
    # Gives a new array, with a row for each of some leaves, for a range of new rows.
    proximities: Callable[[Indices, slice], Floats]
    suits_threads: bool = True
    # Of sparse new rows, with a row for each, for work that need not read every leaf.
    entries: Entries | None = None

    @classmethod
    def of_entries(cls, entries: Entries) -> "NewRows":
        def filled(leaves: Indices, part: slice) -> Floats:
            return np.ascontiguousarray(entries.block(part, leaves).T)

        return cls(entries.shape[0], filled, entries=entries)

    def subset(self, chosen: Indices) -> "NewRows":
        """Return some of them, which must be in order."""
        if len(chosen) == self.n_samples:
            return self

        def of_chosen(leaves: Indices, part: slice) -> Floats:
            runs = np.split(chosen[part], np.flatnonzero(np.diff(chosen[part]) > 1) + 1)
            parts = [slice(run[0], run[-1] + 1) for run in runs]
            return np.hstack([self.proximities(leaves, part) for part in parts])

        return NewRows(len(chosen), of_chosen, self.suits_threads)


class Proximities(ABC):
    """Checked distances or similarities. They can be pickled and shared by threads."""

    n_samples: int
    n_features: int
    leaf_names: list[str] | None
    similarity: bool = False
    # The largest value seen while checking, which is none for features.
    largest_seen: float = 0.0
    # Of a matrix that has each pair one way only: "upper", "lower", or "pairs" for any.
    triangle: str | None = None

    @abstractmethod
    def source(self) -> Source:
        """Return a new source of rows, for one pass."""

    @abstractmethod
    def subset(self, samples: Indices) -> "Proximities":
        """Return those among some samples, which must be in order."""

    @property
    def sign(self) -> int:
        """Turns a proximity into a key, of which the lowest is the nearest."""
        return -1 if self.similarity else 1

    @property
    def is_dear(self) -> bool:
        """Whether the values are computed outside the core."""
        return False

    def rescaled(self) -> tuple[Self, int]:
        """Return them times a power of two that suits the core, and its exponent."""
        return self, 0

    def space(self) -> Space | None:
        """Return dense points in the safe range as they stand, for a search."""
        return None

    def sparse_points(self) -> Points | None:
        """The same for sparse points."""
        return None

    def points(self) -> Points | None:
        """Return the samples as points in a Euclidean space, if they are that."""
        return None

    def plain_points(self) -> Points | None:
        points = self.points()
        return points if points and points.are_plain else None

    def identifying_rows(self) -> Floats | None:
        """Return rows that are equal exactly where the distance is 0, if it has any."""
        return None

    def as_new_rows(self, samples: Indices) -> NewRows:
        """Return some of the samples, to be measured against the others."""
        source = self.source()
        source.arrange(samples)
        return NewRows(
            len(samples),
            lambda rows, part: source.block(rows, part.start, part.stop),
            source.suits_threads,
        )

    def row(self, sample: int) -> Floats:
        """Return the values of one sample to the rest, to judge the scale by."""
        source = self.source()
        others = np.arange(self.n_samples, dtype=np.intp)
        if sample:
            source.arrange(np.append(sample, np.delete(others, sample)).astype(np.intp))
        return source.block(others[sample : sample + 1], 1, self.n_samples).ravel()

    def to_the_last_digit(self) -> "Proximities":
        """Return the same, with no shortcut whose error a rounding could show."""
        return self
