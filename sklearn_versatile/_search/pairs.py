"""The pairs that a search finds, and the budget for their ties."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._core.rules import highest_tied
from .._core.search import Lists
from .._utils.memory import (
    available_memory,
    default_budget,
    format_bytes,
    require_memory,
)
from .._utils.typing import Floats, Indices, Mask

# What a listed pair costs in the whole fit, at the most.
_BYTES_A_PAIR = 120
# Any budget allows so many times the pairs that there would be without ties.
_TIES_ALWAYS_ALLOWED = 8


class Pairs(NamedTuple):
    """The contents of ``Lists``."""

    queries: Indices
    targets: Indices
    distances: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, kept: Mask | Indices) -> Self:
        return type(self)(self.queries[kept], self.targets[kept], self.distances[kept])

    def nearest(self, k: int) -> Self:
        """Shorten whole lists to their k nearest, with the ties of the last."""
        return self.where(self.distances <= highest_tied(self.kth(k))[self.queries])

    def kth(self, k: int, n_queries: int = 0) -> Floats:
        """Return each query's k-th distance, or its last, or 0 if it has none."""
        counts = np.bincount(self.queries, minlength=n_queries)
        places = counts.cumsum(dtype=np.intp) - counts + np.minimum(counts, k) - 1
        distances = np.zeros(len(counts))
        distances[counts > 0] = self.distances[places[counts > 0]]
        return distances

    def table(self, k: int, n_queries: int) -> Floats:
        """Return a row of each query's k lowest distances, padded with NaN."""
        counts = np.bincount(self.queries, minlength=n_queries)
        starts = counts.cumsum(dtype=np.intp) - counts
        table = np.full((n_queries, k), np.nan)
        for rank in range(k):
            has_more = counts > rank
            table[has_more, rank] = self.distances[starts[has_more] + rank]
        return table


class Found(NamedTuple):
    """The result of a search from some queries."""

    pairs: Pairs
    lacks_from: Floats  # for each query, the distance from which pairs may be missing

    @classmethod
    def of(cls, lists: Lists, queries: Indices) -> Self:
        """Drain the lists. ``queries`` ascend, and give each its number."""
        lacks_from = lists.lacks_from()
        pairs = Pairs(*lists.drain())
        if len(queries) and queries[-1] >= len(queries):
            pairs = pairs._replace(queries=queries[pairs.queries])
        return cls(pairs, lacks_from)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        pairs = Pairs.joined([part.pairs for part in parts])
        return cls(pairs, np.concatenate([part.lacks_from for part in parts]))


class Allowance(NamedTuple):
    """How many tied pairs lists may hold."""

    n_pairs: int
    n_neighbors: int

    @classmethod
    def of(
        cls, n_queries: int, k: int, max_memory: float | None, beside: int = 0
    ) -> Self:
        """Refuse a job that cannot fit even without ties, with so many bytes more."""
        untied = _BYTES_A_PAIR * n_queries * k
        require_memory(
            untied + beside,
            f"Listing {k:,} neighbours for each of {n_queries:,} points",
            "Lower n_neighbors, or fit on a subsample and predict the rest.",
        )
        if max_memory is None:
            max_memory = default_budget(n_queries)
        budget = max(max_memory, _TIES_ALWAYS_ALLOWED * untied, 1e6)
        if budget > 1e8:  # asking takes longer than a small search
            budget = min(budget, max(available_memory() - untied - beside, 0))
        return cls(int(min(budget, 2**62)) // _BYTES_A_PAIR, k)

    def check(self, n_tied: int) -> None:
        if n_tied > self.n_pairs:
            raise TooManyTiesError(
                "Too many distances are tied. Each point is linked to its "
                f"{self.n_neighbors} nearest, and to all that are as near as the last, "
                "and these ties need more than "
                f"{format_bytes(self.n_pairs * _BYTES_A_PAIR)}. Use features or a "
                "metric that tell the rows apart, lower n_neighbors, or raise "
                "max_memory."
            )


class TooManyTiesError(MemoryError, ValueError):
    """The fault is the input's as much as the budget's."""
