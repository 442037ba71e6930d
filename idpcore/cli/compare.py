"""``idpcore compare``."""

import math
from argparse import Namespace
from typing import Any

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.classical.logrank import LogRankTest
from idpcore.cli import dropouts
from idpcore.cli.arguments import has_groups
from idpcore.cli.designs import direction, idp_curves, idp_tests, in_flags
from idpcore.cli.inputs import Data, load
from idpcore.cli.outputs import Outcome
from idpcore.core.errors import InputError
from idpcore.data.columns import as_list
from idpcore.idp.pairs import label_pairs, pair_flags, pair_row
from idpcore.idp.tested import Tested
from idpcore.npi.comparison import NPIComparison
from idpcore.npi.curve import NPICurve
from idpcore.present.curve_plot import plot_curves
from idpcore.present.result import View
from idpcore.present.table import Table

MAX_GROUPS = 100
WHOLE = "whole follow-up"


def check_groups(data: Data, options: Namespace) -> None:
    if not has_groups(options):
        raise InputError("Name the column of group labels with --group.")
    if not 2 <= len(data.groups) <= MAX_GROUPS:
        raise InputError(
            f"A comparison needs 2 to {MAX_GROUPS} groups; {options.group!r} gives "
            f"{len(data.groups):,}. Is it the right column? --groups picks some."
        )


def logrank(data: Data, options: Namespace, labels: Any, **changes: Any) -> LogRankTest:
    settings = {name: getattr(options, name) for name in ("weighting", "rho", "gamma")}
    settings["alternative"] = direction(options) if len(labels) == 2 else "two-sided"
    groups = data.strata or data.groups
    return LogRankTest({label: groups[label] for label in labels}, **settings | changes)


def robustness(test: Tested) -> str:
    s_max = test.s_max()
    if s_max is None:
        return "The outcome is indeterminate even at s = 0, so there is no s_max."
    if math.isinf(s_max):
        return "The decision stands at every s."
    if s_max < test.s:
        return f"The outcome is determinate only up to s_max = {s_max:.2f}."
    return f"The decision stands up to s_max = {s_max:.2f} fictitious deaths a group."


def _beside(data: Data, options: Namespace, labels: Any) -> dict[str, Any]:
    """The log-rank figures shown with an IDP test. The first two ignore any horizon."""
    whole = logrank(data, options, labels)
    figures: dict[str, Any] = {"logrank_z": whole.z, "logrank_pvalue": whole.pvalue}
    if options.horizon is not None:
        early = logrank(data, options, labels, horizon=options.horizon)
        figures["logrank_span"] = WHOLE
        figures |= {"logrank_to_horizon_z": early.z, "logrank_to_horizon_pvalue": early.pvalue}
    return figures


def idp_view(test: Tested, beside: dict[str, Any], options: Namespace) -> View:
    view = test._view()
    verdict, *rest = view.sentences
    advice = [in_flags(sentence, options, test.labels) for sentence in rest]
    sentences = [verdict, robustness(test), *advice]
    findings = view.findings | {"s_max": test.s_max()} | beside
    return view._replace(findings=findings, sentences=sentences)


def _idp(data: Data, options: Namespace) -> tuple[list[View], Table]:
    tests = idp_tests(data, options)
    classical = [_beside(data, options, test.labels) for test in tests]
    variant = {"logrank_weighting": options.weighting} if options.weighting != "logrank" else {}
    if strata := options.strata or options.adjust_for:
        variant["logrank_strata"] = ", ".join(as_list(strata))
    rows = []
    for test, beside in zip(tests, classical, strict=True):
        # Columns are only ever added at the end, for programs that read them by position.
        whole = {name: beside[name] for name in ("logrank_z", "logrank_pvalue")}
        rows.append(pair_row(test, True) | whole | variant | beside | pair_flags(test))
    views = [idp_view(*pair, options) for pair in zip(tests, classical, strict=True)]
    if options.adjust_for:
        views = [v._replace(table=test.by_stratum) for v, test in zip(views, tests, strict=True)]
    return views, Table._from_rows(rows)


def _overall(data: Data, options: Namespace, labels: Any) -> list[View]:
    """The log-rank test over the whole follow-up, and then up to the horizon if there is one."""
    whole = logrank(data, options, labels)._view()
    if options.horizon is None:
        return [whole]
    early = logrank(data, options, labels, horizon=options.horizon)._view()
    return [whole._replace(title=f"{whole.title}, {WHOLE}"), early]


def analyse(options: Namespace) -> Outcome:
    data = load(options)
    check_groups(data, options)
    if options.dropouts is None:
        return _compared(data, options)
    return dropouts.added_to(_compared(dropouts.as_censored(data, options), options), data, options)


def _compared(data: Data, options: Namespace) -> Outcome:
    groups, views, classical = data.groups, list[View](), list[View]()
    if options.model == "idp":
        views, table = _idp(data, options)
        labels = label_pairs(groups, options.control)[0] if len(groups) == 2 else list(groups)
        classical = _overall(data, options, labels)
    elif options.model == "npi":
        pairs = [
            NPIComparison(groups[x], groups[y]) for x, y in label_pairs(groups, options.control)
        ]
        views = [pair._view() for pair in pairs]
        table = Table._from_rows([row for pair in pairs for row in pair._table()])
    else:
        span = {} if options.horizon is None else {"horizon": options.horizon}
        test = logrank(data, options, list(groups), alternative=direction(options), **span)
        table = Table._from_rows([row | test._findings() | span for row in test._table()])
        classical = [test._view()]

    def text() -> str:
        if len(views) < 2 or options.model != "idp":
            return "\n\n".join(view.text(None) for view in views + classical)
        hidden = ("n_", "prob_longer", "prob_less", "err")
        shown = [name for name in table.keys() if not name.startswith(hidden)]  # noqa: SIM118
        sentences = [sentence for view in views for sentence in view.sentences]
        pairs = View(
            "", "IDP two-sample tests", {}, {}, sentences, Table({n: table[n] for n in shown})
        )
        return "\n\n".join(view.text(None) for view in [pairs, *classical])

    def content() -> dict[str, Any]:
        comparisons = [view.to_dict() for view in views]
        return {
            "comparisons": comparisons,
            "logrank": classical[0].to_dict() if classical else None,
            "logrank_to_horizon": None if options.horizon is None else classical[-1].to_dict(),
        }

    def draw(ax: Any) -> Any:
        if options.model == "idp" or options.adjust_for:
            curves: Any = idp_curves(data, options)[0].values()
        else:
            curves = map(NPICurve if options.model == "npi" else KaplanMeier, groups.values())
        return plot_curves(curves, ax, level=options.level)

    standardised = options.plot and options.adjust_for
    notes = data.notes + (idp_curves(data, options)[1] if standardised else [])
    return Outcome(notes, text, content, lambda: table, draw)
