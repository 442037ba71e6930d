"""What every model can show of itself."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from idpcore.core.immutable import Immutable, lazy
from idpcore.present.digest import Digest
from idpcore.present.export import jsonable
from idpcore.present.numbers import counted
from idpcore.present.table import Table
from idpcore.present.terms import UNNAMED, Terms
from idpcore.present.text import show
from idpcore.present.worded import worded


class View(NamedTuple):
    """The content of a result, for programs. People read a `Digest`."""

    model: str
    settings: dict[str, Any]
    findings: dict[str, Any]
    sentences: list[str]
    table: Table | None

    def to_dict(self) -> dict[str, Any]:
        content = {"model": self.model, **self.settings, **self.findings, "notes": self.sentences}
        return jsonable(content) | ({} if self.table is None else {"table": self.table.to_dict()})


def sizes(name: str | None, n: float, events: float) -> str:
    """The sentence that says how large a sample is."""
    counts = f"{counted(events, 'event')} in {counted(n, 'subject')}."
    return f"{name}: {counts}" if name else counts


class Result(Immutable, ABC):
    """A model gives its title, settings, findings, sentences and table; the rest follows."""

    _title: str
    _terms: Terms = UNNAMED
    _name: str | None = None  # of its one sample, as people are shown it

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
        name = type(self).__name__
        return View(name, self._settings(), self._findings(), self._sentences(), table)

    def _lead(self) -> list[str]:
        """The finding, in a sentence or two."""
        return []

    def _basis(self) -> list[str]:
        """What went in, in words; the sizes first."""
        settings = self._settings()
        return [sizes(self._name, settings["n"], settings["events"])]

    def _cautions(self) -> list[str]:
        return self._sentences()

    def _digest(self) -> Digest:
        cells = worded(self._table(), self._terms)
        return Digest(self._title, self._lead(), cells, self._basis(), self._cautions())

    def __repr__(self) -> str:
        settings = (f"{k}={_brief(v)}" for k, v in self._settings().items() if v is not None)
        return f"{type(self).__name__}({', '.join(settings)})"

    def summary(self) -> str:
        """The finding in words, a small table and any cautions; `to_frame` has every row."""
        return self._digest().text()

    def _repr_html_(self) -> str:
        return self._digest().html()

    def to_dict(self) -> dict[str, Any]:
        """Settings, figures, notes and table, fit for strict JSON: NaN and infinity are None."""
        return self._view().to_dict()

    def to_frame(self, *, backend: str | None = None) -> Any:
        """The result's table as a data frame of "pandas", "polars" or "pyarrow"."""
        return self._table().to_frame(backend=backend)


class SampleResult(Result):
    """A model of one sample, whose words it uses."""

    data: Any

    @lazy
    def _terms(self) -> Terms:  # type: ignore[override]
        return UNNAMED if self.data is None else self.data._terms

    @lazy
    def _name(self) -> str | None:  # type: ignore[override]
        return None if self.data is None else self.data._name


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
    if isinstance(value, float) and value < 1 and show(value) == "1.0000":
        return f"{value:.15g}"  # a strict level
    return repr(value) if isinstance(value, str | int) else show(value)
