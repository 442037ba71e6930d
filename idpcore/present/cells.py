"""A table whose cells are already words, as text, HTML and Markdown."""

import re
from collections.abc import Sequence
from functools import partial
from html import escape
from typing import NamedTuple

from idpcore.present.text import align, printable

NO_MATHS = "tex2jax_ignore mathjax_ignore"  # keeps notebooks from typesetting a $ in a label
SHORT = 12  # characters
MARKUP = re.compile(r"[\\`*_{}\[\]<>|&~$!#@^]")


def _html_cell(tag: str, text: str, is_left: bool) -> str:
    """On a narrow page, a figure breaks before its bracket alone, and a short name not at all."""
    style, content = "text-align: left" if is_left else "text-align: right", escape(text)
    if (is_left or tag == "th") and max(map(len, text.split()), default=0) > SHORT:
        style += "; min-width: 7em; overflow-wrap: anywhere"
    elif tag == "td" and not (is_left and len(text) > SHORT):
        parts = re.split(r" (?=\()", content)
        content = " ".join(f'<span style="white-space: nowrap">{part}</span>' for part in parts)
    return f'<{tag} style="{style}">{content}</{tag}>'


class Cells(NamedTuple):
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1  # so many of the first columns are set to the left, and the rest to the right

    def with_column(self, name: str, cells: Sequence[str]) -> "Cells":
        rows = [[*row, cell] for row, cell in zip(self.rows, cells, strict=True)]
        return Cells([*self.head, name], rows, self.words)

    def _lines(self) -> list[list[str]]:
        return [list(map(printable, row)) for row in (self.head, *self.rows)]

    def _is_left(self) -> list[bool]:
        return [place < self.words for place in range(len(self.head))]

    def text(self) -> str:
        return align(self._lines(), self._is_left())

    def html(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            return "".join(map(partial(_html_cell, tag), cells, self._is_left()))

        head, *rows = self._lines()
        body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in rows)
        return (
            f'<table class="{NO_MATHS}"><thead><tr>{line(head, "th")}</tr></thead>'
            f"<tbody>{body}</tbody></table>"
        )

    def markdown(self) -> str:
        head, *rows = ([markdown_text(cell) for cell in line] for line in self._lines())
        rule = [":--" if is_left else "--:" for is_left in self._is_left()]
        return "\n".join(f"| {' | '.join(line)} |" for line in (head, rule, *rows))


def markdown_text(text: str) -> str:
    return MARKUP.sub(r"\\\g<0>", printable(text))


def stacked_cells(heading: str, parts: Sequence[tuple[str, Cells]]) -> Cells:
    """Tables with the same columns as one, each named beside its first row."""
    rows = [
        ["" if place else name, *row] for name, part in parts for place, row in enumerate(part.rows)
    ]
    first = parts[0][1]
    return Cells([heading, *first.head], rows, first.words + 1)
