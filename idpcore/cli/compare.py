"""``idpcore compare``."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.classical.logrank import LogRankTest
from idpcore.cli import dropouts
from idpcore.cli.arguments import has_groups
from idpcore.cli.comparison_text import caption, comparisons_digest, robustness
from idpcore.cli.designs import direction, idp_curves, idp_tests, in_flags
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.inputs import Data, load
from idpcore.cli.outputs import Outcome
from idpcore.core.errors import InputError
from idpcore.data.columns import as_list
from idpcore.idp.pairs import label_pairs, pair_flags, pair_row
from idpcore.idp.tested import Tested
from idpcore.npi.comparison import NPIComparison
from idpcore.npi.curve import NPICurve
from idpcore.present.curve_plot import plot_curves
from idpcore.present.digest import Digest, joined
from idpcore.present.numbers import p_value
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


def in_test_order(data: Data, options: Namespace) -> Any:
    """The labels. Two are ordered as the IDP takes them, for a one-sided test's sake."""
    groups = data.groups
    return label_pairs(groups, options.control)[0] if len(groups) == 2 else list(groups)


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
    advice = [in_flags(sentence, options, test._names) for sentence in rest]
    sentences = [verdict, robustness(test), *advice]
    findings = view.findings | {"s_max": test.s_max()} | beside
    return view._replace(findings=findings, sentences=sentences)


def _idp(data: Data, tests: list[Tested], options: Namespace) -> tuple[list[View], Table]:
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


def _overall(data: Data, options: Namespace, labels: Any) -> list[LogRankTest]:
    """The log-rank test over the whole follow-up, and then up to the horizon if there is one."""
    spans = dict.fromkeys([None, options.horizon])
    return [logrank(data, options, labels, horizon=horizon) for horizon in spans]


def _idp_digest(
    data: Data, tests: list[Tested], table: Table, overall: list[LogRankTest], options: Namespace
) -> Digest:
    digest, (whole, *early) = comparisons_digest({"": tests}, data.sizes(), options), overall
    classical = whole._caption()
    if early and early[0].statistic == whole.statistic:
        classical = early[0]._caption()  # nothing happens after the horizon
    elif early:
        classical = f"{early[0]._caption()} Over the {WHOLE}: {whole._outcome}."
    if len(tests) > 1 and digest.cells is not None:
        column = table["logrank_to_horizon_pvalue" if early else "logrank_pvalue"]
        cells = digest.cells.with_column("Log-rank p", list(map(p_value, column)))
        sides = "two-sided" if direction(options) == "two-sided" else "one-sided, like the claim"
        key = f"Each pair's log-rank p{overall[-1]._span} is {sides}, and has no such allowance."
        digest = digest._replace(cells=cells).adding(basis=[key])
        classical = f"All groups together. {classical}"
    return digest._replace(basis=[classical, *digest.basis])


def _npi_digest(data: Data, pairs: list[NPIComparison]) -> Digest:
    if len(pairs) == 1:
        return pairs[0]._digest()
    digest = joined(
        "Pair", [" against ".join(p._names) for p in pairs], [p._digest() for p in pairs]
    )
    return digest._replace(basis=[data.sizes()])


def analyse(options: Namespace) -> Outcome:
    data = load(options)
    check_groups(data, options)
    if options.dropouts is None:
        return _compared(data, options)
    return dropouts.added_to(_compared(dropouts.as_censored(data, options), options), data, options)


def _compared(data: Data, options: Namespace) -> Outcome:
    groups, views, overall = data.groups, list[View](), list[LogRankTest]()
    digest: Callable[[], Digest]
    if options.model == "idp":
        tests = idp_tests(data, options)
        views, table = _idp(data, tests, options)
        overall = _overall(data, options, in_test_order(data, options))
        digest = partial(_idp_digest, data, tests, table, overall, options)
    elif options.model == "npi":
        pairs = [
            NPIComparison(groups[x], groups[y]) for x, y in label_pairs(groups, options.control)
        ]
        views = [pair._view() for pair in pairs]
        table = Table._from_rows([row for pair in pairs for row in pair._table()])
        digest = partial(_npi_digest, data, pairs)
    else:
        span = {} if options.horizon is None else {"horizon": options.horizon}
        test = logrank(data, options, list(groups), alternative=direction(options), **span)
        table = Table._from_rows([row | test._findings() | span for row in test._table()])
        overall, digest = [test], test._digest

    def content() -> dict[str, Any]:
        return {
            "comparisons": [view.to_dict() for view in views],
            "logrank": overall[0].to_dict() if overall else None,
            "logrank_to_horizon": None if options.horizon is None else overall[-1].to_dict(),
        }

    def draw(ax: Any) -> Any:
        if options.model == "idp" or options.adjust_for:
            curves: Any = idp_curves(data, options)[0].values()
        else:
            curves = map(NPICurve if options.model == "npi" else KaplanMeier, groups.values())
        stated = caption(tests) if options.model == "idp" else overall
        return plot_curves(curves, ax, level=options.level, **figure_options(options, stated))

    standardised = options.plot and options.adjust_for
    notes = data.notes + (idp_curves(data, options)[1] if standardised else [])
    return Outcome(notes, digest, content, lambda: table, draw)
