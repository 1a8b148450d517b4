"""What a search is asked, and who answers: local threads, or a Dask cluster."""

import sys
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, NamedTuple

import joblib
import numpy as np

from .._core.search.lists import Lists
from .._core.team import Team
from .._input.metrics.space import Space
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices
from .pairs import Found
from .points import PointSet
from .search import Search, search_in

_PARTS_A_THREAD = 8
_SECONDS_BETWEEN_LOOKS = 0.1


class Question(NamedTuple):
    """The k nearest points to some of the points. See ``Lists`` for the terms."""

    k: int
    max_ties: int = 0
    ceilings: Floats | None = None
    # With groups, each pools its nearest pairs to the others.
    groups: Indices | None = None


def answer(search: Search, question: Question, queries: Indices, team: Team) -> Found:
    k, max_ties, ceilings, groups = question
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
    pairs = answer(search, Question(k), np.arange(n, dtype=np.intp), team).pairs
    near, distances = pairs.targets.reshape(n, -1), pairs.distances.reshape(n, -1)
    return Nearest(search.points.rows, near, distances)


class Asker:
    """Asks one search any number of questions. A cluster's workers get it once."""

    def __init__(self, search: Search, team: Team) -> None:
        self.search, self.team, self.client = search, team, _dask_client()
        self.sent: Any = None

    def ask(self, question: Question, queries: Indices) -> Found:
        if self.client is None or len(queries) == 0:
            return answer(self.search, question, queries, self.team)
        answers = dict(self._spread(question, queries))
        return Found.joined([answers[k] for k in sorted(answers)])

    def _spread(
        self, question: Question, queries: Indices
    ) -> Iterator[tuple[int, Found]]:
        from distributed import KilledWorker, wait

        client = self.client
        if self.sent is None:
            # Every worker has a copy, so Dask can go on after losing any of them.
            (self.sent,) = client.scatter(
                [_Parcel(self.search)], broadcast=True, hash=False
            )
        (asked,) = client.scatter([_Parcel(question)], broadcast=True, hash=False)
        n_parts = _PARTS_A_THREAD * max(sum(client.nthreads().values()), 1)
        parts = np.array_split(queries, min(n_parts, len(queries)))
        waiting = {
            client.submit(
                _answer_on_worker, self.sent, asked, _Parcel(part), pure=False
            ): k
            for k, part in enumerate(parts)
        }
        try:
            while waiting:
                with suppress(TimeoutError, CancelledError):
                    wait(list(waiting), _SECONDS_BETWEEN_LOOKS, "FIRST_COMPLETED")
                self.team.report(0)
                for future in [future for future in waiting if future.done()]:
                    k = waiting.pop(future)
                    try:
                        yield k, future.result().contents
                    except (CancelledError, KilledWorker):  # all copies have gone
                        yield k, answer(self.search, question, parts[k], self.team)
                    self.team.report(1 / len(parts) / self.team.n_threads)
        finally:
            client.cancel(list(waiting))


class _Parcel:
    """Keeps Dask from looking into a tuple, which it would take apart."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents


def _answer_on_worker(search: _Parcel, question: _Parcel, queries: _Parcel) -> _Parcel:
    with start_team(1) as team:
        return _Parcel(
            answer(search.contents, question.contents, queries.contents, team)
        )


def _dask_client() -> Any:
    """Return the client of joblib's backend, if it is Dask and this is no worker."""
    client = getattr(joblib.parallel.get_active_backend()[0], "client", None)
    distributed = sys.modules.get("distributed")
    if distributed is None or not isinstance(client, distributed.Client):
        return None
    try:
        distributed.get_worker()
    except ValueError:
        return client
    return None  # the other workers have fits of their own
