"""``idpcore table``."""

from argparse import Namespace
from typing import Any

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.cli.designs import idp_curves, in_flags
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.inputs import load
from idpcore.cli.outputs import Outcome
from idpcore.idp.survival_table import SurvivalTable
from idpcore.present.curve_plot import plot_curves


def table_of(curves: dict[str, Any], options: Namespace) -> SurvivalTable:
    groups = curves if list(curves) != [""] else curves.values()
    return SurvivalTable(groups, times=options.times, level=options.level, show_in=options.show_in)


def analyse(options: Namespace) -> Outcome:
    data = load(options)
    curves: dict[str, Any]
    if options.model == "idp":
        curves, notes = idp_curves(data, options)
    else:
        curves, notes = {label: KaplanMeier(sample) for label, sample in data.groups.items()}, []
    table = table_of(curves, options)
    cautions = [in_flags(sentence, options, data.names) for sentence in table._cautions()]
    marked_up = table.to_markdown if options.markdown else table.to_html if options.html else None
    return Outcome(
        cautions + data.notes + notes,
        lambda: table._digest()._replace(cautions=[]),
        lambda: {"groups": table._view()._replace(sentences=cautions).to_dict()},
        table._table,
        lambda ax: plot_curves(curves.values(), ax, level=options.level, **figure_options(options)),
        marked_up,
    )
