"""Optional dependencies, imported when they are first needed."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, extra: str, needed_by: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{needed_by} needs {package}. Install the {extra!r} extra of "
            f'sklearn_versatile (`pip install ".[{extra}]"` in its checkout), or run '
            f"`pip install {package}`."
        ) from error
