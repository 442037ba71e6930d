"""A fitter's tables as a plot, with lifelines' keywords."""

from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.core.types import Bounds
from idpcore.data.lifetimes import Lifetimes
from idpcore.present.curve_plot import Drawing, draw_curves


def plot_tables(
    estimate: Any,
    limits: Any,
    data: Lifetimes,
    level: float,
    ylabel: str,
    *,
    label: str,
    ax: Any = None,
    loc: slice | None = None,
    iloc: slice | None = None,
    ci_show: bool = True,
    ci_force_lines: bool = False,
    show_censors: bool = False,
    at_risk_counts: bool = False,
    legend: bool = True,
    **look: Any,
) -> Any:
    """`estimate` and `limits` are frames on the timeline. `look` holds properties of the line."""
    if loc is not None and iloc is not None:
        raise InputError("Give loc or iloc, not both.")
    ax = ax or require("matplotlib.pyplot", "plot", "Plotting").gca()
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    given = {name: value for name, value in look.items() if value is not None}
    look = normalize_kwargs(given, Line2D)  # c, lw and ls get their long names
    if unknown := [name for name in look if not hasattr(Line2D, f"set_{name}")]:
        raise TypeError(f"The plot option {unknown[0]!r} is not supported.")
    estimate, limits = (
        frame.iloc[iloc or slice(None)] if loc is None else frame.loc[loc]
        for frame in (estimate, limits)
    )
    if estimate.empty:
        raise InputError("No time of the timeline is in that slice; widen it.")

    time, values = estimate.index.to_numpy(), estimate.iloc[:, 0].to_numpy()
    marked = (data.censored > 0) & (time[0] <= data.time) & (data.time <= time[-1])
    drawing = Drawing(
        label,
        time,
        Bounds(values, values),
        limits=Bounds(*np.transpose(limits.to_numpy())) if ci_show and not ci_force_lines else None,
        limits_name=f"{100 * level:g}% confidence limits",
        censored=data.time[marked] if show_censors else None,
        at_risk=data._at_risk_at,
        look=look,
    )
    earlier = len(ax.lines)
    draw_curves([drawing], ax, at_risk=at_risk_counts, ylabel=ylabel)
    if ci_show and ci_force_lines:
        colour = ax.lines[earlier].get_color()
        ax.step(time, limits.to_numpy(), where="post", color=colour, linewidth=0.7)
    if not legend:
        ax.get_legend().remove()
    return ax
