"""How many threads a job gets."""

import joblib

from .._core.team import Team
from .progress import reporter
from .scalars import is_integer
from .typing import OnProgress

# Handing a job to other threads costs about as much as this many nanoseconds save.
_LEAST_WORK = 4000


def check_n_jobs(n_jobs: int | None) -> int:
    """Return the number of threads, by joblib's convention, and one a core at most."""
    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1] or 1
    if is_integer(n_jobs) and n_jobs == 1:
        return 1
    if not is_integer(n_jobs) or n_jobs == 0:
        raise ValueError(
            "n_jobs must be a number of threads, -1 for all cores, -2 for all but one, "
            f"or None for one; got {n_jobs!r}."
        )
    cores = _count_cores()
    return min(int(n_jobs), cores) if n_jobs > 0 else max(cores + 1 + int(n_jobs), 1)


def start_team(n_threads: int, on_progress: OnProgress = None) -> Team:
    return Team(n_threads, reporter(on_progress), _LEAST_WORK)


def _count_cores() -> int:
    return int(joblib.cpu_count())
