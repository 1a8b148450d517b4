"""Keeps the earlier names of moved modules importable, since pickles hold them."""

import sys

from ._selection import scorers, split, sweep

for _name, _module in {"_scorers": scorers, "_split": split, "_sweep": sweep}.items():
    sys.modules[f"{__package__}.{_name}"] = _module
