"""The compiled core: the loops that are too long for Python."""

try:
    from .stores import Store as _any_compiled_class  # noqa: F401
except ImportError as error:
    raise ImportError(
        "The compiled core of sklearn_versatile is not built. In the root of the "
        "checkout, run `python -m pip install -e .` (it needs a C compiler). If the "
        "package is installed already, start Python outside the checkout."
    ) from error
