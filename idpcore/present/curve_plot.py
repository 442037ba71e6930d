"""Survival curves, with their limits, censoring marks and numbers at risk."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Bounds, Floats, Indices
from idpcore.present.axes import legend, literal, prepare, style

RESOLUTION = 2000  # steps finer than this share of an axis cannot be seen
MAX_MARKS = 150


@dataclass(frozen=True)
class Drawing:
    """One curve as arrays. `values` holds from each time on; equal bounds draw one line."""

    label: str | None
    time: Floats
    values: Bounds
    limits: Bounds | None = None
    limits_name: str = ""
    censored: Floats | None = None
    at_risk: Callable[[Floats], Floats] | None = None
    kaplan_meier: Callable[[], tuple[Floats, Floats]] | None = None
    smooth: bool = False
    look: Mapping[str, Any] = field(default_factory=dict)  # overrides the colour or line style
    at_risk_label: str | None = None  # in place of `label`, beside the numbers at risk


def visible_steps(time: Floats, *curves: Floats) -> Indices:
    """The points at which something moves by a visible amount, with those just before."""
    moved = np.zeros(len(time), dtype=bool)
    for series in (time / (time[-1] or 1), *curves):
        moved[1:] |= np.diff(np.floor(series * RESOLUTION)) != 0
    moved[:-1] |= moved[1:]
    moved[[0, -1]] = True
    return np.flatnonzero(moved)


def _draw(ax: Any, drawing: Drawing, look: dict[str, Any]) -> Any:
    keep = visible_steps(drawing.time, *drawing.values, *(drawing.limits or ()))
    time, (lower, upper) = drawing.time[keep], (v[keep] for v in drawing.values)
    steps = None if drawing.smooth else "post"
    line = look | {"drawstyle": "default" if drawing.smooth else "steps-post"}
    shade = {"step": steps, "color": look["color"], "linewidth": 0}
    if drawing.limits is not None:
        ax.fill_between(time, *(v[keep] for v in drawing.limits), alpha=0.13, **shade)
    if not np.array_equal(lower, upper):
        ax.fill_between(time, lower, upper, alpha=0.35, **shade)
        ax.plot(time, lower, **line | {"linewidth": 0.9})
    (handle,) = ax.plot(time, upper, **{"linewidth": 1.5} | line)
    if drawing.censored is not None and len(drawing.censored):
        marks = drawing.censored
        if len(marks) > MAX_MARKS:
            marks = marks[np.unique(np.floor(marks / marks[-1] * MAX_MARKS), return_index=True)[1]]
        heights = drawing.values.upper[np.searchsorted(drawing.time, marks, "right") - 1]
        ax.plot(marks, heights, "|", color=look["color"], markersize=7, markeredgewidth=0.9)
    return handle


def _numbers_at_risk(ax: Any, drawing: Drawing, look: dict[str, Any], row: int) -> None:
    assert drawing.at_risk is not None
    ticks = ax.get_xticks()
    ticks = ticks[(ticks >= 0) & (ticks <= ax.get_xlim()[1])]
    text = {"textcoords": "offset points", "va": "top", "fontsize": 8.5, "annotation_clip": False}
    corner = {"xy": (0, 0), "xycoords": "axes fraction", **text}
    if row == 0:
        ax.annotate("Number at risk", xytext=(-6, -36), fontweight="bold", **corner)
    drop = -49 - 12 * row
    counts = [f"{n:,.0f}" if n >= 100 else f"{n:.3g}" for n in drawing.at_risk(ticks)]
    name = drawing.label if drawing.at_risk_label is None else drawing.at_risk_label
    if name:
        indent = -10 - 3 * len(counts[0])
        label = literal(name)
        ax.annotate(label, xytext=(indent, drop), ha="right", color=look["color"], **corner)
    for tick, count in zip(ticks, counts, strict=True):
        ax.annotate(count, (tick, 0), (0, drop), ("data", "axes fraction"), ha="center", **text)


def draw_curves(
    drawings: Sequence[Drawing],
    ax: Any,
    *,
    at_risk: bool = True,
    kaplan_meier: bool = False,
    ylabel: str = "Survival probability",
) -> Any:
    counted = [d for d in drawings if at_risk and d.at_risk is not None]
    ax = prepare(ax, "Time", ylabel, 0.17 * len(counted) + 0.3 * bool(counted))
    earlier = getattr(ax, "_idpcore_curves", [])
    ax._idpcore_curves = everything = [*earlier, *((d, at_risk) for d in drawings)]
    entries, keys = [], []
    for index, drawing in enumerate(drawings, len(earlier)):
        handle = _draw(ax, drawing, {**style(index), **drawing.look})
        if drawing.label is not None:
            handle.set_label(literal(drawing.label))  # for a later ax.legend() by the user
            entries.append((handle, drawing.label))
        if kaplan_meier and drawing.kaplan_meier is not None:
            time, estimate = drawing.kaplan_meier()
            keep = visible_steps(time, estimate)
            (line,) = ax.step(time[keep], estimate[keep], "k:", where="post", linewidth=1)
            keys.append((line, "Kaplan-Meier"))
        if drawing.limits is not None:
            patch = ax.fill_between([], [], [], color="0.3", alpha=0.18, linewidth=0)
            keys.append((patch, drawing.limits_name))
    legend(ax, entries + list({name: (h, name) for h, name in keys}.values()))
    ax.set_xlim(0, 1.02 * max(d.time[-1] for d, _ in everything) or 1)
    ax.set_ylim(0, 1.02)

    # A later curve may have moved the ticks, so the whole table is written again.
    for old in getattr(ax, "_idpcore_counts", []):
        old.remove()
    before = len(ax.texts)
    rows = [(i, d) for i, (d, wanted) in enumerate(everything) if wanted and d.at_risk is not None]
    if rows:
        ax.locator_params(axis="x", nbins=7)
    for row, (index, drawing) in enumerate(rows):
        _numbers_at_risk(ax, drawing, {**style(index), **drawing.look}, row)
    ax._idpcore_counts = list(ax.texts)[before:]
    return ax


def plot_curves(
    curves: Any,
    ax: Any = None,
    *,
    level: float | None = 0.95,
    at_risk: bool = True,
    kaplan_meier: bool = False,
) -> Any:
    """Plot several curve models together, and return the axes.

    Parameters
    ----------
    curves : mapping of label to model, or sequence of models
    level : float or None
        Level of the credible or confidence limits; None leaves them out.
    at_risk : bool
        Write the numbers at risk under the axis.
    kaplan_meier : bool
        Overlay the Kaplan-Meier estimate.
    """
    pairs = curves.items() if isinstance(curves, Mapping) else [(None, c) for c in curves]
    drawings = []
    for label, curve in pairs:
        if not isinstance(curve, Plottable):
            hint = " For competing causes, use plot_incidence." if hasattr(curve, "causes") else ""
            raise InputError(
                f"plot_curves takes curve models, such as IDPCurve; got {curve!r}.{hint}"
            )
        drawing = curve._drawing(level)
        drawings.append(drawing if label is None else replace(drawing, label=str(label)))
    if not drawings:
        raise InputError("plot_curves needs at least one curve.")
    return draw_curves(drawings, ax, at_risk=at_risk, kaplan_meier=kaplan_meier)


class Plottable:
    """A model that is drawn as a survival curve."""

    def _drawing(self, level: float | None) -> Drawing:
        raise NotImplementedError

    def plot(
        self,
        ax: Any = None,
        *,
        level: float | None = 0.95,
        at_risk: bool = True,
        kaplan_meier: bool = False,
    ) -> Any:
        """Plot the curve and return the axes. The options are those of `plot_curves`."""
        return plot_curves([self], ax, level=level, at_risk=at_risk, kaplan_meier=kaplan_meier)
