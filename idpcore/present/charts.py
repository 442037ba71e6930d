"""The plots that are not survival curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from idpcore.core.types import Bounds, Floats
from idpcore.present.axes import COLOURS, HATCHES, legend, literal, prepare, style
from idpcore.present.numbers import strength


def histogram(draws: Floats) -> tuple[Floats, Floats]:
    """Draws as the outline of a density; a single point when they are all alike."""
    low, high = np.quantile(draws, [0.0005, 0.9995])
    if high - low < 1e-9 * max(abs(high), 1e-300):
        return np.array([high]), np.array([np.inf])
    counts, edges = np.histogram(draws, 80, (low, high))
    return np.repeat(edges, 2), np.r_[0, np.repeat(counts / (len(draws) * np.diff(edges)), 2), 0]


def draw_densities(
    densities: Mapping[str, tuple[Floats, Floats]], ax: Any, xlabel: str, null: Bounds | None = None
) -> Any:
    ax = prepare(ax, xlabel, "Density")
    entries = []
    for index, (name, (x, density)) in enumerate(densities.items()):
        if len(x) == 1:
            handle = ax.axvline(x[0], linewidth=2, **style(index))
        else:
            (handle,) = ax.plot(x, density, linewidth=1.5, **style(index))
            ax.fill_between(x, density, color=style(index)["color"], alpha=0.15, linewidth=0)
        entries.append((handle, name))
    ax.locator_params(axis="x", nbins=5)  # labels of many digits would touch
    if null is not None:
        for edge in set(null):
            ax.axvline(edge, color="0.3", linewidth=0.8, linestyle="--")
    ax.set_ylim(0, ax.get_ylim()[1] * (1.2 if len(entries) > 1 else 1))
    legend(ax, entries if len(entries) > 1 else [])
    return ax


def draw_sensitivity(
    s: Floats, probability: Bounds, ax: Any, ylabel: str, threshold: float, s_max: float | None
) -> Any:
    ax = prepare(ax, "Prior strength s", ylabel)
    ax.fill_between(s, *probability, color=COLOURS[0], alpha=0.13, linewidth=0)
    entries = [
        (ax.plot(s, probability.upper, **style(2))[0], "Upper probability"),
        (ax.plot(s, probability.lower, **style(0))[0], "Lower probability"),
        (ax.axhline(threshold, color="0.3", linewidth=0.8, ls="--"), f"Needed: {threshold:g}"),
    ]
    if s_max is not None and s_max <= s[-1]:
        line = ax.axvline(s_max, color="k", linewidth=1, ls=":")
        entries.append((line, f"s_max = {strength(s_max)}"))
    ax.set_xlim(0, s[-1])
    legend(ax, entries)
    return ax


def draw_bars(
    names: Sequence[str], series: Mapping[str, Floats], ax: Any, xlabel: str, ylabel: str
) -> Any:
    ax = prepare(ax, xlabel, ylabel)
    width, entries = 0.8 / len(series), []
    for index, (name, heights) in enumerate(series.items()):
        look = {"color": COLOURS[index], "hatch": HATCHES[index], "edgecolor": "white"}
        centres = np.arange(len(names)) + (index + 0.5) * width - 0.4
        entries.append((ax.bar(centres, heights, width, **look), name))
    stride = -(-len(names) // 16)
    slanted = {"rotation": 40, "ha": "right"} if sum(map(len, names[::stride])) > 50 else {}
    ax.set_xticks(range(0, len(names), stride), map(literal, names[::stride]), **slanted)
    legend(ax, entries)
    return ax


def draw_ranges(ranges: Mapping[str, Bounds], ax: Any, xlabel: str) -> Any:
    """Lower-to-upper probabilities as bars, against one half."""
    ax = prepare(ax, xlabel, "", extra_height=-2.0)
    for row, limits in enumerate(ranges.values()):
        ax.plot(limits, [row, row], "|-", color=COLOURS[row], lw=6, ms=16, solid_capstyle="butt")
    ax.axvline(0.5, color="0.3", linewidth=0.8, linestyle="--")
    ax.set_yticks(range(len(ranges)), map(literal, ranges))
    ax.set(xlim=(0, 1), ylim=(len(ranges) - 0.4, -0.6))
    return ax
