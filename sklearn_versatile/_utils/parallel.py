"""Jobs side by side, on whichever backend joblib has been given."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from sklearn.utils.parallel import Parallel, delayed

from .progress import watched_by
from .typing import OnProgress

_Result = TypeVar("_Result")


class _StopSwitch:
    """Ends fits in worker threads, which Ctrl-C does not reach, as they report."""

    stopped = False

    def __call__(self) -> None:
        if self.stopped:
            raise InterruptedError


def run_jobs(
    function: Callable[..., _Result],
    jobs: Iterable[tuple[Any, ...]],
    count: int,
    n_jobs: int | None,
    on_progress: OnProgress,
    prefer: str = "threads",
) -> list[_Result]:
    """Call a function with the arguments of each of ``count`` jobs."""
    try:
        return_as = "generator" if on_progress else "list"
        parallel = Parallel(n_jobs, prefer=prefer, return_as=return_as)
    except ValueError:  # this backend cannot hand results over one by one
        parallel = Parallel(n_jobs, prefer=prefer)
    switch = _StopSwitch()
    results = []
    try:
        for result in parallel(delayed(_run)(function, job, switch) for job in jobs):
            results.append(result)
            if on_progress:
                on_progress(len(results) / count)
    finally:
        switch.stopped = True
    return results


def _run(
    function: Callable[..., _Result], job: tuple[Any, ...], switch: _StopSwitch
) -> _Result:
    with watched_by(switch):
        return function(*job)
