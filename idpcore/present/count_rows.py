"""The table under a curve: those at risk, censored and with the event, at the ticks of its axis."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from idpcore.core.types import Floats
from idpcore.present.axes import in_lines, literal, make_room

AT_RISK = "At risk"
# In points.
FONT_SIZE = 8.5
LINE = 11.5
GAP = 4  # between groups
TOP = 38  # under the tick labels and the name of the axis
DIGIT = 5.4  # the width of one
POINTS_AN_INCH = 72
LONGEST_BESIDE = 22  # characters; a longer name gets a line of its own
HEADING_WIDTH = 75  # characters
MOST_TAKEN = 0.6  # of the height of the user's own axes, to keep the table on the figure


class Counts(NamedTuple):
    name: str | None
    colour: Any
    at: Callable[[Floats], Mapping[str, Floats]]  # rows by name, at times on the axis


def _count_text(count: float) -> str:
    return f"{count:,.0f}" if abs(count - round(count)) < 0.05 else f"{count:,.1f}"


class _Writer:
    def __init__(self, ax: Any, ticks: Floats, widest: int, names: Iterable[str]) -> None:
        self.ax, self.ticks, self.depth = ax, ticks, float(TOP)
        self.indent = -8 - DIGIT * widest / 2  # clear of a count that is centred on the axis
        beside = [len(name) for name in names if len(name) <= LONGEST_BESIDE]
        self.left = self.indent - DIGIT * max(beside, default=0)
        self.texts: list[Any] = []

    def _write(self, text: str, x: float, shift: float, frame: str, **look: Any) -> None:
        look |= {"va": "top", "fontsize": FONT_SIZE, "annotation_clip": False}
        place = (x, 0), (shift, -self.depth), (frame, "axes fraction"), "offset points"
        self.texts.append(self.ax.annotate(text, *place, **look))

    def heading(self, text: str, colour: Any) -> None:
        lines = in_lines(text, HEADING_WIDTH)
        self._write(lines, 0, self.left, "axes fraction", color=colour, fontweight="bold")
        self.depth += LINE * (1 + lines.count("\n"))

    def row(self, name: str, colour: Any, counts: Floats) -> None:
        if len(name) > LONGEST_BESIDE:
            self.heading(name, colour)
        else:
            self._write(literal(name), 0, self.indent, "axes fraction", ha="right", color=colour)
        for tick, count in zip(self.ticks, counts, strict=True):
            self._write(_count_text(count), tick, 0, "data", ha="center")
        self.depth += LINE


def write_counts(ax: Any, groups: Sequence[Counts], ticks: Floats) -> tuple[list[Any], float]:
    """The texts, and how far under the axes they reach, in points."""
    tables = [group.at(ticks) for group in groups]
    first = [_count_text(row[0]) for table in tables for row in table.values() if len(row)]
    brief = all(list(table) == [AT_RISK] for table in tables)
    names = [g.name or "" for g in groups] if brief else [name for rows in tables for name in rows]
    writer = _Writer(ax, ticks, max(map(len, first), default=0), names)
    if brief:
        writer.heading("Number at risk", "k")
    for group, table in zip(groups, tables, strict=True):
        if brief:
            writer.row(group.name or "", group.colour, table[AT_RISK])
            continue
        if group.name:
            writer.heading(group.name, group.colour)
        for name, counts in table.items():
            writer.row(name, "0.25", counts)
        writer.depth += GAP
    return writer.texts, writer.depth


def keep_on_figure(ax: Any, depth: float, earlier_depth: float) -> None:
    """Our own figure grows. On the user's, the axes give way, unless a layout engine does that."""
    figure = ax.figure
    if make_room(ax, height=(depth - max(earlier_depth, TOP)) / POINTS_AN_INCH):
        return
    if not hasattr(figure, "get_figheight") or figure.get_layout_engine() is not None:
        return
    box = ax.get_position()
    lacking = min(depth / POINTS_AN_INCH / figure.get_figheight() - box.y0, MOST_TAKEN * box.height)
    if lacking > 0:
        ax.set_position([box.x0, box.y0 + lacking, box.width, box.height - lacking])
        ax.set_in_layout(True)  # which set_position has just turned off
