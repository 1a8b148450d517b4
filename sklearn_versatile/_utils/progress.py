"""Progress bars."""

from collections.abc import Iterator
from contextlib import contextmanager

from .extras import import_extra
from .scalars import check_flag, is_integer
from .typing import OnProgress

_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"
_STEPS = 1000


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
