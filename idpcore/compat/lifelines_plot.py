"""A fitter's tables as a plot, with lifelines' keywords.

Scripts put these curves on the same axes as their own and lifelines' other models, so colours,
limits and the legend are left to matplotlib.
"""

from typing import Any

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.extras import require
from idpcore.data.lifetimes import Lifetimes
from idpcore.present.count_rows import Counts, keep_on_figure, write_counts

OF_THE_AXES = ("figsize", "grid", "title", "xlabel", "ylabel", "xlim", "ylim", "xticks", "yticks")


def _literal(text: Any) -> str:
    return str(text).replace("$", r"\$")  # or matplotlib reads it as mathematics


def _line_properties(given: dict[str, Any]) -> dict[str, Any]:
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    given = {name: value for name, value in given.items() if value is not None}
    look = normalize_kwargs(given, Line2D)  # c, lw and ls get their long names
    if unknown := [name for name in look if not hasattr(Line2D, f"set_{name}")]:
        raise TypeError(
            f"The plot option {unknown[0]!r} is not supported. Leave it out, and change the "
            "returned axes instead."
        )
    return look


def _legend(ax: Any) -> None:
    """As `ax.legend()`, which would hide a fitter whose label starts with an underscore."""
    handles = ax.get_legend_handles_labels()[0]
    handles += [line for line in ax.lines if hasattr(line, "_fitted") and line not in handles]
    legend = ax.legend(handles, ["-"] * len(handles), frameon=False)
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(handle.get_label())


def _numbers_at_risk(ax: Any) -> None:
    """Rows for each curve that asked for them. All are rewritten, as the ticks may have moved."""
    for old in [text for text in ax.texts if text.get_gid() == "at risk"]:
        old.remove()
    counted = [
        Counts(line.get_label().replace(r"\$", "$"), line.get_color(), line._fitted._whereabouts)
        for line in ax.lines
        if getattr(line, "_fitted", None) is not None
    ]
    if not counted:
        return
    ticks, (left, right) = ax.get_xticks(), ax.get_xlim()
    texts, depth = write_counts(ax, counted, ticks[(ticks >= max(left, 0)) & (ticks <= right)])
    for text in texts:
        text.set_gid("at risk")
    keep_on_figure(ax, depth, depth)


def _set_axes(ax: Any, options: dict[str, Any]) -> None:
    if figsize := options.pop("figsize", None):
        ax.figure.set_size_inches(figsize)
    if (grid := options.pop("grid", None)) is not None:
        ax.grid(grid)
    ax.set(**{name: value for name, value in options.items() if value is not None})


def plot_tables(
    estimate: Any,
    limits: Any,
    data: Lifetimes,
    ylabel: str,
    top: float,
    *,
    label: Any,
    ax: Any = None,
    loc: slice | None = None,
    iloc: slice | None = None,
    ci_show: bool = True,
    ci_alpha: float = 0.2,
    ci_force_lines: bool = False,
    ci_only_lines: bool = False,
    ci_legend: bool = False,
    show_censors: bool = False,
    censor_styles: dict[str, Any] | None = None,
    at_risk_counts: bool = False,
    logx: bool = False,
    legend: bool = True,
    **look: Any,
) -> Any:
    """`estimate` and `limits` are frames on the timeline, and the y axis covers 0 to `top` at
    least. `look` holds properties of the line, and those in OF_THE_AXES."""
    if loc is not None and iloc is not None:
        raise InputError("Give loc or iloc, not both.")
    ax = ax or require("matplotlib.pyplot", "plot", "Plotting").gca()
    of_the_axes = {name: look.pop(name) for name in OF_THE_AXES if name in look}
    style = [look.pop("style")] if "style" in look else []  # as in "r--"
    look = {"drawstyle": "steps-post"} | _line_properties(look)
    marks = {"marker": "|", "linestyle": ""} | _line_properties(censor_styles or {})
    estimate, limits = (
        frame.iloc[iloc or slice(None)] if loc is None else frame.loc[loc]
        for frame in (estimate, limits)
    )
    if estimate.empty:
        raise InputError("No time of the timeline is in that slice; widen it.")

    time, values = estimate.index.to_numpy(), estimate.iloc[:, 0].to_numpy()
    (line,) = ax.plot(time, values, *style, label=_literal(label), **look)
    line._fitted = data if at_risk_counts else None
    colour, steps = line.get_color(), line.get_drawstyle()
    if ci_show and (ci_force_lines or ci_only_lines):
        for name, limit in limits.items():
            shown = _literal(name) if ci_legend else None
            ax.plot(time, limit, drawstyle=steps, color=colour, linewidth=0.7, label=shown)
    elif ci_show:
        step = {"default": None, "steps": "pre"}.get(steps, steps.removeprefix("steps-"))
        shade = {"step": step, "color": colour, "alpha": ci_alpha, "linewidth": 0}
        shown = _literal(" to ".join(map(str, limits))) if ci_legend else None
        ax.fill_between(time, *limits.to_numpy().T, label=shown, **shade)
    if show_censors:
        marked = data.time[(data.censored > 0) & (time[0] <= data.time) & (data.time <= time[-1])]
        heights = values[np.searchsorted(time, marked, "right") - 1]
        ax.plot(marked, heights, **{"color": colour} | marks)

    if logx:
        ax.set_xscale("log")
    ax.update_datalim([(0, 0), (0, top)], updatex=False)
    ax.autoscale_view()
    ax.set(xlabel=ax.get_xlabel() or "Time", ylabel=ax.get_ylabel() or ylabel)
    _set_axes(ax, of_the_axes)
    if legend:
        _legend(ax)
    _numbers_at_risk(ax)
    return ax
