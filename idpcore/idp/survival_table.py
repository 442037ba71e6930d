"""The table for a paper: a row a group, with its size, median and survival at chosen times."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from idpcore.core.errors import InputError
from idpcore.core.immutable import lazy
from idpcore.core.options import level_of
from idpcore.core.types import Bounds, DataFrame, Floats
from idpcore.data.convert import shown_names
from idpcore.data.labels import label_name
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.outcomes import Outcomes
from idpcore.idp import wording
from idpcore.idp.advice import one_landmark
from idpcore.idp.curve import IDPCurve
from idpcore.present import numbers
from idpcore.present.cells import NO_MATHS, Cells, markdown_text
from idpcore.present.curve_plot import plot_curves
from idpcore.present.curve_summary import CurveResult, round_times
from idpcore.present.digest import Digest, said_once
from idpcore.present.panel import chosen_times
from idpcore.present.result import Result
from idpcore.present.table import Table
from idpcore.present.terms import shared_terms, singular
from idpcore.present.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_TIMES = 3  # as many as fit a page beside the median
MONTHS_A_YEAR = 12
SMALLEST_SHOWN = 1e-4  # of survival; the limits are no more accurate than that
UNKNOWN = Bounds(math.nan, math.nan)
NOT_FOLLOWED = "not followed"


class Estimate(NamedTuple):
    value: Bounds  # with equal ends, unless the model gives bounds
    limits: Bounds  # UNKNOWN if it has none


def _as_curve(item: Any) -> CurveResult:
    if isinstance(item, CurveResult) and item.data is not None:
        return item
    if isinstance(item, Outcomes) or hasattr(item, "causes"):
        raise InputError(
            "SurvivalTable is for one kind of event. For competing causes use the .table(times) of "
            "IDPIncidence or AalenJohansen; for the first event of any cause, data.lifetimes()."
        )
    if isinstance(item, Result) and not isinstance(item, Lifetimes):
        raise InputError(f"SurvivalTable takes data, or curves fitted to data; got {item!r}.")
    return IDPCurve(item)


def _usual_times(end: float, unit: str | None) -> Floats:
    if singular(unit or "") == "month" and end >= MONTHS_A_YEAR:
        return MONTHS_A_YEAR * round_times(end / MONTHS_A_YEAR, DEFAULT_TIMES)
    return round_times(end, DEFAULT_TIMES)


def _survival(curve: CurveResult, t: float, level: float) -> Estimate:
    value = curve.survival(t)
    # Kaplan-Meier's last value, carried on, would pass for an estimate.
    if curve._ends_with_follow_up and curve.data._snap(t) > curve.data.time[-1] and value > 0:
        return Estimate(UNKNOWN, UNKNOWN)
    limits = curve._survival_limits(np.float64(t), level) or UNKNOWN  # type: ignore[arg-type]
    return Estimate(value if isinstance(value, Bounds) else Bounds(value, value), limits)


def _share(value: float, percent: bool) -> str:
    if 0 < value < SMALLEST_SHOWN:
        return f"< {numbers.figure(SMALLEST_SHOWN * (100 if percent else 1), 1)}"
    return numbers.share(value, percent)


def _cell(estimate: Estimate, form: Any) -> str:
    if math.isnan(estimate.value.lower):
        return NOT_FOLLOWED
    has_limits = math.isfinite(estimate.limits.lower)
    return form(estimate.value) + (f" ({form(estimate.limits)})" if has_limits else "")


class SurvivalTable(Result):
    """One row a group: subjects, events, the median and survival at chosen times, with limits.

    Parameters
    ----------
    groups : mapping of label to curve or data, a sequence of them, or one
        Curves such as `KaplanMeier` are used as they are, and data get an `IDPCurve`.
    times : array-like, optional
        In the unit that is shown. By default up to three round times that all groups reach.
    level : float
        Of the limits.
    percent : bool
        Print survival in percent. The unformatted frame and CSV always hold probabilities.
    show_in : str, optional
        Convert time to this unit, from "seconds" to "years". The data need a `time_unit`.

    Examples
    --------
    >>> from idpcore import KaplanMeier, datasets
    >>> curves = [KaplanMeier(arm) for arm in datasets.leukaemia().values()]
    >>> print(SurvivalTable(curves, times=[10]).to_markdown())
    | Group | Subjects | Events | Median | Survival at time 10 (%) |
    | :-- | --: | --: | --: | --: |
    | placebo | 21 | 21 | 8 (4 to 11) | 38.1 (18.3 to 57.8) |
    | 6-MP | 21 | 9 | 23 (13 or more) | 75.3 (50.3 to 88.9) |
    <BLANKLINE>
    Kaplan-Meier estimate, with 95% confidence limits in brackets.
    """

    _title = "Survival by group"

    def __init__(
        self,
        groups: Mapping[Any, Any] | Iterable[Any] | Result,
        *,
        times: ArrayLike | None = None,
        level: float = 0.95,
        percent: bool = True,
        show_in: str | None = None,
    ) -> None:
        if not isinstance(groups, Mapping):
            groups = list(groups) if isinstance(groups, Iterable) else [groups]
        given = groups.values() if isinstance(groups, Mapping) else groups
        self._curves = curves = list(map(_as_curve, given))
        if not curves:
            raise InputError("SurvivalTable needs at least one group.")
        samples = [curve.data for curve in curves]
        unnamed = ["All"] if len(curves) == 1 else [f"Group {k + 1}" for k in range(len(curves))]
        labels = [data.label or name for data, name in zip(samples, unnamed, strict=True)]
        self.labels = tuple(map(label_name, groups) if isinstance(groups, Mapping) else labels)
        self._names = shown_names(self.labels, samples)
        self._terms, self._units = shared_terms(d._terms for d in samples).shown_in(show_in)
        if times is None:
            times = _usual_times(min(d.time[-1] for d in samples) / self._units, self._terms.unit)
        self.times = tuple(chosen_times(times).tolist())
        self.level, self._percent = level_of(level), bool(percent)
        kept = dict(zip(groups, curves, strict=True)) if isinstance(groups, Mapping) else curves
        self._freeze(kept, times=self.times, level=self.level, percent=percent, show_in=show_in)

    @lazy
    def _medians(self) -> list[Estimate]:
        def converted(bounds: Bounds) -> Bounds:
            return Bounds(*(float(end) / self._units for end in bounds))

        found = (curve._median(self.level) for curve in self._curves)
        return [Estimate(converted(value), converted(limits or UNKNOWN)) for value, limits in found]

    @lazy
    def _survivals(self) -> dict[float, list[Estimate]]:
        return {
            t: [_survival(curve, t * self._units, self.level) for curve in self._curves]
            for t in self.times
        }

    def _settings(self) -> dict[str, Any]:
        names = {"labels": self.labels, "times": self.times, "level": self.level}
        return names | {"time_unit": self._terms.unit}

    def _table(self) -> Table:
        columns: dict[str, Any] = {
            "group": np.array(self.labels, dtype=object),
            "n": [curve.data.n for curve in self._curves],
            "events": [curve.data.events.sum() for curve in self._curves],
        }
        has_bounds = any(isinstance(curve.survival(0), Bounds) for curve in self._curves)
        estimates = {f"survival_{t:.10g}": column for t, column in self._survivals.items()}
        for name, column in ({"median": self._medians} | estimates).items():
            (lower, upper), limits = (np.transpose(part) for part in zip(*column, strict=True))
            # A single curve's median may still be known only to lie beyond some time.
            if has_bounds or not np.array_equal(lower, upper, equal_nan=True):
                columns[f"{name}_lower"], columns[f"{name}_upper"] = lower, upper
            else:
                columns[name] = lower
            columns[f"{name}_limit_lower"], columns[f"{name}_limit_upper"] = limits
        return Table(columns)

    def _cells(self) -> Cells:
        def survival(bounds: Bounds) -> str:
            return numbers.span(bounds, partial(_share, percent=self._percent))

        columns = {
            "Group": list(self._names),
            "Subjects": [numbers.exact(curve.data.n) for curve in self._curves],
            "Events": [numbers.exact(curve.data.events.sum()) for curve in self._curves],
            self._terms.heading("Median"): [_cell(m, numbers.time_span) for m in self._medians],
        }
        for t, column in self._survivals.items():
            heading = f"Survival at {self._terms.time(t)}" + (" (%)" if self._percent else "")
            columns[heading] = [_cell(estimate, survival).replace("%", "") for estimate in column]
        return Cells(list(columns), list(zip(*columns.values(), strict=True)))

    def _key(self, curve: CurveResult) -> list[str]:
        kind = curve._limits_kind
        limits = (
            "" if kind is None else f", with {numbers.limits_name(self.level, kind)} in brackets"
        )
        key = [f"{curve._title}{limits}."]
        if isinstance(curve, IDPCurve):
            key.append(wording.ranges(curve.s))
        return key

    def _basis(self) -> list[str]:
        event = [f"The event is {self._terms.event}."] if self._terms.event else []
        if origin := self._terms.origin:
            event.append(f"Time counts{origin}, among those who reached it without the event.")
        return event + said_once(self._names, list(map(self._key, self._curves)))

    def _sentences(self) -> list[str]:
        cautions = [curve._cautions() for curve in self._curves]
        own, shared = one_landmark(self._names, self._curves, cautions)
        return shared + said_once(self._names, own)

    def _digest(self) -> Digest:
        return Digest(self._title, [], self._cells(), self._basis(), self._cautions())

    __str__ = Result.summary

    def _in_words(self) -> Table:
        head, rows, _ = self._cells()
        columns = (np.array(column, dtype=object) for column in zip(*rows, strict=True))
        return Table(dict(zip(head, columns, strict=True)))

    def to_frame(self, *, backend: str | None = None, formatted: bool = False) -> DataFrame:
        """A data frame of the numbers in full, or if `formatted` of the cells as they print."""
        return (self._in_words() if formatted else self._table()).to_frame(backend=backend)

    def to_csv(self, *, formatted: bool = False) -> str:
        """CSV text of the numbers in full, or if `formatted` of the cells as they print."""
        return (self._in_words() if formatted else self._table()).to_csv()

    def to_html(self) -> str:
        """An HTML table, with its key in a paragraph under it."""
        key = escape(printable(" ".join(self._basis())))
        return f'{self._cells().html()}\n<p class="{NO_MATHS}">{key}</p>'

    def to_markdown(self) -> str:
        """A Markdown table, with its key in a paragraph under it."""
        return f"{self._cells().markdown()}\n\n{markdown_text(' '.join(self._basis()))}"

    def plot(self, ax: Any = None, **options: Any) -> "Axes":
        """Plot the curves in the table's unit and return the axes; see `plot_curves`."""
        own: dict[str, Any] = {
            "level": self.level,
            "percent": self._percent,
            "show_in": self._terms.unit,
        }
        curves: Any = dict(zip(self.labels, self._curves, strict=True))
        if len(curves) < len(self._curves):  # some share a label
            curves = self._curves
        return plot_curves(curves, ax, **own | options)
