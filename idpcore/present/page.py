"""One self-contained HTML page."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

from idpcore.core.errors import quietly
from idpcore.core.extras import require
from idpcore.present.cells import Cells
from idpcore.present.text import printable

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.2rem }
table { border-collapse: collapse; font-size: .88em; font-variant-numeric: tabular-nums }
th, td { padding: .25em .6em; border-bottom: 1px solid #e2e2e2; overflow-wrap: normal }
.scroll { overflow-x: auto; margin: 1rem 0 }
.verdict { border-left: 4px solid #0072B2; background: #f1f7fb; padding: .6rem 1rem }
.key { font-size: .88em; color: #444 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .4rem 1rem }
dt { font-weight: bold }
dd { margin: 0 }
pre { white-space: pre-wrap; background: #f5f5f5; padding: .6rem 1rem; font-size: .88em }
pre span { display: inline-block }
.figures { display: flex; flex-wrap: wrap; align-items: center }
img { max-width: 100%; min-width: 0; object-fit: contain }
img:not(:only-child) { flex: 1 1 18rem }
@page { margin: 18mm }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0 }
  h2, h3 { break-after: avoid }
  h2 { margin-top: 1.3rem }
  table, tr, img, pre, dd, .verdict, .figures { break-inside: avoid }
  img { max-height: 230mm }
  .scroll { overflow: visible }
  th, td { padding: .2em .4em }
  table { font-size: 8pt }
}
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_figure(draw: Callable[[Any], Any], kind: str, size: tuple[float, float]) -> bytes:
    """A figure as the bytes of a file. It needs no display, and leaves pyplot alone."""
    figure = require("matplotlib.figure", "plot", "Plotting").Figure(size, layout="constrained")
    figure._idpcore_may_grow = True
    draw(figure.add_subplot())
    out = io.BytesIO()
    # An SVG would hold the date and random identifiers, and so differ from run to run.
    undated = {"metadata": {"Date": None}} if kind == "svg" else {}
    repeatable = require("matplotlib", "plot", "Plotting").rc_context({"svg.hashsalt": "idpcore"})
    with quietly(), repeatable:
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        figure.savefig(out, format=kind, dpi=200, bbox_inches="tight", **undated)
    return out.getvalue()


def _text(text: str) -> str:
    return escape(printable(text))


class Page:
    """Everything put on it is escaped here."""

    def __init__(self, title: str) -> None:
        self.title, self._parts = title, list[str]()
        self.add(title, "h1")

    def add(self, text: str, tag: str = "p", css_class: str = "") -> None:
        attribute = f' class="{css_class}"' if css_class else ""
        self._parts.append(f"<{tag}{attribute}>{_text(text)}</{tag}>")

    def command(self, line: str) -> None:
        """On paper it breaks between words, and not at the dashes within a flag."""
        words = " ".join(f"<span>{_text(word)}</span>" for word in line.split(" "))
        self._parts.append(f"<pre>{words}</pre>")

    def table(self, cells: Cells, key: Sequence[str] = ()) -> None:
        self._parts.append(f'<div class="scroll">{cells.html()}</div>')
        if key:
            self.add(" ".join(key), css_class="key")

    def topics(self, sentences: Mapping[str, Sequence[str]]) -> None:
        items = (f"<dt>{_text(k)}</dt><dd>{_text(' '.join(v))}</dd>" for k, v in sentences.items())
        self._parts.append(f"<dl>{''.join(items)}</dl>")

    def figures(
        self, drawings: Mapping[str, Callable[[Any], Any]], size: tuple[float, float]
    ) -> None:
        images = "".join(
            f'<img alt="{_text(description)}" src="data:image/svg+xml;base64,'
            f'{base64.b64encode(render_figure(draw, "svg", size)).decode()}">'
            for description, draw in drawings.items()
        )
        self._parts.append(f'<div class="figures">{images}</div>')

    def html(self) -> str:
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{_text(self.title)}</title><style>{STYLE}</style></head><body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )
