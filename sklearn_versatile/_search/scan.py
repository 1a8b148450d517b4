"""The plain search: a pass over all pairs, a block at a time."""

from collections.abc import Iterator

import numpy as np

from .._core.search import Lists
from .._core.team import Team
from .._input.proximities import NewRows
from .._utils.typing import Floats, Indices
from .points import PointSet

_TARGETS_A_BLOCK = 256
_QUERIES_A_BLOCK = 512


def scan(
    new_rows: NewRows, query_of: Indices, points: PointSet, lists: Lists, team: Team
) -> None:
    """Offer each point to each query, which is a run of one or more new rows."""
    target_of = points.of_sample[points.rows]

    def between(targets: slice, queries: slice) -> Floats:
        rows = slice(*target_of.searchsorted([targets.start, targets.stop]))
        columns = slice(*query_of.searchsorted([queries.start, queries.stop]))
        shape = _length(targets), _length(queries)
        if (_length(rows), _length(columns)) == shape:
            return new_rows.proximities(points.rows[rows], columns)
        nearest = np.full(shape, np.inf)
        for down in _parts(rows, _TARGETS_A_BLOCK):
            for across in _parts(columns, _QUERIES_A_BLOCK):
                block = new_rows.proximities(points.rows[down], across)
                i, row_starts = np.unique(target_of[down], return_index=True)
                j, column_starts = np.unique(query_of[across], return_index=True)
                block = np.minimum.reduceat(block, row_starts, axis=0)
                block = np.minimum.reduceat(block, column_starts, axis=1)
                place = np.ix_(i - targets.start, j - queries.start)
                nearest[place] = np.minimum(nearest[place], block)
                team.report(0)
        return nearest

    def offer_to(task: int) -> None:
        queries = tasks[task]
        for targets in _parts(slice(0, lists.n_targets), _TARGETS_A_BLOCK):
            block = between(targets, queries)
            lists.offer_block(block, targets.start, queries.start)
            team.report(block.size / lists.n_targets / lists.n_queries)

    tasks = list(_parts(slice(0, lists.n_queries), _QUERIES_A_BLOCK))
    team.map(offer_to, len(tasks), new_rows.suits_threads)


def _length(run: slice) -> int:
    return int(run.stop - run.start)


def _parts(run: slice, size: int) -> Iterator[slice]:
    for begin in range(run.start, run.stop, size):
        yield slice(begin, min(begin + size, run.stop))
