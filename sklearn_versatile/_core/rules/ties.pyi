from typing import Any, TypeVar

from numpy.typing import NDArray

from ..._utils.typing import Floats, Indices

_Keys = TypeVar("_Keys", float, Floats)

NOISE_TOLERANCE: float

def highest_tied(keys: _Keys) -> _Keys: ...
def lowest_tied(keys: _Keys) -> _Keys: ...
def rank_with_ties(keys: NDArray[Any]) -> Indices: ...
