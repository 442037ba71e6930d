"""Survival curves, with their limits, censoring marks and a table of those at risk."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from idpcore.core.errors import InputError
from idpcore.present.drawing import Drawing, visible_steps
from idpcore.present.panel import Panel, RiskTable, captions_of, chosen_times, risk_table_of
from idpcore.present.terms import Terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Drawing", "Plottable", "draw_curves", "plot_curves", "visible_steps"]


def _axis_name(terms: Terms, complement: bool) -> str:
    if complement:
        return f"Cumulative risk of {terms.the_event}"
    if terms.event is None or terms.event.casefold() == "death":
        return "Survival probability"
    return f"Probability of no {terms.event}"


def draw_curves(
    drawings: Sequence[Drawing],
    ax: Any,
    *,
    at_risk: RiskTable = True,
    ylabel: str | None = None,
    times: ArrayLike | None = None,
    percent: bool = False,
    show_in: str | None = None,
    test: Any = None,
    complement: bool | None = None,
    kaplan_meier: bool = False,
    median: bool = False,
) -> Any:
    # Checked before a figure is opened.
    at_risk, tests = risk_table_of(at_risk), captions_of(test)
    ticks = None if times is None else chosen_times(times)
    if median and any(drawing.by_interval for drawing in drawings):
        raise InputError(
            "Counts per interval do not place the median, so there are no median lines; a curve "
            "of the exact times has them."
        )
    panel = Panel.on(ax, drawings, show_in, complement)
    panel.add(drawings, at_risk=at_risk, kaplan_meier=kaplan_meier, median=median)
    if tests:
        panel.state(tests)
    name = ylabel or _axis_name(panel.terms, panel.complement)
    panel.set_axes(name, ticks, percent)
    return panel.ax


def plot_curves(
    curves: "Mapping[Any, Plottable] | Iterable[Plottable]",
    ax: "Axes | None" = None,
    *,
    level: float | None = 0.95,
    at_risk: RiskTable = True,
    kaplan_meier: bool = False,
    times: ArrayLike | None = None,
    complement: bool | None = None,
    percent: bool = False,
    show_in: str | None = None,
    median: bool = False,
    test: Any = None,
) -> "Axes":
    """Plot several curve models together, and return the axes.

    Parameters
    ----------
    curves : mapping of label to model, or sequence of models
    ax : matplotlib Axes, optional
        By default a new figure, sized to fit.
    level : float or None
        Level of the credible or confidence limits; None leaves them out.
    at_risk : bool or "brief"
        Write under the axis how many are at risk at each tick, and how many were censored or had
        the event before it, which add up to n. "brief" gives the first row alone.
    kaplan_meier : bool
        Overlay the Kaplan-Meier estimate.
    times : array-like, optional
        The ticks, and so the table's columns, in the unit that is shown.
    complement : bool, optional
        Plot 1 - S, on an axis that fits it. Like `show_in`, it holds for curves added later.
    percent : bool
        Label the probabilities in percent.
    show_in : str, optional
        Convert time to this unit, from "seconds" to "years". The data need a `time_unit`.
    median : bool
        Draw lines from one half to each median.
    test : a test or text, or a list of them
        Write the finding above the plot, and mark its horizon.
    """
    pairs = curves.items() if isinstance(curves, Mapping) else [(None, c) for c in curves]
    drawings = []
    for label, curve in pairs:
        if not isinstance(curve, Plottable):
            hint = " For competing causes, use plot_incidence." if hasattr(curve, "causes") else ""
            raise InputError(
                f"plot_curves takes curve models, such as IDPCurve; got {curve!r}.{hint}"
            )
        drawings.append(curve._drawing(level).called(label))
    if not drawings:
        raise InputError("plot_curves needs at least one curve.")
    return draw_curves(
        drawings,
        ax,
        at_risk=at_risk,
        times=times,
        percent=percent,
        show_in=show_in,
        test=test,
        kaplan_meier=kaplan_meier,
        complement=complement,
        median=median,
    )


class Plottable:
    """A model that is drawn as a survival curve."""

    def _drawing(self, level: float | None) -> Drawing:
        raise NotImplementedError

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        level: float | None = 0.95,
        at_risk: RiskTable = True,
        kaplan_meier: bool = False,
        **options: Any,
    ) -> "Axes":
        """Plot the curve and return the axes. The options are those of `plot_curves`."""
        options |= {"level": level, "at_risk": at_risk, "kaplan_meier": kaplan_meier}
        return plot_curves([self], ax, **options)
