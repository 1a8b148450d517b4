"""Warnings that point at the user's line, however deep they arise."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PASSED_OVER = __name__.partition(".")[0], "sklearn", "joblib", "contextlib"
_muted = ContextVar("muted", default=False)


@contextmanager
def muted() -> Iterator[None]:
    """Silence this package in one thread; ``catch_warnings`` would affect them all."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    if _muted.get():
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in _PASSED_OVER:
            break
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, category, stacklevel=level)
