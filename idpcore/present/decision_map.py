"""A map of the decision over two ratios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idpcore.core.extras import require
from idpcore.core.types import Floats
from idpcore.present.axes import legend, prepare

MOST_TICKS = 9


def _ratio_ticks(largest: float) -> tuple[Floats, list[str]]:
    """Powers of 2, written as 1/4, 1/2, 1, 2, 4."""
    reach = int(np.log2(largest) + 1e-9)
    stride = -(-2 * reach // (MOST_TICKS - 1))
    powers = [power for power in range(-reach, reach + 1) if power % stride == 0]
    return 2.0 ** np.array(powers), [f"1/{2**-p}" if p < 0 else f"{2**p}" for p in powers]


def draw_decision_map(
    ratios: Floats,
    regions: NDArray[np.object_],
    colours: Mapping[str, str],
    tipping: tuple[str, Sequence[tuple[float, float]]],
    ax: Any,
    labels: Sequence[str],
) -> Any:
    """regions[i, j] is the name, among `colours`, at ratios[i] across and ratios[j] up. The ratios
    are evenly spaced in their logarithm. `tipping` is a name, and the points that it marks."""
    across, up = (f"Hazard ratio of dropouts in {label}" for label in labels)
    ax = prepare(ax, across, up, extra_height=1.6)
    patch = require("matplotlib.patches", "plot", "Plotting").Patch
    palette = require("matplotlib.colors", "plot", "Plotting").ListedColormap(
        list(colours.values())
    )
    half_cell = np.sqrt(ratios[1] / ratios[0])
    edges = np.append(ratios / half_cell, ratios[-1] * half_cell)
    codes = np.vectorize(list(colours).index)(regions)
    ax.pcolormesh(edges, edges, codes.T, cmap=palette, vmin=-0.5, vmax=len(colours) - 0.5)
    ax.set(xscale="log", yscale="log", xlim=edges[[0, -1]], ylim=edges[[0, -1]])
    ax.set_xticks(*_ratio_ticks(ratios[-1]))
    ax.set_yticks(*_ratio_ticks(ratios[-1]))
    ax.minorticks_off()
    entries = [(patch(color=colour), name) for name, colour in colours.items() if name in regions]
    entries.append((ax.plot(1, 1, "ko")[0], "Dropouts like those who stay"))
    name, points = tipping
    if points:
        entries.append((ax.plot(*np.transpose(points), "kx", mew=2, ms=8)[0], name))
    legend(ax, entries, "lower left")
    ax.get_legend().set_bbox_to_anchor((0, 1))  # the map leaves it no room inside
    return ax
