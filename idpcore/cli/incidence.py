"""``idpcore curve`` for competing causes."""

from argparse import Namespace
from typing import Any

from idpcore.classical.aalen_johansen import AalenJohansen
from idpcore.cli.designs import as_json, of_groups, summary_times
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.inputs import Data, load
from idpcore.cli.outputs import Outcome, stacked
from idpcore.core.errors import InputError
from idpcore.core.options import level_of
from idpcore.core.types import Cause
from idpcore.data.causes import cause_key
from idpcore.data.columns import listed
from idpcore.data.outcomes import Outcomes
from idpcore.idp.incidence import IDPIncidence
from idpcore.present.curve_summary import well_followed
from idpcore.present.digest import Digest
from idpcore.present.incidence_plot import plot_incidence
from idpcore.present.table import Table


def chosen_causes(data: Data, options: Namespace) -> list[Cause]:
    """Those that --cause names, or all. Every group of a file has the same list."""
    causes = next(iter(data.groups.values())).causes
    if not causes:
        raise InputError("Everyone is censored, so there is no cause; check --censored-value.")
    by_key = {cause_key(cause): cause for cause in causes}
    for word in options.cause or ():
        if cause_key(word) not in by_key:
            raise InputError(f"There is no cause {word!r}; the causes are {listed(causes)}.")
    return list(dict.fromkeys(by_key[cause_key(word)] for word in options.cause or causes))


def _model(sample: Outcomes, options: Namespace) -> IDPIncidence | AalenJohansen:
    if options.model == "idp":
        return IDPIncidence(sample, s=options.s)
    return AalenJohansen(sample, variance=options.variance)


def analyse(options: Namespace) -> Outcome:
    level, data = level_of(options.level), load(options)
    causes = chosen_causes(data, options)
    models = {label: _model(sample, options) for label, sample in data.groups.items()}

    def tables() -> dict[str, Table]:
        return {label: m._table_of(causes, options.at, level) for label, m in models.items()}

    def digest() -> Digest:
        times = summary_times(data, options)
        at = well_followed(list(data.groups.values()), times)
        digests = [model._digest(times, level, causes, at) for model in models.values()]
        return of_groups(data, list(models.values()), digests, options)

    def content() -> dict[str, Any]:
        views = [models[label]._view_with(table) for label, table in tables().items()]
        return {"curves": [as_json(view, {"level": level}, options) for view in views]}

    def draw(ax: Any) -> Any:
        return plot_incidence(
            models.values(), ax, cause=causes, level=level, **figure_options(options)
        )

    return Outcome(data.notes, digest, content, lambda: stacked(tables()), draw)
