"""What the package raises and warns."""

import inspect
import warnings


class InputError(ValueError):
    """Bad data or a bad option. The message names the cause and the remedy."""


class ResultWarning(UserWarning):
    """The result was computed, but there is reason to doubt it."""


def warn(message: str) -> None:
    """Give a `ResultWarning` that points at the caller's line, however deep it arose."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("idpcore."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ResultWarning, stacklevel=level)
