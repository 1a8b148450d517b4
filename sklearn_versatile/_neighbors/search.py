"""The ways to find neighbours, and the choice among them."""

from abc import ABC, abstractmethod
from functools import cache

import numpy as np

from .._agglomeration.planner import IndexRule
from .._core.index.kd_tree import KdTree
from .._core.search.boxes import search_boxes
from .._core.search.lists import Lists
from .._core.team import Team
from .._input.metrics.features import MANY_FEATURES
from .._input.proximities import Points, Proximities
from .._utils.typing import Floats, Indices
from .points import PointSet
from .scan import scan

_BOXES_OR_SCAN = IndexRule(8, MANY_FEATURES, (0.3, 0))


class Search(ABC):
    """Fills lists whose targets are ``points``, which it numbers in its own order."""

    points: PointSet

    @abstractmethod
    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        """Search from some of the points, which must be in order."""

    def from_rows(self, rows: Floats, lists: Lists, team: Team) -> bool:
        """Search from new points of the same space, or return False if it cannot."""
        return False


class Scan(Search):
    """Reads every pair, under any metric."""

    def __init__(self, proximities: Proximities, points: PointSet) -> None:
        self.proximities, self.points = proximities, points

    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        of_row = self.points.of_sample[self.points.rows]
        is_asked = np.isin(of_row, queries)
        visitors = self.proximities.visitors(self.points.rows[is_asked])
        scan(visitors, queries.searchsorted(of_row[is_asked]), self.points, lists, team)


class BoxSearch(Search):
    """For points in a k-d tree."""

    def __init__(self, space: Points, tree: KdTree, points: PointSet) -> None:
        self.tree, self.formula = tree, space.formula
        self.points = points.renumbered(np.argsort(tree.order))
        self.rows = space.rows[self.points.firsts]

    def from_points(self, queries: Indices, lists: Lists, team: Team) -> None:
        search_boxes(self.tree, self.formula, self.rows, queries, lists, team)

    def from_rows(self, rows: Floats, lists: Lists, team: Team) -> bool:
        search_boxes(self.tree, self.formula, rows, None, lists, team)
        return True


def choose_search(proximities: Proximities, points: PointSet, team: Team) -> Search:
    if space := proximities.plain_points():
        tree = cache(lambda: KdTree(space.rows[points.firsts], team))
        if _BOXES_OR_SCAN.holds(space.rows.shape[1], lambda: tree().share_scanned()):
            return BoxSearch(space, tree(), points)
    return Scan(proximities, points)
