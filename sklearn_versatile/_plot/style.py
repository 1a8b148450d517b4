"""What the displays have in common."""

import colorsys
from types import ModuleType
from typing import Any

import numpy as np

from .._utils.extras import import_extra
from .._utils.typing import Floats

# Text properties that keep dollar signs and backslashes as the user typed them.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
OUTLIER_COLOR = 0.7, 0.7, 0.7, 1.0
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def import_pyplot(display: type) -> ModuleType:
    return import_extra("matplotlib.pyplot", "plot", display.__name__)


def ink_color() -> tuple[float, float, float, float]:
    from matplotlib import rcParams
    from matplotlib.colors import to_rgba

    return to_rgba(rcParams["text.color"])


def color_cycle() -> list[Any]:
    from matplotlib import rcParams

    return list(rcParams["axes.prop_cycle"].by_key().get("color", []))


def distinct_colors(count: int, greys: bool = True) -> Floats:
    """Return RGBA rows: the colour cycle, and then hues that never repeat."""
    from matplotlib.colors import to_rgb, to_rgba_array

    usable = [color for color in color_cycle() if greys or np.ptp(to_rgb(color))]
    colors = usable[:count]
    for k in range(count - len(colors)):
        lightness = 0.28 + 0.27 * (k * 2**0.5 % 1)
        colors.append(colorsys.hls_to_rgb(k * _GOLDEN_RATIO % 1, lightness, 0.75))
    return np.asarray(to_rgba_array(colors), dtype=np.float64)
