"""Running one command."""

import sys
from argparse import Namespace
from importlib import import_module

from idpcore.cli import outputs, with_flags
from idpcore.cli.dropout_flags import has_causes
from idpcore.core.extras import require
from idpcore.present.page import render_figure
from idpcore.present.progress import Progress
from idpcore.present.text import printable

FIGURE_SIZE = (6.8, 4.4)  # inches, before any table under it
CAUSE_MODULES = {"curve": "incidence", "compare": "cause_comparison", "report": "cause_report"}


def _module(options: Namespace) -> str:
    if not has_causes(options):
        return str(options.command)
    return "gray" if getattr(options, "model", "") == "gray" else CAUSE_MODULES[options.command]


def run(options: Namespace) -> None:
    outputs.check_targets(options)
    plot = getattr(options, "plot", None)
    if plot or options.command == "report":
        require("matplotlib", "plot", "Plotting")
    if options.seed is None and getattr(options, "method", "") != "auto":
        options.seed = 0  # so that the same command always gives the same answer
    command = import_module(f"idpcore.cli.{_module(options)}")
    with Progress("Working"):
        if options.command == "report":
            notes, text = command.analyse(options)
            figure = None
        else:
            outcome = command.analyse(options)
            text = outputs.formatted(outcome, options)
            unseen = options.csv or outcome.marked_up or options.output not in (None, "-")
            notes = outcome.notes if unseen else []
            figure = plot and render_figure(outcome.draw, outputs.figure_kind(plot), FIGURE_SIZE)
    if plot and figure:
        outputs.write_whole(plot, figure)
    outputs.emit(text, options.output)
    for note in notes:
        print(printable(with_flags(note)), file=sys.stderr)
