"""What every model can show of itself."""

from abc import ABC, abstractmethod
from html import escape
from typing import Any, NamedTuple

from idpcore.core.immutable import Immutable
from idpcore.present.export import jsonable
from idpcore.present.table import PREVIEW_ROWS, Table
from idpcore.present.terms import UNNAMED, Terms
from idpcore.present.text import align, printable, show


class View(NamedTuple):
    """The content of a result, and its forms."""

    model: str
    title: str
    settings: dict[str, Any]
    findings: dict[str, Any]
    sentences: list[str]
    table: Table | None

    def _facts(self) -> list[list[str]]:
        facts = self.settings | self.findings
        return [[name, show(value)] for name, value in facts.items() if value is not None]

    def text(self, rows: int | None) -> str:
        parts = [
            "\n".join([self.title, *map(printable, self.sentences)]),
            align(self._facts(), [True, True]),
            "" if self.table is None else self.table._text(rows),
        ]
        return "\n\n".join(filter(None, parts))

    def html(self) -> str:
        sentences = "".join(f"<p>{escape(sentence)}</p>" for sentence in self.sentences)
        facts = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(value)}</td></tr>"
            for name, value in self._facts()
        )
        table = "" if self.table is None else self.table._repr_html_()
        # The classes keep notebooks from typesetting a $ in a label.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self.title)}</strong>'
            f"{sentences}<table>{facts}</table>{table}</div>"
        )

    def to_dict(self) -> dict[str, Any]:
        content = {"model": self.model, **self.settings, **self.findings, "notes": self.sentences}
        return jsonable(content) | ({} if self.table is None else {"table": self.table.to_dict()})


class Result(Immutable, ABC):
    """A model gives its title, settings, findings, sentences and table; the rest follows."""

    _title: str
    _terms: Terms = UNNAMED

    @abstractmethod
    def _settings(self) -> dict[str, Any]:
        """What went in. Cheap, since `repr` shows it."""

    def _findings(self) -> dict[str, Any]:
        return {}

    def _sentences(self) -> list[str]:
        return []

    @abstractmethod
    def _table(self) -> Table: ...

    def _shown_table(self) -> Table | None:
        return self._table()

    def _view(self) -> View:
        return self._view_with(self._shown_table())

    def _view_with(self, table: Table | None) -> View:
        return View(
            type(self).__name__, self._title, self._settings(), self._findings(),
            self._sentences(), table,
        )  # fmt: skip

    def __repr__(self) -> str:
        settings = (f"{k}={_brief(v)}" for k, v in self._settings().items() if v is not None)
        return f"{type(self).__name__}({', '.join(settings)})"

    def summary(self) -> str:
        """The result in words and figures. A long table is cut; `to_frame` has all of it."""
        return self._view().text(PREVIEW_ROWS)

    def _repr_html_(self) -> str:
        return self._view().html()

    def to_dict(self) -> dict[str, Any]:
        """Everything that `summary` shows, fit for strict JSON: NaN and infinity are None."""
        return self._view().to_dict()

    def to_frame(self, *, backend: str | None = None) -> Any:
        """The result's table as a data frame of "pandas", "polars" or "pyarrow"."""
        return self._table().to_frame(backend=backend)


class Finding(Result):
    """A result that is a few numbers, whose table is those numbers in one row."""

    def _shown_table(self) -> None:
        return None

    def _table(self) -> Table:
        row: dict[str, Any] = {}
        for name, value in (self._settings() | self._findings()).items():
            if isinstance(value, tuple):
                parts = getattr(value, "_fields", "xy")
                row |= {f"{name}_{part}": item for part, item in zip(parts, value, strict=True)}
            else:
                row[name] = value
        return Table._from_rows([row])


def _brief(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_brief, value))})"
    return repr(value) if isinstance(value, str) else show(value)
