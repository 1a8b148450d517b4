"""Memory for the rows of open clusters, taken as it is needed."""

from .._utils.memory import format_bytes, require_memory, take_memory
from .._utils.typing import Floats

# In values. NumPy asks for huge pages from 4 MB on, which makes columns faster.
_CHUNK_SIZES = 2**19, 2**23
_SUBSAMPLE = "You can fit on a subsample and predict the rest, or allow more memory."


class RowAllocator:
    """Hands out growing chunks, and refuses one that the system could not back."""

    def __init__(self, n_samples: int) -> None:
        self.n_samples, self.n_values = n_samples, 0

    def __call__(self, width: int) -> Floats:
        smallest, largest = _CHUNK_SIZES
        wanted = min(max(self.n_values // 2, smallest), largest)
        count = min(max(wanted // width, 8), self.n_samples) * width
        try:
            chunk = take_memory(count, "The next rows", _SUBSAMPLE)
        except MemoryError:
            raise MemoryError(
                f"Clustering these {self.n_samples:,} samples needs at least "
                f"{format_bytes(8 * (self.n_values + count))} of memory, which is more "
                f"than is available, and at worst {format_bytes(8 * self.n_samples**2)}"
                f". {_SUBSAMPLE}"
            ) from None
        self.n_values += count
        return chunk


def require_stepwise_memory(family: str, n_samples: int, keeps_all: bool) -> None:
    """Refuse at once a step-by-step merger whose rows may not fit.

    Without ties, at most half of the samples' rows are open at a time.
    """
    job = f"method={family!r} on {n_samples:,} samples"
    remedy = (
        'Use method="versatile" (average linkage by default), which usually needs a '
        f"small part of that. {_SUBSAMPLE}"
    )
    if family == "versatile":
        job = f"Ordering the near-ties among these {n_samples:,} samples"
        remedy = f'Set digits, or ties="break". {_SUBSAMPLE}'
    require_memory((8 if keeps_all else 4) * n_samples**2, job, remedy)
