"""A result as people read it: the finding, one small table, what went in, and cautions."""

import re
import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from idpcore.present.cells import NO_MATHS, Cells, stacked_cells
from idpcore.present.text import printable

WIDTH = 88  # characters; fits a terminal, a notebook and the manual
GLUE = "\0"  # stands for a space that must not end a line; `printable` has removed any real one
UNBROKEN = re.compile(r" = |--[\w-]+ (?=\d)")  # "sex = 1", and a flag with its number


def wrapped(sentence: str, first: str = "", width: int = WIDTH) -> str:
    """In lines, of which the first begins with `first` and the rest are indented to match."""
    text = UNBROKEN.sub(lambda found: found[0].replace(" ", GLUE), printable(sentence))
    lines = textwrap.fill(
        text,
        width,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines.replace(GLUE, " ")


class Digest(NamedTuple):
    title: str
    findings: Sequence[str]
    cells: Cells | None
    basis: Sequence[str]  # the sizes and settings, and figures that are not the main finding
    cautions: Sequence[str]

    def adding(
        self,
        *,
        findings: Sequence[str] = (),
        basis: Sequence[str] = (),
        cautions: Sequence[str] = (),
    ) -> "Digest":
        return self._replace(
            findings=[*self.findings, *findings],
            basis=[*self.basis, *basis],
            cautions=[*self.cautions, *cautions],
        )

    def _each_once(self) -> list[str]:
        return [c for c in dict.fromkeys(self.cautions) if c not in self.findings]

    def text(self) -> str:
        parts = [
            printable(self.title),
            "\n".join(map(wrapped, self.findings)),
            "" if self.cells is None else self.cells.text(),
            "\n".join(map(wrapped, dict.fromkeys(self.basis))),
            "\n".join(wrapped(caution, "- ") for caution in self._each_once()),
        ]
        return "\n\n".join(filter(None, parts))

    def html(self) -> str:
        def tagged(tag: str, sentences: Sequence[str]) -> str:
            return "".join(f"<{tag}>{escape(printable(text))}</{tag}>" for text in sentences)

        cautions = tagged("li", self._each_once())
        parts = [
            tagged("strong", [self.title]),
            tagged("p", self.findings),
            "" if self.cells is None else self.cells.html(),
            tagged("p", [" ".join(dict.fromkeys(self.basis))] if self.basis else []),
            cautions and f"<ul>{cautions}</ul>",
        ]
        return f'<div class="{NO_MATHS}">{"".join(parts)}</div>'


def said_once(names: Sequence[str], sentences: Sequence[Sequence[str]]) -> list[str]:
    """Each sentence once, and with the names of those it is about, unless that is all."""
    about: dict[str, list[str]] = {}
    for name, own in zip(names, sentences, strict=True):
        for sentence in dict.fromkeys(own):
            about.setdefault(sentence, []).append(name)
    return [
        sentence if len(some) == len(names) else f"{'; '.join(some)}: {sentence}"
        for sentence, some in about.items()
    ]


def joined(heading: str, names: Sequence[str], digests: Sequence[Digest]) -> Digest:
    """Results of one kind as one, with a first column for their names. Their findings and their
    first sentence of basis, which gives the sizes, already say which one they are about."""
    if len(digests) == 1:
        return digests[0]
    parts = [(name, d.cells) for name, d in zip(names, digests, strict=True) if d.cells]
    sizes = [sentence for d in digests for sentence in d.basis[:1]]
    return Digest(
        digests[0].title,
        [sentence for d in digests for sentence in d.findings],
        stacked_cells(heading, parts) if parts else None,
        [" ".join(dict.fromkeys(sizes)), *said_once(names, [d.basis[1:] for d in digests])],
        said_once(names, [d._each_once() for d in digests]),
    )
