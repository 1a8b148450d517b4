"""The ways to find neighbours, and the choice among them."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import sparse

from .._core.index import KdTree
from .._core.search import (
    Cells,
    Lists,
    SparseRows,
    search_boxes,
    search_cells,
    search_postings,
)
from .._core.team import Team
from .._input.metrics.space import Space
from .._input.proximities import Points, Proximities
from .._utils.threads import start_team
from .._utils.typing import Features, Indices
from .cells import CellIndex
from .points import PointSet
from .scan import scan
from .sketches import Sketcher

# Up to this many features, the boxes of a k-d tree exclude more than cells do.
FEW_FEATURES = 5


class Search(ABC):
    """Fills lists whose targets are ``points``, which it numbers in its own order.

    It can be pickled, and shared by threads.
    """

    points: PointSet

    @abstractmethod
    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        """Search from some of the points, which must be in order."""

    def from_new(
        self, new: Proximities, rows: Indices, lists: Lists, team: Team
    ) -> bool:
        """Search from other samples, or return False if their form does not suit."""
        return False


def choose_search(
    proximities: Proximities, points: PointSet, k: int, team: Team
) -> Search:
    if space := proximities.space():
        return search_in(space, points, k, team)
    if rows := proximities.sparse_points():
        return PostingSearch(rows, points)
    return Scan(proximities, points)


def search_in(space: Space, points: PointSet, k: int, team: Team) -> Search:
    if space.X.shape[1] <= FEW_FEATURES:
        return BoxSearch(space, points, team)
    return CellSearch(space, points, k, team)


class Scan(Search):
    """Reads every pair, under any metric."""

    def __init__(self, proximities: Proximities, points: PointSet) -> None:
        self.proximities = proximities
        self.points = points

    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        of_row = self.points.of_sample[self.points.rows]
        is_asked = np.isin(of_row, queries)
        new_rows = self.proximities.as_new_rows(self.points.rows[is_asked])
        scan(new_rows, queries.searchsorted(of_row[is_asked]), self.points, lists, team)


class BoxSearch(Search):
    """For dense points of few features, in a k-d tree."""

    def __init__(
        self, space: Space, points: PointSet, team: Team | None = None
    ) -> None:
        self.given = (space, points)
        self.formula = space.formula
        self.rows = space.take(points.firsts)
        self.tree = KdTree(self.rows, team or start_team(1))  # which sorts the rows
        self.points = points.in_order(self.tree.order)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.given

    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        search_boxes(self.tree, self.formula, self.rows, queries, lists, team)

    def from_new(
        self, new: Proximities, rows: Indices, lists: Lists, team: Team
    ) -> bool:
        if space := new.space():
            search_boxes(self.tree, self.formula, space.take(rows), None, lists, team)
        return space is not None


class CellSearch(Search):
    """For dense points of many features."""

    def __init__(self, space: Space, points: PointSet, k: int, team: Team) -> None:
        self.sketcher = Sketcher.fit(space, points.firsts, k)
        self.index = CellIndex.build(space, points.firsts, self.sketcher, team)
        self.points = points.in_order(self.index.order)
        self.cells = Cells(self.index)
        self.stretch = self.sketcher.scale * (1 + self.sketcher.error)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cells": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, cells=Cells(state["index"]))

    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        query_at = np.full(lists.n_targets, -1, dtype=np.intp)
        query_at[queries] = np.arange(len(queries))
        self._search(self.cells, query_at, lists, team)

    def from_new(
        self, new: Proximities, rows: Indices, lists: Lists, team: Team
    ) -> bool:
        if space := new.space():
            index = CellIndex.build(space, rows, self.sketcher, team)
            self._search(Cells(index), index.order, lists, team)
        return space is not None

    def _search(
        self, cells: Cells, query_at: Indices, lists: Lists, team: Team
    ) -> None:
        formula = self.index.space.formula
        search_cells(
            cells,
            query_at,
            self.cells,
            formula,
            self.stretch,
            lists,
            team,
            self.sketcher.is_dense,
        )


class PostingSearch(Search):
    """For sparse points."""

    def __init__(self, rows: Points, points: PointSet) -> None:
        self.given = rows
        self.points = points
        self.formula = rows.formula
        self.columns = np.unique(rows.rows.indices)
        X = self._narrow(rows.rows[points.firsts])
        self.targets = SparseRows(X)
        self.postings = SparseRows(sparse.csr_array(X.T))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.given, self.points)

    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        self._search(self.targets, queries, lists, team)

    def from_new(
        self, new: Proximities, rows: Indices, lists: Lists, team: Team
    ) -> bool:
        if points := new.sparse_points():
            self._search(SparseRows(self._narrow(points.rows)), rows, lists, team)
        return points is not None

    def _search(self, X: SparseRows, rows: Indices, lists: Lists, team: Team) -> None:
        search_postings(X, rows, self.targets, self.postings, self.formula, lists, team)

    def _narrow(self, X: Features) -> Features:
        """Number the columns in use, since hashed features are mostly empty.

        Those that no target has come last.
        """
        columns = self.columns.searchsorted(X.indices)
        n_known = len(self.columns)
        is_new = np.append(self.columns, -1)[columns] != X.indices
        new, numbers = np.unique(X.indices[is_new], return_inverse=True)
        columns[is_new] = n_known + numbers
        shape = X.shape[0], n_known + len(new) + 1
        return sparse.csr_array((X.data, columns, X.indptr), shape).sorted_indices()
