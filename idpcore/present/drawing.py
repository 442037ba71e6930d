"""One curve as arrays, and how it is put on axes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from idpcore.core.types import Bounds, Floats, Indices
from idpcore.present.terms import UNNAMED, Terms

RESOLUTION = 2000  # steps finer than this share of an axis cannot be seen
MAX_MARKS = 60  # of censorings on one curve; more would hide its dashes
HALF = 0.5 + 1e-12  # a product of fractions that is one half, but for rounding


@dataclass(frozen=True)
class Drawing:
    """`values` holds from each time on; equal bounds draw one line."""

    label: str | None
    time: Floats
    values: Bounds
    limits: Bounds | None = None
    limits_name: str = ""
    censored: Floats | None = None
    at_risk: Callable[[Floats], Floats] | None = None
    kaplan_meier: Callable[[], tuple[Floats, Floats]] | None = None
    smooth: bool = False
    by_interval: bool = False  # known only at the ends of intervals, as in a life table
    look: Mapping[str, Any] = field(default_factory=dict)  # overrides the colour or line style
    at_risk_label: str | None = None  # in place of `label`, beside the numbers at risk
    # Those who are not at risk at a time, by the reason. With them, a column adds up to n.
    not_at_risk: Callable[[Floats], dict[str, Floats]] | None = None
    terms: Terms = UNNAMED
    data_label: str | None = None  # which `label` may have put into words

    def called(self, key: object) -> "Drawing":
        """With the label that the user gave, unless that only repeats the data's own."""
        return self if key is None or str(key) == self.data_label else replace(self, label=str(key))

    def median(self) -> list[float]:
        """Where each bound first reaches one half, if it does."""
        found = []
        for curve in self.values:
            if not (reached := curve <= HALF).any():
                continue
            row = int(reached.argmax())
            around = slice(row, row - 2 if row > 1 else None, -1)
            crossing = np.interp(0.5, curve[around], self.time[around])
            found.append(float(crossing if self.smooth else self.time[row]))
        return sorted(set(found))


@dataclass(frozen=True)
class Scale:
    """From the data's times and survival to what the axes show."""

    units: float = 1.0  # of the data, in one of the axis
    complement: bool = False

    def across(self, time: Any) -> Any:
        return time / self.units

    def up(self, value: Floats) -> Floats:
        return 1 - value if self.complement else value


def visible_steps(time: Floats, *curves: Floats) -> Indices:
    """The points at which something moves by a visible amount, with those just before."""
    moved = np.zeros(len(time), dtype=bool)
    for series in (time / (time[-1] or 1), *curves):
        moved[1:] |= np.diff(np.floor(series * RESOLUTION)) != 0
    moved[:-1] |= moved[1:]
    moved[[0, -1]] = True
    return np.flatnonzero(moved)


def _stretched(curve: Floats) -> Floats:
    """To a range of 1, since the axis of a rare event is cut to fit it."""
    return curve / (np.ptp(curve) or 1)


def draw(ax: Any, drawing: Drawing, look: dict[str, Any], scale: Scale) -> Any:
    """Returns the line that stands for the curve in a legend."""
    keep = visible_steps(drawing.time, *map(_stretched, (*drawing.values, *(drawing.limits or ()))))
    time = scale.across(drawing.time[keep])
    lower, upper = (scale.up(curve[keep]) for curve in drawing.values)
    line = {"linewidth": 1.3, "drawstyle": "default" if drawing.smooth else "steps-post"} | look
    shade = {"step": None if drawing.smooth else "post", "color": look["color"], "linewidth": 0}
    if drawing.limits is not None:
        ax.fill_between(time, *(scale.up(v[keep]) for v in drawing.limits), alpha=0.13, **shade)
    if not np.array_equal(lower, upper):
        ax.fill_between(time, lower, upper, alpha=0.3, **shade)
        ax.plot(time, lower, **line | {"marker": ""})
    (handle,) = ax.plot(time, upper, **line)
    if drawing.censored is not None and len(marks := drawing.censored):
        if len(marks) > MAX_MARKS:
            marks = marks[np.unique(np.floor(marks / marks[-1] * MAX_MARKS), return_index=True)[1]]
        heights = drawing.values.upper[np.searchsorted(drawing.time, marks, "right") - 1]
        ticks = {"color": look["color"], "markersize": 6, "markeredgewidth": 0.7, "zorder": 1.9}
        ax.plot(scale.across(marks), scale.up(heights), "|", **ticks)
    return handle


def draw_kaplan_meier(ax: Any, time: Floats, estimate: Floats, scale: Scale) -> Any:
    keep = visible_steps(time, _stretched(estimate))
    points = scale.across(time[keep]), scale.up(estimate[keep])
    return ax.step(*points, color="k", linestyle=(0, (1, 1)), where="post", linewidth=0.8)[0]


def draw_median(ax: Any, drawing: Drawing, colour: Any, scale: Scale) -> None:
    times, look = [scale.across(time) for time in drawing.median()], {"lw": 0.7, "ls": "--"}
    if times:
        ax.plot([0, times[-1]], [0.5, 0.5], color="0.45", zorder=1, **look)
    for time in times:
        ax.plot([time, time], [0, 0.5], color=colour, zorder=1, **look)
