"""``idpcore curve``."""

from argparse import Namespace
from typing import Any

import numpy as np

from idpcore.bayes.dirichlet import DirichletPosterior
from idpcore.bayes.hazard_mixture import HazardMixture
from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.cli.designs import as_json, idp_curves, of_groups, summary_times
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.inputs import load
from idpcore.cli.outputs import Outcome, stacked
from idpcore.core.errors import InputError
from idpcore.core.options import level_of
from idpcore.core.types import Bounds
from idpcore.data.lifetimes import Lifetimes
from idpcore.npi.berliner_hill import BerlinerHill
from idpcore.npi.curve import NPICurve
from idpcore.present.curve_plot import plot_curves
from idpcore.present.digest import Digest
from idpcore.present.table import Table


def _base(words: list[str] | None) -> Any:
    """A scipy distribution from its name and name=number words. Nothing is evaluated."""
    from scipy import stats

    family = getattr(stats, words[0], None) if words else None
    try:
        if not words or not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise ValueError
        return family(**{k: float(v) for k, v in (word.split("=") for word in words[1:])})
    except (TypeError, ValueError):
        raise InputError(
            "--model dirichlet needs --base with a scipy distribution and its parameters, such "
            "as --base weibull_min c=1.5 scale=900."
        ) from None


def _model(data: Lifetimes, options: Namespace) -> Any:
    return {
        "km": lambda: KaplanMeier(data),
        "npi": lambda: NPICurve(data, censoring=options.censoring),
        "berliner-hill": lambda: BerlinerHill(data, upper_limit=options.upper_limit),
        "dirichlet": lambda: DirichletPosterior(
            data, base=_base(options.base), strength=options.strength
        ),
        "hazard-mixture": lambda: HazardMixture(
            data,
            shape=options.shape,
            sweeps=options.sweeps,
            warmup=options.sweeps // 5,
            rng=options.seed,
        ),
    }[options.model]()


def _table(model: Any, options: Namespace) -> Table:
    if options.at is None and isinstance(model, NPICurve | BerlinerHill):
        return model._table()
    if options.at is not None:
        t = np.array(options.at)
        columns = {"time": t}
        if options.censoring == "right":
            columns["at_risk"] = model.data.table(t)["at_risk"]
    elif isinstance(model, HazardMixture):
        columns = {"time": (t := model.grid)}
    else:
        t, columns = model.data.time, model.data._columns()
    estimates = model._estimates_at(t, options.level)
    if isinstance(model, KaplanMeier):  # whose error stands between the estimate and its limits
        columns |= {"survival": estimates["survival"], "std": model.std(t)}
    return Table(columns | estimates)


def _findings(model: Any, level: float) -> dict[str, Any]:
    """The model's own, with the median's limits at the level asked for."""
    findings = model._findings()
    if level != findings.get("level", level):
        findings["level"] = level
        if isinstance(model, HazardMixture):
            findings["median_interval"] = Bounds(*model.median_survival(level=level)[1:])
        elif "median_interval" in findings:
            findings["median_interval"] = model.quantile_interval(0.5, level=level)
    return findings


def analyse(options: Namespace) -> Outcome:
    level, data = level_of(options.level), load(options)
    models: dict[str, Any]
    if options.model == "idp":
        models, notes = idp_curves(data, options)
        data.notes.extend(notes)
    else:
        models = {label: _model(sample, options) for label, sample in data.groups.items()}

    def digest() -> Digest:
        times: Any = summary_times(data, options)
        if options.at is None and options.model == "berliner-hill":
            times = None  # each curve ends at a time of its own
        digests = [model._digest(times, level) for model in models.values()]
        return of_groups(data, list(models.values()), digests, options)

    def content() -> dict[str, Any]:
        views = {model: model._view_with(_table(model, options)) for model in models.values()}
        return {"curves": [as_json(v, _findings(m, level), options) for m, v in views.items()]}

    def table() -> Table:
        return stacked({label: _table(model, options) for label, model in models.items()})

    def draw(ax: Any) -> Any:
        return plot_curves(models.values(), ax, level=level, **figure_options(options))

    return Outcome(data.notes, digest, content, table, draw)
