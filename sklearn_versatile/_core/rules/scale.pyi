from ..._utils.typing import Floats

TIE_TOLERANCE: float
NOISE_TOLERANCE: float

class OutOfRange(ArithmeticError): ...

class Scale:
    sign: float
    def __init__(
        self, power: float, sign: float, unit_exponent: int, digits: int | None
    ) -> None: ...
    def keys(self, values: Floats) -> Floats: ...
