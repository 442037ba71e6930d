"""Cumulative incidence curves, by group and cause, with the numbers at risk."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from idpcore.core.errors import InputError
from idpcore.core.types import Cause
from idpcore.present.axes import COLOURS, DASHES
from idpcore.present.curve_plot import Drawing, draw_curves

HEADROOM = 1.3  # the axis over the highest limit, which leaves room for the legend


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
        at_risk: bool = True,
    ) -> Any:
        """Plot the incidence and return the axes. The options are those of `plot_incidence`."""
        return plot_incidence([self], ax, cause=cause, level=level, at_risk=at_risk)


def cause_name(cause: Cause) -> str:
    """A cause in a sentence or a legend, where a bare number would say nothing."""
    return f"cause {cause}" if not isinstance(cause, str) or cause.isdigit() else cause


def plot_incidence(
    curves: Mapping[Any, IncidencePlottable] | Iterable[IncidencePlottable],
    ax: Any = None,
    *,
    cause: Cause | Iterable[Cause] | None = None,
    level: float | None = 0.95,
    at_risk: bool = True,
) -> Any:
    """Plot the cumulative incidence of several groups together, and return the axes.

    Parameters
    ----------
    curves : mapping of label to model, or sequence of models
    cause : a cause or a list of causes, optional
        By default all.
    level : float or None
        Level of the limits; None leaves them out.
    at_risk : bool
        Write the numbers at risk under the axis.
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
    # Colour tells the groups apart and dashes the causes, while there are enough of both.
    crossed = 1 < len(pairs) <= len(COLOURS) and 1 < len(causes) <= len(DASHES)
    drawings = []
    for group, (label, curve) in enumerate(pairs):
        for place, one_cause in enumerate(causes):
            drawing = curve._incidence_drawing(one_cause, level)
            name = drawing.label if label is None else str(label)
            name = name or (f"Group {group + 1}" if len(pairs) > 1 else "")
            drawings.append(
                replace(
                    drawing,
                    label=", ".join(filter(None, [name, cause_name(one_cause)])),
                    at_risk=None if place else drawing.at_risk,  # all causes share it
                    at_risk_label=name,
                    look={"color": COLOURS[group], "linestyle": DASHES[place]} if crossed else {},
                )
            )
    ax = draw_curves(drawings, ax, at_risk=at_risk, ylabel="Cumulative incidence")
    highest = max((d.limits or d.values).upper.max() for d, _ in ax._idpcore_curves)
    ax.set_ylim(0, min(HEADROOM * highest, 1.02) or 1.02)
    return ax
