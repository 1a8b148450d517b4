"""Runs a search where joblib says: on local threads, or on a Dask cluster."""

import sys
from dataclasses import dataclass
from typing import NamedTuple

import joblib
import numpy as np

from .._core.search import Lists
from .._core.team import Team
from .._input.metrics.space import Space
from .._utils.parallel import run_jobs
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices
from .pairs import Found
from .points import PointSet
from .search import Search, search_in

_PARTS_A_THREAD = 3


class Request(NamedTuple):
    """The k nearest points to some of the points. See ``Lists`` for the terms."""

    k: int
    max_ties: int = 0
    ceilings: Floats | None = None
    # With groups, each pools its nearest pairs to the others.
    groups: Indices | None = None


def run_search(search: Search, request: Request, queries: Indices, team: Team) -> Found:
    k, max_ties, ceilings, groups = request
    everyone = np.arange(search.points.n_points, dtype=np.intp)
    tags = everyone if groups is None else groups
    n_pools = 0 if groups is None else team.n_threads
    lists = Lists(tags[queries], tags, k, max_ties, ceilings, n_pools)
    search.from_points(queries, lists, team)
    return Found.of(lists, queries)


class Nearest(NamedTuple):
    """Each row's nearest others, without ties. All numbers are places in ``order``."""

    order: Indices  # of the rows, in which neighbours are close
    near: Indices
    distances: Floats


def list_nearest(space: Space, k: int, team: Team) -> Nearest:
    n = len(space.X)
    search = search_in(space, PointSet.of_samples(n), k, team)
    pairs = run_search(search, Request(k), np.arange(n, dtype=np.intp), team).pairs
    near = pairs.targets.reshape(n, -1)
    distances = pairs.distances.reshape(n, -1)
    return Nearest(search.points.rows, near, distances)


class Dispatcher:
    """Runs requests on one search, on Dask if that is joblib's backend."""

    def __init__(self, search: Search, team: Team) -> None:
        self.search = search
        self.team = team

    def run(self, request: Request, queries: Indices) -> Found:
        if len(queries) == 0 or not _runs_on_dask():
            return run_search(self.search, request, queries, self.team)
        # Each task carries the search, so none is lost with a worker. So they are few.
        n_parts = _PARTS_A_THREAD * joblib.effective_n_jobs(-1)
        parts = np.array_split(queries, min(max(n_parts, 1), len(queries)))
        jobs = [(_Task(self.search, request, part),) for part in parts]
        return Found.joined(run_jobs(_Task.run, jobs, len(jobs), -1, None))


@dataclass(frozen=True)
class _Task:
    search: Search
    request: Request
    queries: Indices

    def run(self) -> Found:
        with start_team(1) as team:
            return run_search(self.search, self.request, self.queries, team)


def _runs_on_dask() -> bool:
    """A worker searches by itself, since the others have fits of their own."""
    client = getattr(joblib.parallel.get_active_backend()[0], "client", None)
    distributed = sys.modules.get("distributed")
    if distributed is None or not isinstance(client, distributed.Client):
        return False
    try:
        distributed.get_worker()
    except ValueError:
        return True
    return False
