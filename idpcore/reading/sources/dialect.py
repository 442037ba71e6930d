"""What the user says about a file's form; the rest is detected."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from idpcore.core.errors import InputError
from idpcore.core.options import choice


@dataclass(frozen=True)
class Dialect:
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header: bool | None = None
    multiline: bool = False

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> Self:
        return cls(**{f.name: options[f.name] for f in fields(cls) if f.name in options})

    def __post_init__(self) -> None:
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if not isinstance(self.header, bool | None):
            raise InputError(f"header must be True, False or None; got {self.header!r}.")
        separator = self.separator
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError(f"separator must be one character, such as ';'; got {separator!r}.")
