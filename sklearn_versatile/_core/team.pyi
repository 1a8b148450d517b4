from collections.abc import Callable
from typing import Self, TypeVar

from .._utils.typing import OnProgress

_Result = TypeVar("_Result")

class Team:
    n_threads: int
    def __init__(
        self, n_threads: int, on_progress: OnProgress, least_work: float
    ) -> None: ...
    def __enter__(self) -> Self: ...
    def __exit__(self, *_: object) -> None: ...
    def map(
        self, function: Callable[[int], _Result], count: int, suits_threads: bool = True
    ) -> list[_Result]: ...
    def report(self, fraction: float) -> None: ...
