"""What goes into the growing of a tree, and what comes out."""

from typing import NamedTuple

from .._core.team import Team
from .._input.dataset import Dataset
from .._tree.data import TreeData
from .._utils.threads import start_team
from .._utils.typing import Floats, OnProgress
from .allocation import Resources
from .method import Method


class Job(NamedTuple):
    data: Dataset
    method: Method
    resources: Resources
    on_progress: OnProgress = None

    def start_team(self) -> Team:
        return start_team(self.resources.n_threads, self.on_progress)


class Grown(NamedTuple):
    """A tree, and what it takes to apply its formulas to new samples."""

    tree: TreeData  # without the rows that take no part
    terms: Floats  # shape (3, n_merges): see Terms in the core
    unit_exponent: int  # that of the Scale which the terms are on
    method: Method
