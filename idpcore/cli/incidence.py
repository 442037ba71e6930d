"""``idpcore curve`` for competing causes."""

from argparse import Namespace

from idpcore.classical.aalen_johansen import AalenJohansen
from idpcore.cli.designs import in_flags
from idpcore.cli.inputs import Data, load
from idpcore.cli.outputs import Outcome, stacked
from idpcore.core.errors import InputError
from idpcore.core.options import level_of
from idpcore.core.types import Cause
from idpcore.data.causes import cause_key
from idpcore.data.columns import listed
from idpcore.data.outcomes import Outcomes
from idpcore.idp.incidence import IDPIncidence
from idpcore.present.incidence_plot import plot_incidence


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
    tables = {label: model._table_of(causes, options.at, level) for label, model in models.items()}
    views = [
        model._view_with(tables[label])._replace(findings={"level": level})
        for label, model in models.items()
    ]
    views = [v._replace(sentences=[in_flags(s, options) for s in v.sentences]) for v in views]
    return Outcome(
        data.notes,
        lambda: "\n\n".join(view.text(None) for view in views),
        lambda: {"curves": [view.to_dict() for view in views]},
        lambda: stacked(tables),
        lambda ax: plot_incidence(models.values(), ax, cause=causes, level=level),
    )
