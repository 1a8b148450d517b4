"""The parameters that define a tree, and the compiled rules that they select."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from .._core.rules import (
    Centroid,
    Extreme,
    Flexible,
    Linkage,
    LogMean,
    OutOfRange,
    Scale,
    Ward,
)
from .._input.metrics.names import SIMILARITY, canonical_metric
from .._utils.scalars import check_choice, check_flag, check_integer, check_real
from .._utils.typing import Floats, Metric

_Result = TypeVar("_Result")

NAMED_POWERS = {
    "single": -math.inf,
    "harmonic": -1.0,
    "geometric": 0.0,
    "arithmetic": 1.0,
    "average": 1.0,
    "complete": math.inf,
}
PARAMETER_READ = {"versatile": "p", "flexible": "beta"}
_ON_SQUARES = {"ward": Ward, "centroid": Centroid}
_METHODS = (*PARAMETER_READ, *_ON_SQUARES, *NAMED_POWERS)

# Beyond this, the powers of all but the narrowest data overflow.
_LARGEST_DIRECT_POWER = 1e4
# Below this, a power mean equals the geometric mean in float64.
_NEGLIGIBLE_POWER = 1e-22


class Method(NamedTuple):
    """Checked parameters. Those that are equal in effect are equal here."""

    family: str  # versatile, flexible, ward or centroid
    parameter: float  # p, beta, or 0 if the family has neither
    weighted: bool
    similarity: bool
    break_ties: bool
    digits: int | None

    @property
    def sign(self) -> int:
        """Turns a proximity into a key, of which the lowest merges first."""
        return -1 if self.similarity else 1

    @property
    def single(self) -> "Method":
        """Single linkage, with the same ties and digits."""
        return self._replace(
            family="versatile", parameter=-self.sign * math.inf, weighted=False
        )

    @property
    def has_centres(self) -> bool:
        """Whether, on Euclidean features, a cluster's centre is all that counts."""
        is_plain_ward = self.family == "ward" and not self.weighted
        return is_plain_ward or self.family == "centroid"

    @property
    def is_plain_mean(self) -> bool:
        """Whether a distance is a mean over pairs of samples, in any order."""
        return self.family == "versatile" and not self.weighted

    @property
    def is_extreme(self) -> bool:
        """Whether every value is one of the input's, as in single linkage."""
        return math.isinf(self.parameter)

    @property
    def takes_powers(self) -> bool:
        """Whether the working values are other than the proximities themselves."""
        if self.family == "versatile":
            return self.parameter != 1 and not self.is_extreme
        return self.family in _ON_SQUARES

    def unit_exponent(self, proximities: Floats, largest_seen: float = 0) -> int:
        """Choose a power of two amid some proximities, to centre their powers on 1."""
        high = max(proximities.max(initial=0), largest_seen)
        low = proximities[proximities > 0].min(initial=high)
        middle = (math.frexp(low)[1] + math.frexp(high)[1]) // 2 - 1
        return min(max(middle, -1000), 1000) if self.takes_powers else 0

    def in_range(
        self,
        unit_exponent: int,
        work: Callable[[Scale, Linkage], _Result],
        fill: float | None = None,
    ) -> _Result:
        """Do some work by the first rule under which its values fit in float64."""
        for rule in self.rules(unit_exponent, fill):
            with suppress(OutOfRange):
                return work(*rule)
        raise self.out_of_range(fill)

    def out_of_range(self, fill: float | None = None) -> ValueError:
        if fill == math.inf and self.parameter < 0:
            return ValueError(
                f"At p={self.parameter:g} the heights overflow float64: a height is a "
                "mean distance over the share of linked pairs to the power 1 / |p|. "
                "Choose a p farther from 0, such as -2."
            )
        return ValueError(
            f"Under method={self.family!r} the distances between clusters overflow or "
            "underflow float64. Rescale the data, remove its extreme values, or use "
            "method='versatile', which takes any range."
        )

    def rules(
        self, unit_exponent: int, fill: float | None = None
    ) -> Iterator[tuple[Scale, Linkage]]:
        """Give the fastest rule first, then any to try if its values overflow."""
        sign = self.sign
        p = self.parameter

        def scale(power: float) -> Scale:
            return Scale(power, sign, unit_exponent, self.digits)

        if self.family in _ON_SQUARES:
            yield scale(2), _ON_SQUARES[self.family](self.weighted)
        elif self.family == "flexible":
            yield scale(1), Flexible(self.weighted, self.parameter)
        elif self.is_extreme:
            yield scale(1), Extreme(highest=sign * p > 0)
        elif abs(p) < _NEGLIGIBLE_POWER and not (fill == math.inf and p < 0):
            yield scale(0), Linkage(self.weighted)
        else:
            # Small powers of 0 and of infinity, which may abound, are far from 1.
            far_from_one = self.similarity and 0 < p < 0.1
            far_from_one |= fill == math.inf and -0.1 < p < 0
            if abs(p) <= _LARGEST_DIRECT_POWER and not far_from_one:
                yield scale(p), Linkage(self.weighted)
            yield scale(0), LogMean(self.weighted, sign * p)


def check_method(
    *,
    p: float,
    metric: Metric,
    ties: str,
    method: str = "versatile",
    beta: float = 0,
    weighted: bool = False,
    digits: int | None = None,
) -> Method:
    family = check_choice("method", method, _METHODS)
    metric = canonical_metric(metric)
    similarity = metric == SIMILARITY
    parameter = 0.0
    if family == "versatile":
        parameter = check_real("p", p)
    elif family == "flexible":
        parameter = check_real("beta", beta, -1, 1)
    elif family in NAMED_POWERS:
        parameter = NAMED_POWERS[family]
        family = "versatile"
        if similarity and math.isinf(parameter):
            parameter = -parameter  # the nearest pair has the largest similarity
    elif metric not in ("euclidean", "nan_euclidean", "precomputed"):
        raise ValueError(
            f"method={method!r} is defined for Euclidean distances only; got "
            f"metric={metric!r}. Use metric='euclidean' or 'precomputed', or a method "
            "such as 'versatile', which takes any metric."
        )
    return Method(
        family,
        parameter,
        check_flag("weighted", weighted) and not math.isinf(parameter),
        similarity,
        check_choice("ties", ties, ("merge", "break")) == "break",
        None if digits is None else check_integer("digits", digits, low=0),
    )
