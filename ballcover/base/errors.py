"""What ballcover raises and warns with."""

import warnings
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """A file, an array or an option cannot be used. The message is one line, and names the cause."""


class BallcoverWarning(UserWarning):
    """The result is valid, but something about the input deserves a look."""


class MissingExtraError(ImportError):
    """An optional dependency, or a system library that it needs, is not installed."""


def warn(message: str) -> None:
    warnings.warn(message, BallcoverWarning, stacklevel=2)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{purpose} needs {error.name or module}: run pip install '.[{extra}]' in ballcover's folder"
        ) from error
