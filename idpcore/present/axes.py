"""The look shared by all plots."""

from typing import Any

from idpcore.core.extras import require
from idpcore.present.digest import wrapped
from idpcore.present.text import printable

# Okabe and Ito's palette for colour-blind readers, less its yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# One for each colour, so that lines can be told apart in grey. Fine dots are kept for overlays.
DASHES = (
    "-",
    (0, (4, 1.6)),
    (0, (7, 1.5, 1.2, 1.5)),
    (0, (1.6, 1.6)),
    (0, (11, 2.5)),
    (0, (5, 1.4, 1.2, 1.4, 1.2, 1.4)),
    (0, (3, 4.5)),
)
MARKERS = ("o", "s", "^", "D", "v")  # for a second distinction among lines, beyond their dashes
HATCHES = ("", "///")
# A legend with more entries or longer ones would cover the lines, so it goes beside the axes.
MOST_INSIDE, LONGEST_INSIDE = 6, 32
LEGEND_WIDTH = 1.9  # inches, for lines of 24 characters


def marked(turn: int) -> dict[str, Any]:
    """No marker for the first of a kind, then a few open ones along each line."""
    if not turn:
        return {}
    marker = MARKERS[(turn - 1) % len(MARKERS)]
    return {"marker": marker, "markevery": 0.12, "markersize": 4, "markerfacecolor": "white"}


def style(index: int) -> dict[str, Any]:
    turn, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": DASHES[place]} | marked(turn)


def literal(text: str) -> str:
    """Users' text as matplotlib must be given it to print it unchanged."""
    return printable(text).replace("$", r"\$")


def in_lines(text: str, width: int) -> str:
    return "\n".join(map(literal, wrapped(text, width=width).split("\n")))


def make_room(ax: Any, *, width: float = 0.0, height: float = 0.0) -> bool:
    """Enlarge a figure that we made, by so many inches. The user's own keeps its size."""
    figure = ax.figure
    if ours := getattr(figure, "_idpcore_may_grow", False):
        figure.set_size_inches(figure.get_figwidth() + width, figure.get_figheight() + height)
    return ours


def prepare(ax: Any, xlabel: str, ylabel: str, extra_height: float = 0.0) -> Any:
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "Plotting")
        figure, ax = pyplot.subplots(figsize=(6.4, 4.2 + extra_height), layout="constrained")
        figure._idpcore_may_grow = True
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel(in_lines(xlabel, 56))
    ax.set_ylabel(in_lines(ylabel, 42))
    return ax


def legend(ax: Any, entries: list[tuple[Any, str]], location: str | None = None) -> None:
    """Add to the legend, and label each line, for the user's own ax.legend()."""
    earlier = getattr(ax, "_idpcore_legend", [])
    known = {label for _, label in earlier}
    added = [(handle, label) for handle, label in entries if label not in known]
    for handle, label in added:
        handle.set_label(literal(label))
    ax._idpcore_legend = entries = earlier + added
    if not entries:
        return
    labels, place = [literal(label) for _, label in entries], {"loc": location or "best"}
    crowded = len(entries) > MOST_INSIDE or max(map(len, labels)) > LONGEST_INSIDE
    if crowded and location is None and _room_beside(ax):
        labels = [in_lines(label, 24) for _, label in entries]
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}  # type: ignore[dict-item]
    handles, look = [handle for handle, _ in entries], {"fontsize": 9, "handlelength": 3}
    shown = ax.legend(handles, ["-"] * len(labels), frameon=False, **look, **place)
    for text, label in zip(shown.get_texts(), labels, strict=True):
        text.set_text(label)  # by hand, since matplotlib hides labels like "_a"


def _room_beside(ax: Any) -> bool:
    if not getattr(ax, "_idpcore_widened", False):
        ax._idpcore_widened = make_room(ax, width=LEGEND_WIDTH)
    return bool(ax._idpcore_widened)
