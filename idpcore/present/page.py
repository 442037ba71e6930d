"""One self-contained HTML page."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from idpcore.core.extras import require
from idpcore.present.table import Table
from idpcore.present.text import printable

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.2rem }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #e2e2e2;
  overflow-wrap: normal }
th:first-child, td:first-child { text-align: left }
.scroll { overflow-x: auto; margin: 1rem 0 }
.verdict { border-left: 4px solid #0072B2; background: #f1f7fb; padding: .6rem 1rem }
.figures { display: flex; flex-wrap: wrap; align-items: center }
img { max-width: 100%; min-width: 0; flex: 1 1 24rem }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_figure(draw: Callable[[Any], Any], kind: str, size: tuple[float, float]) -> bytes:
    """A figure as the bytes of a file. It needs no display, and leaves pyplot alone."""
    figure = require("matplotlib.figure", "plot", "Plotting").Figure(size, layout="constrained")
    figure._idpcore_may_grow = True
    draw(figure.add_subplot())
    out = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        figure.savefig(out, format=kind, dpi=200, bbox_inches="tight")
    return out.getvalue()


class Page:
    """Everything put on it is escaped here."""

    def __init__(self, title: str) -> None:
        self.title, self._parts = title, list[str]()
        self.add(title, "h1")

    def add(self, text: str, tag: str = "p", css_class: str = "") -> None:
        attribute = f' class="{css_class}"' if css_class else ""
        self._parts.append(f"<{tag}{attribute}>{escape(printable(text))}</{tag}>")

    def table(self, table: Table) -> None:
        self._parts.append(f'<div class="scroll">{table._html(None)}</div>')

    def figures(
        self, drawings: Mapping[str, Callable[[Any], Any]], size: tuple[float, float]
    ) -> None:
        images = "".join(
            f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,'
            f'{base64.b64encode(render_figure(draw, "svg", size)).decode()}">'
            for description, draw in drawings.items()
        )
        self._parts.append(f'<div class="figures">{images}</div>')

    def html(self) -> str:
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(printable(self.title))}</title><style>{STYLE}</style></head><body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )
