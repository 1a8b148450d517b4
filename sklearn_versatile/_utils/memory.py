"""How much memory is left, so that a job can fail before the system kills it."""

import math
import os
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from .headroom import find_headroom
from .typing import Floats

# The values in a block of distances, where a job works through them in blocks.
BLOCK_VALUES = 2**20
# The same, where several steps on a block should find it in the processor's cache.
CACHED_VALUES = 2**17
# Asking takes longer than using this much.
_NEGLIGIBLE = 16 * 2**20
# Left for the interpreter, other threads and the work that follows.
_RESERVE = 96 * 2**20
_VALUES_A_PAGE = 512
# With room for so many threads to ask for the same, none can take what another has.
_AMPLE = 64


class _Turnstile:
    """Lets one thread at a time check for memory and take it."""

    def __init__(self) -> None:
        self.reset()
        if hasattr(os, "register_at_fork"):  # the holder would not live in the child
            os.register_at_fork(after_in_child=self.reset)

    def reset(self) -> None:
        self.lock = threading.Lock()
        self.unchecked = 0  # the bytes taken since the system was last asked


_turnstile = _Turnstile()


def available_memory() -> float:
    """Return the bytes that this process can still use, or inf if unknown."""
    return max(find_headroom() - _RESERVE, 0)


def default_budget(n_samples: int) -> float:
    """Return bytes for 6,000 rows of distances, or for the largest fits about 800."""
    return min(48_000 * n_samples, 6_000 * n_samples + 700e6)


def require_memory(n_bytes: int, job: str, remedy: str) -> None:
    """Raise a ``MemoryError`` unless ``n_bytes`` are available."""
    if n_bytes > _NEGLIGIBLE:
        _require(n_bytes, job, remedy)


def take_memory(count: int, job: str, remedy: str, spare: int = 0) -> Floats:
    """Return so many values if ``spare`` bytes remain, or raise a ``MemoryError``.

    The system counts a page once it is written to. So where memory is scarce, each is
    before the next thread may ask.
    """
    with _turnstile.lock:
        _turnstile.unchecked += 8 * count
        available = math.inf
        if _turnstile.unchecked > _NEGLIGIBLE:
            available = _require(8 * count + spare, job, remedy)
            _turnstile.unchecked = 0
        values = np.empty(count)
        if available < _AMPLE * 8 * count:
            for begin in range(0, count, _NEGLIGIBLE):  # in parts, for Ctrl-C's sake
                values[begin : begin + _NEGLIGIBLE : _VALUES_A_PAGE] = 0
    return values


def _require(n_bytes: int, job: str, remedy: str) -> float:
    """Return the bytes that are available, if they are enough."""
    available = available_memory()
    if n_bytes > available:
        raise MemoryError(
            f"{job} needs {format_bytes(n_bytes)} of memory, and "
            f"{format_bytes(available)} is available. {remedy}"
        )
    return available


def format_bytes(n_bytes: float) -> str:
    if n_bytes < 1e6:
        return f"{n_bytes:,.0f} bytes"
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:.0f} MB"


@contextmanager
def freed_on_error() -> Iterator[None]:
    """Empty this package's frames in a traceback, since a notebook keeps the last."""
    try:
        yield
    except BaseException as error:
        package = __name__.partition(".")[0]
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if frame.f_globals.get("__name__", "").partition(".")[0] == package:
                with suppress(RuntimeError):  # it is still running
                    frame.clear()
        raise
