"""Memory for the rows of open clusters, taken as it is needed, within a budget."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

from .._input.proximities import Proximities
from .._utils.memory import default_budget, format_bytes, require_memory, take_memory
from .._utils.threads import check_n_jobs
from .._utils.typing import Floats

# In values. NumPy asks for huge pages from 4 MB on, which makes columns faster.
_CHUNK_SIZES = 2**19, 2**23
_FEWEST_ROWS = 8
_ALIGNMENT = 8
_OTHER_WAYS = (
    'Use method="versatile" (average linkage by default), which keeps to any budget, '
    "fit on a subsample and predict the rest, or allow more memory."
)


class Resources(NamedTuple):
    """What a fit may use."""

    n_threads: int = 1
    max_memory: float | None = None


def check_resources(n_jobs: int | None, max_memory: float | None) -> Resources:
    is_number = isinstance(max_memory, Real) and not isinstance(max_memory, bool)
    if not (max_memory is None or (is_number and max_memory >= 0)):
        raise ValueError(
            "max_memory must be a number of bytes, such as 2e9 for 2 GB, or None; got "
            f"{max_memory!r}."
        )
    return Resources(check_n_jobs(n_jobs), max_memory)


class RowAllocator:
    """Hands out growing chunks. Once there is no more, it says so, or it raises."""

    def __init__(self, n_samples: int, budget: float, can_do_without: bool) -> None:
        self.n_samples = n_samples
        self.n_values = 0
        self.budget = budget
        self.can_do_without = can_do_without

    def __call__(self, width: int) -> Floats | None:
        smallest, largest = _CHUNK_SIZES
        wanted = min(max(self.n_values // 2, smallest), largest)
        affordable = (min(self.budget, 2**62) // 8 - self.n_values) // width
        n_rows = max(wanted // width, _FEWEST_ROWS)
        n_rows = int(min(n_rows, self.n_samples, affordable))
        if self.can_do_without and self.n_values == 0:
            n_rows = max(n_rows, _FEWEST_ROWS)
        try:
            chunk = self._take(n_rows * width + _ALIGNMENT) if n_rows > 0 else None
        except MemoryError:
            chunk = None
        if chunk is not None:
            self.n_values += len(chunk)
        elif not (self.can_do_without and self.n_values):
            limit = "is available" if n_rows > 0 else "max_memory allows"
            raise MemoryError(
                f"Clustering these {self.n_samples:,} samples needs at least "
                f"{format_bytes(8 * (self.n_values + width))} of memory, which is more "
                f"than {limit}, and at worst {format_bytes(8 * self.n_samples**2)}. "
                f"{_OTHER_WAYS}"
            )
        return chunk

    def _take(self, count: int) -> Floats:
        if not self.can_do_without:
            return take_memory(count, "The next rows", _OTHER_WAYS)
        if self.n_values == 0:
            return np.empty(count)
        # A cache leaves others a part of what it could have.
        return take_memory(count, "The next rows", _OTHER_WAYS, spare=2 * self.n_values)


def allocator_for(
    family: str, data: Proximities, max_memory: float | None
) -> RowAllocator:
    """Refuse at once a method whose rows cannot be closed, and may not fit."""
    n_samples = data.n_samples
    is_dear = data.is_dear
    if family == "versatile":
        if max_memory is None:
            max_memory = default_budget(n_samples) * (4 if is_dear else 1)
        return RowAllocator(n_samples, max_memory, True)
    # Without ties, at most half of the rows are open, unless all are kept as dear.
    needed = (8 if is_dear else 4) * n_samples**2
    job = f"method={family!r} on {n_samples:,} samples"
    budget = math.inf if max_memory is None else max_memory
    if needed > budget:
        raise MemoryError(
            f"{job} needs {format_bytes(needed)} of memory, and max_memory allows "
            f"{format_bytes(budget)}. {_OTHER_WAYS}"
        )
    require_memory(needed, job, _OTHER_WAYS)
    return RowAllocator(n_samples, budget, False)
