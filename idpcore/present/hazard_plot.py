"""A hazard curve, with its limits."""

from typing import Any

import numpy as np

from idpcore.core.types import Bounds, Floats
from idpcore.present.axes import legend, prepare, style
from idpcore.present.terms import Terms

# The axis ends at so many times the highest hazard, since the upper limit may soar where hardly
# anybody is left at risk.
HEADROOM = 2


def draw_hazard(
    time: Floats,
    hazard: Floats,
    limits: Bounds | None,
    ax: Any,
    label: str | None,
    key: str,
    terms: Terms,
) -> Any:
    """`key` names the limits in the legend. Each call on the same axes takes the next colour."""
    ax = prepare(ax, terms.heading(f"Time{terms.origin}"), "Hazard")
    earlier = getattr(ax, "_idpcore_hazards", [])  # the end and the top that each one needs
    look, top = style(len(earlier)), hazard.max()
    (line,) = ax.plot(time, hazard, linewidth=1.5, **look)
    entries = [] if label is None else [(line, label)]
    if limits is not None:
        ax.fill_between(time, *limits, color=look["color"], alpha=0.13, linewidth=0)
        entries.append((ax.fill_between([], [], [], color="0.3", alpha=0.18, linewidth=0), key))
        top = np.clip(limits.upper.max(), top, HEADROOM * top)
    legend(ax, entries)
    ax._idpcore_hazards = [*earlier, (time[-1], top)]
    end, top = np.max(ax._idpcore_hazards, axis=0)
    ax.set(xlim=(0, 1.02 * end or 1), ylim=(0, 1.1 * top or 1))
    return ax
