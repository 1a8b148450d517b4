"""Progress bars, and a way to stop a long job from another thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .extras import import_extra
from .scalars import check_flag, is_integer
from .typing import OnProgress

_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"
_STEPS = 1000
_watcher: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Callable[[], None]) -> Iterator[None]:
    """Have this thread's long jobs call ``watcher`` now and then. It may raise."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def reporter(on_progress: OnProgress) -> Callable[[float], None]:
    """Return what a long job calls: the watcher, if there is one, and its own hook."""
    watcher = _watcher.get()

    def report(fraction_done: float) -> None:
        if watcher:
            watcher()
        if on_progress:
            on_progress(fraction_done)

    return report


@contextmanager
def progress_bar(verbose: bool, description: str) -> Iterator[OnProgress]:
    """Give a callback that moves a bar to a fraction, or None if not ``verbose``."""
    # scikit-learn's users are used to giving a level.
    if not (verbose if is_integer(verbose) else check_flag("verbose", verbose)):
        yield None
        return
    tqdm = import_extra("tqdm.auto", "progress", "verbose=True").tqdm
    with tqdm(total=_STEPS, desc=description, bar_format=_FORMAT) as bar:

        def move_to(fraction: float) -> None:
            bar.update(int(fraction * _STEPS) - bar.n)

        yield move_to
        move_to(1)
