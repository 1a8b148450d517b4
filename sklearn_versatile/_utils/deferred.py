"""A value that is computed when it is first read."""

import os
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Deferred(Generic[_Value]):
    """Computes once, however many threads ask. A failure leaves it pending."""

    def __init__(self, pending: bool = False, value: _Value | None = None) -> None:
        self.pending = bool(pending)
        self.value = value
        # One a process, since a fork would copy a lock without the thread that has it.
        self._locks: dict[int, threading.RLock] = {}

    def get(self, compute: Callable[[], _Value]) -> _Value | None:
        if self.pending:
            with self._locks.setdefault(os.getpid(), threading.RLock()):
                if self.pending:
                    self.value = compute()
                    self.pending = False
        return self.value

    def __reduce__(self) -> tuple[type, tuple[bool, _Value | None]]:
        return type(self), (self.pending, self.value)


def quiet_dir(estimator: object, has_descriptors: bool) -> list[str]:
    """List attributes without computing ``descriptors_``.

    scikit-learn's ``dir`` reads each attribute, and its HTML each that is listed.
    """
    names = set(object.__dir__(estimator))
    if not has_descriptors:
        names.discard("descriptors_")
    return [name for name in names if hasattr(estimator, name)]
