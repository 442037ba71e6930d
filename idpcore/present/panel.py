"""Axes of curves over time. They remember their curves, so that more can be added."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.options import query
from idpcore.core.types import Floats
from idpcore.present.axes import in_lines, legend, make_room, prepare, style
from idpcore.present.count_rows import AT_RISK, Counts, keep_on_figure, write_counts
from idpcore.present.drawing import Drawing, Scale, draw, draw_kaplan_meier, draw_median
from idpcore.present.terms import UNNAMED, Terms, shared_terms, singular

RiskTable: TypeAlias = bool | Literal["brief"]

HEADROOM = 1.3  # a rising axis over the highest limit, which leaves room for the legend
VISIBLE_GAP = 0.02  # between the two lines of a curve, from which the legend explains them
BETWEEN_BOUNDS = "Lower to upper bound"
MOST_TICKS = 7
STEPS = (1, 2, 5, 10)
MONTH_STEPS = (1, 1.2, 2, 2.4, 3, 6, 10)  # so that ticks fall on years and their halves
CAPTION_WIDTH = 78  # characters
CAPTION_LINE = 0.16  # inches


def chosen_times(times: Any) -> Floats:
    found = np.unique(query("times", times))
    if not ((found >= 0) & (found < np.inf)).all():
        raise InputError("times must be finite and not negative.")
    return found


@dataclass(frozen=True)
class Caption:
    text: str
    horizon: float | None


@dataclass
class Panel:
    ax: Any
    terms: Terms = UNNAMED  # of the data
    show_in: str | None = None
    complement: bool = False
    drawings: list[Drawing] = field(default_factory=list)
    counted: list[Counts] = field(default_factory=list)
    highest: float = 0.0
    texts: list[Any] = field(default_factory=list)
    depth: float = 0.0

    @classmethod
    def on(
        cls, ax: Any, drawings: Sequence[Drawing], show_in: str | None, complement: bool | None
    ) -> "Panel":
        """The panel of these axes, once it is known that the new curves can share its axis."""
        panel = getattr(ax, "_idpcore_panel", None)
        terms = shared_terms(d.terms for d in (*(panel.drawings if panel else ()), *drawings))
        _, units = terms.shown_in(show_in)
        if panel is None:
            panel = cls(prepare(ax, "", ""), terms, show_in, bool(complement))
            panel.ax._idpcore_panel = panel
            panel._follow_the_axis()
        elif complement not in (None, panel.complement):
            raise InputError(
                "S and 1 - S cannot share axes; leave complement out, or use new ones."
            )
        elif show_in is not None and units != panel.units:
            raise InputError("These axes show time in another unit; leave show_in out to use it.")
        panel.terms = terms
        return panel

    def _follow_the_axis(self) -> None:
        self.ax.callbacks.connect("xlim_changed", self.write_table)
        axis, set_ticks = self.ax.xaxis, self.ax.xaxis.set_ticks

        def set_ticks_and_table(*args: Any, **options: Any) -> Any:  # there is no event for this
            ticks = set_ticks(*args, **options)
            self.write_table()
            return ticks

        axis.set_ticks = set_ticks_and_table

    @property
    def units(self) -> float:
        return self.terms.shown_in(self.show_in)[1]

    def _count(self, drawing: Drawing, colour: Any, at_risk: RiskTable) -> None:
        def rows(ticks: Floats) -> dict[str, Floats]:
            assert drawing.at_risk is not None
            times = ticks * self.units
            whole = at_risk != "brief" and drawing.not_at_risk
            return {AT_RISK: drawing.at_risk(times)} | (whole(times) if whole else {})

        name = drawing.label if drawing.at_risk_label is None else drawing.at_risk_label
        self.counted.append(Counts(name, colour, rows))

    def add(
        self,
        drawings: Sequence[Drawing],
        *,
        at_risk: RiskTable,
        kaplan_meier: bool = False,
        median: bool = False,
    ) -> None:
        ax, scale, entries, keys = self.ax, Scale(self.units, self.complement), [], {}
        for drawing in drawings:
            look = {**style(len(self.drawings)), **drawing.look}
            self.drawings.append(drawing)
            handle = draw(ax, drawing, look, scale)
            if drawing.label is not None:
                entries.append((handle, drawing.label))
            if kaplan_meier and drawing.kaplan_meier is not None:
                keys["Kaplan-Meier"] = draw_kaplan_meier(ax, *drawing.kaplan_meier(), scale)
            if drawing.limits is not None:
                shade = {"color": "0.3", "alpha": 0.18, "linewidth": 0}
                keys[drawing.limits_name] = ax.fill_between([], [], [], **shade)
            if np.ptp(drawing.values, axis=0).max() > VISIBLE_GAP:
                keys[BETWEEN_BOUNDS] = ax.fill_between([], [], [], color="0.3", alpha=0.45, lw=0)
            if median:
                draw_median(ax, drawing, look["color"], scale)
            if at_risk and drawing.at_risk is not None:
                self._count(drawing, look["color"], at_risk)
            tops = (np.nanmax(scale.up(curve)) for curve in drawing.limits or drawing.values)
            self.highest = max(self.highest, *tops)
        legend(ax, entries + [(handle, name) for name, handle in keys.items()])

    def state(self, captions: Sequence[Caption]) -> None:
        """Write the findings above the axes, and mark their horizons."""
        lines = "\n".join(in_lines(caption.text, CAPTION_WIDTH) for caption in captions)
        self.ax.set_title(lines, loc="left", fontsize=9)
        make_room(self.ax, height=CAPTION_LINE * (1 + lines.count("\n")))
        for horizon in sorted({c.horizon for c in captions if c.horizon is not None}):
            line = self.ax.axvline(horizon / self.units, color="0.3", linewidth=0.8, linestyle=":")
            legend(self.ax, [(line, "Horizon of the test")])

    def set_axes(self, ylabel: str, times: Floats | None, percent: bool) -> None:
        ax, shown = self.ax, self.terms.shown_in(self.show_in)[0]
        ticker = require("matplotlib.ticker", "plot", "Plotting")
        prepare(ax, shown.heading(f"Time{shown.origin}"), ylabel)
        if times is not None:
            ax.set_xticks(times, [f"{time:g}" for time in times])
        elif isinstance(ax.xaxis.get_major_locator(), ticker.AutoLocator):
            # A set number of ticks, or they would move from under the table as the figure grows.
            steps = MONTH_STEPS if singular(shown.unit or "") == "month" else STEPS
            ax.xaxis.set_major_locator(ticker.MaxNLocator(MOST_TICKS, steps=steps))
        if percent:
            ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        ax.set_ylim(0, min(HEADROOM * self.highest, 1.02) or 1.02)
        ends = [drawing.time[-1] / self.units for drawing in self.drawings]
        ax.set_xlim(0, 1.02 * max([*ends, *(() if times is None else times)]) or 1)

    def write_table(self, *_: Any) -> None:
        """Anew each time that the axis changes, since its ticks may have moved."""
        for old in self.texts:
            old.remove()
        if not self.counted:
            return
        ticks, (start, end) = np.asarray(self.ax.get_xticks()), sorted(self.ax.get_xlim())
        ticks = ticks[(ticks >= max(start, 0)) & (ticks <= end)].astype(float)
        self.texts, depth = write_counts(self.ax, self.counted, ticks)
        if depth != self.depth:
            keep_on_figure(self.ax, depth, self.depth)
        self.depth = depth


def risk_table_of(at_risk: Any) -> RiskTable:
    if not isinstance(at_risk, str):
        return bool(at_risk)
    if at_risk != "brief":
        raise InputError(f'at_risk must be True, False or "brief"; got {at_risk!r}.')
    return "brief"


def _caption_of(test: Any) -> Caption:
    if isinstance(test, Caption | str):
        return test if isinstance(test, Caption) else Caption(test, None)
    if not hasattr(test, "_caption"):
        raise InputError(f"test must be a test such as IDPTest, or text; got {test!r}.")
    return Caption(test._caption(), getattr(test, "horizon", None))


def captions_of(test: Any) -> list[Caption]:
    tests = [] if test is None else test if isinstance(test, list | tuple) else [test]
    return list(map(_caption_of, tests))
