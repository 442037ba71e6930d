"""Cumulative incidence curves, by group and cause, with the numbers at risk."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from idpcore.core.errors import InputError
from idpcore.core.types import Cause
from idpcore.present.axes import marked, style
from idpcore.present.curve_plot import Drawing, draw_curves
from idpcore.present.panel import RiskTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class IncidencePlottable:
    """A model that is drawn as one rising curve, or one pair of bounds, a cause."""

    causes: tuple[Cause, ...]

    def _incidence_drawing(self, cause: Cause, level: float | None) -> Drawing:
        raise NotImplementedError

    def _knowing(self, causes: Iterable[Cause]) -> "IncidencePlottable":
        """The same model, for which the causes of other groups are no slip."""
        raise NotImplementedError

    def plot(
        self,
        ax: Any = None,
        *,
        cause: Cause | Iterable[Cause] | None = None,
        level: float | None = 0.95,
        at_risk: RiskTable = True,
        **options: Any,
    ) -> "Axes":
        """Plot the incidence and return the axes. The options are those of `plot_incidence`."""
        return plot_incidence([self], ax, cause=cause, level=level, at_risk=at_risk, **options)


def cause_name(cause: Cause) -> str:
    """A cause in a sentence or a legend, where a bare number would say nothing."""
    return f"cause {cause}" if not isinstance(cause, str) or cause.isdigit() else cause


def plot_incidence(
    curves: Mapping[Any, IncidencePlottable] | Iterable[IncidencePlottable],
    ax: Any = None,
    *,
    cause: Cause | Iterable[Cause] | None = None,
    level: float | None = 0.95,
    at_risk: RiskTable = True,
    times: ArrayLike | None = None,
    percent: bool = False,
    show_in: str | None = None,
    test: Any = None,
) -> "Axes":
    """Plot the cumulative incidence of several groups together, and return the axes.

    Parameters
    ----------
    curves : mapping of label to model, or sequence of models
    cause : a cause or a list of causes, optional
        By default all.
    ax, level, at_risk, times, percent, show_in, test
        As for `plot_curves`. The table has a row for each cause.
    """
    pairs = list(curves.items()) if isinstance(curves, Mapping) else [(None, c) for c in curves]
    for _, curve in pairs:
        if not isinstance(curve, IncidencePlottable):
            raise InputError(f"plot_incidence takes models such as AalenJohansen; got {curve!r}.")
    known = [own for _, curve in pairs for own in curve.causes]
    pairs = [(label, curve._knowing(known)) for label, curve in pairs]
    if cause is None:
        causes = list(pairs[0][1].causes) if pairs else []
    elif isinstance(cause, Iterable) and not isinstance(cause, str):
        causes = list(cause)
    else:
        causes = [cause]
    if not (pairs and causes):
        raise InputError("There is no incidence to plot; that needs a model with a cause.")
    drawings = []
    for group, (label, curve) in enumerate(pairs):
        for place, one_cause in enumerate(causes):
            drawing = curve._incidence_drawing(one_cause, level).called(label)
            name = drawing.label or (f"Group {group + 1}" if len(pairs) > 1 else "")
            # Colour and dashes tell the groups apart, and markers the causes.
            crossed = {"marker": ""} | style(group) | marked(place)
            drawings.append(
                replace(
                    drawing,
                    label=", ".join(filter(None, [name, cause_name(one_cause)])),
                    at_risk=None if place else drawing.at_risk,  # all causes share it
                    at_risk_label=name,
                    look=crossed if len(pairs) > 1 and len(causes) > 1 else {},
                )
            )
    options: dict[str, Any] = {"times": times, "percent": percent, "show_in": show_in, "test": test}
    return draw_curves(drawings, ax, at_risk=at_risk, ylabel="Cumulative incidence", **options)
