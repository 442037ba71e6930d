"""The forest plot: an effect in each stratum, and overall."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from idpcore.core.types import Bounds
from idpcore.present import numbers
from idpcore.present.axes import COLOURS, legend, literal, prepare

ROW_HEIGHT = 0.28  # inches
USUAL_ROWS = 12  # fill a figure of the usual height
MOST_ROWS = 120  # beyond them the figure grows no taller, and labels are thinned


class ForestRow(NamedTuple):
    name: str
    weight: float
    mean: Bounds
    interval: Bounds


def draw_forest(
    strata: Sequence[ForestRow],
    overall: ForestRow,
    ax: Any,
    xlabel: str,
    level: float,
    no_effect: Bounds | None = None,
) -> Any:
    rows = [*strata, overall]
    extra_height = ROW_HEIGHT * (min(max(len(rows), 6), MOST_ROWS) - USUAL_ROWS)
    ax = prepare(ax, xlabel, "", extra_height=extra_height)
    for position, row in enumerate(rows):
        colour, heights = "k" if row is overall else COLOURS[0], [position, position]
        (limits,) = ax.plot(row.interval, heights, color=colour, linewidth=1.2)
        # The markers keep bounds that coincide visible.
        (mean,) = ax.plot(row.mean, heights, "|-", color=colour, lw=7, ms=9, solid_capstyle="butt")
    for edge in set(no_effect or ()):
        ax.axvline(edge, color="0.3", linewidth=0.8, linestyle="--")
    ax.axhline(len(strata) - 0.5, color="0.8", linewidth=0.6)
    names = [f"{row.name} ({row.weight:.0%})" for row in strata] + [overall.name]
    shown = [*range(0, len(strata), -(-len(strata) // MOST_ROWS)), len(strata)]
    ax.set_yticks(shown, [literal(names[position]) for position in shown])
    ax.set_ylim(len(rows) - 0.4, -0.6 - max(1.6, 0.1 * len(rows)))  # room for the legend
    legend(ax, [(mean, "Lower to upper mean"), (limits, numbers.limits_name(level, "credible"))])
    return ax
