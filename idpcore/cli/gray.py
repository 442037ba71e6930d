"""``idpcore compare`` for competing causes: Gray's test of each."""

from argparse import Namespace
from typing import Any

from idpcore.classical.aalen_johansen import AalenJohansen
from idpcore.classical.gray import GrayTest
from idpcore.cli.compare import check_groups
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.incidence import chosen_causes
from idpcore.cli.inputs import load
from idpcore.cli.outputs import Outcome
from idpcore.core.errors import InputError
from idpcore.present.digest import joined
from idpcore.present.incidence_plot import plot_incidence
from idpcore.present.table import Table


def analyse(options: Namespace) -> Outcome:
    data = load(options)
    check_groups(data, options)
    if data.late_entry:
        raise InputError(
            "Gray's test does not hold under delayed entry, which these data have. --of incidence "
            "with --horizon allows for it, as do the curves of idpcore curve."
        )
    causes = chosen_causes(data, options)
    tests = [GrayTest(data.strata or data.groups, cause=c, rho=options.rho or 0.0) for c in causes]
    views = [test._view() for test in tests]
    rows = [
        {"cause": str(test.cause)} | row | test._findings()
        for test in tests
        for row in test._table()
    ]

    def draw(ax: Any) -> Any:
        curves = map(AalenJohansen, data.groups.values())
        return plot_incidence(curves, ax, cause=causes, **figure_options(options, tests))

    return Outcome(
        data.notes,
        lambda: joined("Cause", list(map(str, causes)), [test._digest() for test in tests]),
        lambda: {"gray": [view.to_dict() for view in views]},
        lambda: Table._from_rows(rows),
        draw,
    )
