"""The look shared by all plots."""

import textwrap
from typing import Any

from idpcore.core.extras import require
from idpcore.present.text import printable

# Okabe and Ito's palette for colour-blind readers, less its yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.")


def style(index: int) -> dict[str, Any]:
    turn, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": DASHES[turn % len(DASHES)]}


def literal(text: str) -> str:
    """Users' text as matplotlib must be given it to print it unchanged."""
    return printable(text).replace("$", r"\$")


def prepare(ax: Any, xlabel: str, ylabel: str, extra_height: float = 0.0) -> Any:
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "Plotting")
        _, ax = pyplot.subplots(figsize=(6.4, 4.2 + extra_height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel(textwrap.fill(literal(xlabel), 56))
    ax.set_ylabel(textwrap.fill(literal(ylabel), 42))
    return ax


def legend(ax: Any, entries: list[tuple[Any, str]], location: str = "best") -> None:
    """Add to the legend. Entries go in by hand, since matplotlib hides labels like "_a"."""
    earlier = getattr(ax, "_idpcore_legend", [])
    known = {label for _, label in earlier}
    ax._idpcore_legend = entries = earlier + [e for e in entries if e[1] not in known]
    if entries:
        labels = [literal(label) for _, label in entries]
        shown = ax.legend(
            [h for h, _ in entries], ["-"] * len(labels), frameon=False, loc=location, fontsize=9
        )
        for text, label in zip(shown.get_texts(), labels, strict=True):
            text.set_text(label)
