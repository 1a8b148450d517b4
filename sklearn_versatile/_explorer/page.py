"""One HTML file, from the sources in ``web`` and the data of a tree."""

import base64
import json
import re
import sys
import zlib
from importlib.resources import files
from typing import Any

import numpy as np

from .._plot.style import color_cycle

# Each comes after those that it imports.
_MODULES = (
    *("unpack", "dom", "tree", "cuts", "colors", "shares", "view", "dendrogram"),
    *("branches", "controls", "details", "map", "search", "csv", "main"),
)
_MATPLOTLIB_DEFAULT = (
    "#1f77b4 #ff7f0e #2ca02c #d62728 #9467bd #8c564b #e377c2 #7f7f7f #bcbd22 #17becf"
)


def render(stored: dict[str, Any]) -> str:
    """The data enter as base64, so nothing in them can be taken for markup."""
    # A file that needs no server can import nothing, so the modules share one scope.
    sources = "\n".join(_read(f"{name}.js") for name in _MODULES)
    script = re.sub(r"^(import [^;]*;\n|export )", "", sources, flags=re.MULTILINE)
    parts = {"style": _read("style.css"), "script": script, "data": _pack(stored)}
    return re.sub(
        r"/\* (style|script|data) \*/", lambda m: parts[m[1]], _read("page.html")
    )


def cycle_of_colors() -> list[str]:
    """Return the colours that ``MultidendrogramDisplay`` would begin with."""
    if sys.modules.get("matplotlib") is None:
        return _MATPLOTLIB_DEFAULT.split()
    from matplotlib.colors import to_hex

    return [to_hex(color) for color in color_cycle()]


def _read(name: str) -> str:
    return (files(__package__) / "web" / name).read_text("utf-8")


def _pack(stored: dict[str, Any]) -> str:
    """Write a line of JSON, and then the arrays that it names: see web/unpack.js."""
    planes = []

    def set_aside(array: Any) -> dict[str, Any]:
        kind = f"f{array.itemsize}" if array.dtype.kind == "f" else "i4"
        # First all first bytes, and so on, which compresses far better.
        values = np.ascontiguousarray(array, f"<{kind}")
        planes.append(values.view(np.uint8).reshape(-1, values.itemsize).T.tobytes())
        return {"array": kind, "length": len(array)}

    line = json.dumps(stored, default=set_aside, allow_nan=False).encode("ascii")
    return base64.b64encode(zlib.compress(b"".join([line, b"\n", *planes]))).decode()
