"""Objects that never change once built, and how they are stored."""

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

from idpcore.core.errors import InputError

STATE_VERSION = 1
T = TypeVar("T")


class lazy(Generic[T]):
    """An attribute computed on first use.

    On Python 3.11 functools.cached_property holds one lock for all instances, which would
    serialise threads and could hang a forked child. Here a race only computes a value twice.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute
        self.__doc__ = compute.__doc__

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: Any, owner: type) -> Any:
        if instance is None:
            return self
        return instance.__dict__.setdefault(self.compute.__name__, self.compute(instance))


class Immutable:
    """Frozen at the end of ``__init__``; pickled as the arguments that rebuild it."""

    _state_version = STATE_VERSION  # a class whose arguments change raises its own

    def _freeze(self, *args: Any, **options: Any) -> None:
        self.__dict__["_arguments"] = (args, options)

    def __setattr__(self, name: str, value: Any) -> None:
        if "_arguments" in self.__dict__:
            self.__delattr__(name)
        self.__dict__[name] = value

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one instead.")

    def __getstate__(self) -> dict[str, Any]:
        args, options = self.__dict__["_arguments"]
        return {"version": self._state_version, "args": args, "options": options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > self._state_version:
            raise InputError(
                f"This {type(self).__name__} was stored by a later idpcore (format "
                f"{state['version']}); upgrade idpcore to open it."
            )
        self._restore(*state["args"], **state["options"])

    def _restore(self, *args: Any, **options: Any) -> None:
        type(self).__init__(self, *args, **options)
