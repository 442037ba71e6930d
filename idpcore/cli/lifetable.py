"""``idpcore lifetable``."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from idpcore.classical.life_table import LifeTable
from idpcore.cli.arguments import has_groups
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.inputs import column_listing, conditions, load
from idpcore.cli.outputs import Outcome, stacked
from idpcore.core.errors import InputError
from idpcore.data.grouped import GroupedCounts
from idpcore.idp.grouped import GroupedIDM
from idpcore.npi.grouped import GroupedNPI
from idpcore.present.curve_plot import draw_curves
from idpcore.present.digest import Digest, joined
from idpcore.present.result import sizes
from idpcore.present.terms import UNNAMED, Terms
from idpcore.present.worded import worded
from idpcore.reading.life_tables import load_life_table
from idpcore.reading.request import Request
from idpcore.reading.sources.dialect import Dialect

# The flags of a file of subjects, for which a table of intervals has no use.
ROW_FLAGS = (
    "edges", "time", "event", "event_value", "blank_event", "group", "groups", "weights", "entry",
    "start", "end", "cutoff", "last_seen", "censored_times", "id", "na_values", "resolution",
)  # fmt: skip
USAGE = (
    "For a table of counts give --interval, --deaths and --withdrawals, and no other columns. "
    "For one row a subject give --time, --event and --edges."
)


def _counts(options: Namespace) -> tuple[dict[str, GroupedCounts], list[str], Terms, list[str]]:
    """The counts by label, the groups' names, the terms, and the notes."""
    if options.interval:
        names = {
            "interval": options.interval,
            "events": options.deaths,
            "censored": options.withdrawals,
        }
        for_rows = any(getattr(options, flag) for flag in ROW_FLAGS) or options.missing == "drop"
        if for_rows or not all(names.values()):
            raise InputError(USAGE)
        dialect, request = Dialect.among(vars(options)), Request(where=conditions(options))
        counts, notes = load_life_table(options.file, names, dialect, request)
        return {"": counts}, [""], UNNAMED.renamed(options.event_name, options.time_unit), notes
    if not options.edges:
        if options.time or options.start:
            raise InputError(USAGE)
        raise InputError(f"{USAGE} {column_listing(options)}")
    data = load(options)
    binned = {k: GroupedCounts.from_lifetimes(v, options.edges) for k, v in data.groups.items()}
    return binned, data.names, data.terms, data.notes


def analyse(options: Namespace) -> Outcome:
    counts, names, terms, notes = _counts(options)
    build: Any = {
        "actuarial": LifeTable,
        "npi": GroupedNPI,
        "idm": lambda c: GroupedIDM(c, s=options.s),
    }
    models = {label: build[options.model](table) for label, table in counts.items()}
    views = [model._view() for model in models.values()]
    if has_groups(options):
        views = [
            v._replace(settings={"label": k} | v.settings)
            for k, v in zip(models, views, strict=True)
        ]

    def digest() -> Digest:
        digests = []
        for name, model in zip(names, models.values(), strict=True):
            cells = worded(model._table(), terms, most_rows=None)
            basis = [sizes(name, model.counts.n, model.counts.events.sum()), *model._basis()[1:]]
            digests.append(model._digest()._replace(cells=cells, basis=basis))
        return joined("Group", names, digests)

    def draw(ax: Any) -> Any:
        if options.model != "idm":
            drawings = [
                replace(model._drawing(0.95), label=name or None, terms=terms)
                for name, model in zip(names, models.values(), strict=True)
            ]
            return draw_curves(drawings, ax, **figure_options(options))
        if len(models) > 1:
            raise InputError("--model idm plots one group at a time; choose it with --groups.")
        return next(iter(models.values())).plot(ax)

    return Outcome(
        notes,
        digest,
        lambda: {"tables": [view.to_dict() for view in views]},
        lambda: stacked({label: model._table() for label, model in models.items()}),
        draw,
    )
