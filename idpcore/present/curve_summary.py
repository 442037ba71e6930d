"""What is said of a survival curve, or of incidence curves: the main figure, then a few times."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from idpcore.core.types import Bounds, Cause, Floats
from idpcore.present import numbers
from idpcore.present.cells import Cells
from idpcore.present.count_rows import AT_RISK
from idpcore.present.digest import Digest
from idpcore.present.incidence_plot import cause_name
from idpcore.present.result import SampleResult
from idpcore.present.table import Table
from idpcore.present.terms import capitalised
from idpcore.present.worded import worded

FEW_TIMES = 10  # a sample with no more distinct times is shown at all of them
FAIR_NUMBER = 10  # at risk; in a small sample, one in so many
MOST_ROUND_TIMES = 6
BEFORE = "Events and censorings are those before each time."
SO_FAR = {"events": "Events so far"}


def round_times(end: float, most: int = MOST_ROUND_TIMES) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten, above 0 and up to the end."""
    if not 1e-300 < end < 1e300:  # where the powers of ten would leave the range of a float
        return np.array([end])
    power = math.floor(math.log10(end / most))
    step = next(k for k in (1, 2, 5, 10, 20) if end / (k * 10.0**power) < most + 1)
    # From text, so that 0.3 is the number that a user would type.
    times = np.array([float(f"{step * count}e{power}") for count in range(1, most + 1)])
    return times[times <= end]


def few_times(observed: Sequence[Floats]) -> Floats:
    """At which to show samples with these times."""
    if sum(map(len, observed)) <= FEW_TIMES:
        return np.unique(np.concatenate(observed))
    return round_times(max(float(time[-1]) for time in observed))


def well_followed(samples: Sequence[Any], t: Floats) -> float:
    """The last of the times at which every sample has a fair number at risk; else the first."""
    enough = [s.table(t)["at_risk"] >= min(FAIR_NUMBER, s.n / FAIR_NUMBER) for s in samples]
    return float(max(t[np.all(enough, axis=0)], default=t.min()))


def counts_digest(data: Any) -> Digest:
    """Of a table of counts, which has no finding but its size."""
    t, drawing = few_times([data.time]), data._draw(Bounds(None, None))
    counts = {AT_RISK: drawing.at_risk(t)} | drawing.not_at_risk(t)
    rows = [list(map(numbers.exact, row)) for row in zip(t, *counts.values(), strict=True)]
    cells = Cells([data._terms.heading("Time"), *counts], rows, words=0)
    last = f"The last is seen at {data._terms.time(data.time[-1])}."
    return Digest(
        data._title, [" ".join([*data._basis(), last])], cells, [BEFORE], data._cautions()
    )


def _about(name: str | None, sentence: str) -> str:
    return f"In {name}, {sentence}" if name else capitalised(sentence)


class OverTime(SampleResult):
    _ends_with_follow_up = False  # whether its value after the last time is a mere convention

    def _beyond(self, t: Floats) -> list[str]:
        if not (
            self._ends_with_follow_up and (self.data.table(t)["time"] > self.data.time[-1]).any()
        ):
            return []
        end = self._terms.time(self.data.time[-1])
        return [f"Follow-up ends at {end}. Later rows only repeat the estimate there."]


class CurveResult(OverTime):
    """A model of one survival curve, which has `survival`, and limits of its kind."""

    _limits_kind: str | None = "credible"  # or "confidence"; None if there are no limits

    @abstractmethod
    def survival(self, t: Any) -> Any: ...

    @abstractmethod
    def _median(self, level: float) -> tuple[Bounds, Bounds | None]:
        """The estimate, with equal ends unless the model has bounds; and its limits."""

    def _survival_limits(self, t: Floats, level: float) -> Bounds | None:
        if self._limits_kind is None:
            return None
        return getattr(self, f"{self._limits_kind}_interval")(t, level=level)

    def _estimates_at(self, t: Floats, level: float) -> dict[str, Floats]:
        estimate = self.survival(t)
        columns = estimate._asdict() if isinstance(estimate, Bounds) else {"survival": estimate}
        if (limits := self._survival_limits(t, level)) is not None:
            columns[f"{self._limits_kind}_lower"], columns[f"{self._limits_kind}_upper"] = limits
        return columns

    def _counts_at(self, t: Floats) -> dict[str, Floats]:
        counts = self.data.table(t)
        return {name: counts[name] for name in ("at_risk", "events")}

    def _summary_times(self) -> Floats:
        return few_times([self.data.time])

    def _median_sentence(self, level: float) -> str:
        (estimate, limits), terms = self._median(level), self._terms
        text = f"the median time{terms.origin} to {terms.the_event} is "
        text += numbers.time_span(estimate, terms.with_unit)
        if limits is not None and math.isfinite(limits.lower):
            name = numbers.limits_name(level, str(self._limits_kind))
            text += f" ({name} {numbers.time_span(limits)})"
        return _about(self._name, text + ".")

    def _digest(self, times: Floats | None = None, level: float = 0.95) -> Digest:
        t = self._summary_times() if times is None else times
        table = Table({"time": t} | self._counts_at(t) | self._estimates_at(t, level))
        headings = SO_FAR | {"hazard_lower": "Its limits"}
        cells = worded(table, self._terms, level=level, headings=headings, most_rows=None)
        findings, cautions = [self._median_sentence(level)], self._cautions() + self._beyond(t)
        return Digest(self._title, findings, cells, self._basis(), cautions)


class IncidenceResult(OverTime):
    """A model of each cause's cumulative incidence."""

    causes: tuple[Cause, ...]

    @abstractmethod
    def _table_of(self, causes: Sequence[Cause], times: Any, level: float) -> Table: ...

    @abstractmethod
    def incidence(self, t: Any, cause: Cause) -> Any: ...

    def _incidence_sentence(self, t: float, causes: Sequence[Cause]) -> str:
        each = []
        for cause in causes:
            value = self.incidence(t, cause)
            ends = value if isinstance(value, Bounds) else Bounds(value, value)
            each.append(f"{numbers.span(ends, numbers.share)} for {cause_name(cause)}")
        return _about(self._name, f"the incidence by {self._terms.time(t)} is {'; '.join(each)}.")

    def _digest(
        self,
        times: Floats | None = None,
        level: float = 0.95,
        causes: Sequence[Cause] = (),
        lead_time: float | None = None,
    ) -> Digest:
        causes = causes or self.causes
        if not causes:
            findings = [_about(self._name, "everyone is censored.")]
            return Digest(self._title, findings, None, self._basis(), self._cautions())
        t = few_times([self.data.time]) if times is None else times
        table = self._table_of(causes, t, level)
        options: dict[str, Any] = {"bounds_of": "incidence", "headings": SO_FAR, "most_rows": None}
        cells = worded(table, self._terms, level=level, **options)
        at = well_followed([self.data], t) if lead_time is None else lead_time
        findings = [self._incidence_sentence(at, causes)]
        return Digest(
            self._title, findings, cells, self._basis(), self._cautions() + self._beyond(t)
        )
