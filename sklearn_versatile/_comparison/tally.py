"""How the merges of a tree fare in some resamples."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._tree.data import TreeData
from .._utils.progress import reporter
from .._utils.typing import Floats
from .._utils.warnings import muted, warn_caller
from .matching import match_nodes
from .resamples import OfColumns, OfLeaves

_MANY_LEFT_OUT = 0.05


class Tally(NamedTuple):
    # For each merge: the resamples that count, the sum of its best Jaccard indices,
    # and how many of those are 1.
    sums: Floats
    n_left_out: int
    first_error: str

    @classmethod
    def sum(cls, tallies: Sequence[Self]) -> Self:
        sums = np.zeros_like(tallies[0].sums)
        for tally in tallies:
            sums += tally.sums
        n_left_out = sum(tally.n_left_out for tally in tallies)
        errors = (tally.first_error for tally in tallies if tally.n_left_out)
        return cls(sums, n_left_out, next(errors, ""))

    @property
    def jaccard(self) -> Floats:
        return self._mean(self.sums[1])

    @property
    def frequency(self) -> Floats:
        return self._mean(self.sums[2])

    def _mean(self, totals: Floats) -> Floats:
        counts = self.sums[0]
        return np.asarray(totals / np.where(counts > 0, counts, np.nan))

    def require_trees(self, n_resamples: int) -> None:
        if self.n_left_out == n_resamples:
            raise ValueError(
                f"None of {n_resamples:,} resamples gave a tree. The first failed "
                f"thus: {self.first_error}"
            )

    def check(self, n_resamples: int) -> None:
        self.require_trees(n_resamples)
        if self.n_left_out > _MANY_LEFT_OUT * n_resamples:
            warn_caller(
                f"{self.n_left_out:,} of {n_resamples:,} resamples gave no tree and "
                "were left out, so the support speaks only for the rest. The first "
                f"failed thus: {self.first_error}"
            )


def tally_matches(tree: TreeData, resamples: Sequence[OfLeaves | OfColumns]) -> Tally:
    sums = np.zeros((3, tree.n_merges))
    errors = []
    stop_if_asked = reporter(None)
    for resample in resamples:
        stop_if_asked(0)
        try:
            with muted():  # the fit on all the data has given the warnings that apply
                other = resample.grow()
        except ValueError as error:
            errors.append(str(error))
            continue
        jaccard = match_nodes(tree, other, resample.leaves).jaccard
        counts = ~np.isnan(jaccard)
        sums += counts, np.where(counts, jaccard, 0), jaccard == 1
    return Tally(sums, len(errors), errors[0] if errors else "")
