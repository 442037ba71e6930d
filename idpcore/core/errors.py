"""What the package raises and warns."""

import inspect
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_FILTERS = threading.RLock()
if hasattr(os, "register_at_fork"):  # or a child might inherit it from a thread that it lacks
    os.register_at_fork(
        before=_FILTERS.acquire, after_in_parent=_FILTERS.release, after_in_child=_FILTERS.release
    )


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


@contextmanager
def quietly(*categories: type[Warning]) -> Iterator[None]:
    """Ignore these warnings for a while.

    All threads share the filters. So this names its categories, lest another thread's
    `ResultWarning` be lost; and it takes turns, lest one thread restore another's filters for good.
    """
    with _FILTERS, warnings.catch_warnings():
        for category in categories:
            warnings.simplefilter("ignore", category)
        yield
