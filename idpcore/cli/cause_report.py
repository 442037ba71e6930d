"""``idpcore report`` for competing causes."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import Any

from idpcore.classical.aalen_johansen import AalenJohansen
from idpcore.cli import report
from idpcore.cli.cause_comparison import NOT_STANDARDISED, gray_tests
from idpcore.cli.compare import WHOLE, check_groups
from idpcore.cli.designs import idp_tests, in_flags
from idpcore.cli.incidence import chosen_causes
from idpcore.cli.inputs import Data, load
from idpcore.core.types import Cause
from idpcore.idp.incidence import IDPIncidence
from idpcore.present.incidence_plot import cause_name, plot_incidence
from idpcore.present.page import Page
from idpcore.present.table import Table
from idpcore.present.text import show

METHODS = (
    "Each subject leaves by at most one cause. A cause's cumulative incidence is the chance of "
    "having left by it, and the time lost to it is the area under that curve. Censoring is taken "
    "to be independent of both the time and the cause.",
    "The imprecise Dirichlet process (IDP) is the set of all Dirichlet process priors of strength "
    "s [1], here on the time and the cause together. Its lower and upper results are those that s "
    "fictitious subjects a group could bring about. Each cause has its own extreme priors.",
)
COMPARISON_METHODS = (
    "Groups are compared by a difference, first minus second, for each cause apart; no allowance "
    "is made for the number of causes. An outcome is indeterminate when the priors disagree about "
    "it, and s_max is the largest s at which they all agree. A cause may be rarer in a group just "
    "because another strikes first, so read the causes together.",
    "Gray's test is for equal incidence over the whole follow-up, which is a different question, "
    "so it may disagree with the IDP.",
)
STRATA_METHODS = (
    "Groups are compared within strata, each with its own prior, and the results are averaged "
    "with {}."
)
LOST_LIMITS = (
    "The limits of time lost are those at the priors that make its mean extreme. Other priors can "
    "give wider ones, most of all with late entry."
)
NO_HORIZON = "To compare the groups' incidence under the IDP, give --horizon, the time of interest."


def _group_rows(curves: dict[str, IDPIncidence]) -> Table:
    rows = []
    for label, curve in curves.items():
        data = curve.data
        row: dict[str, Any] = {"Group": label or "All", "Subjects": data.n}
        row |= {f"Events: {cause_name(c)}": float(data.events_of(c).sum()) for c in data.causes}
        rows.append(row | {"Censored": float(data.censored.sum())})
    return Table._from_rows(rows)


def _at_horizon(curves: dict[str, IDPIncidence], cause: Cause, options: Namespace) -> Table:
    horizon, level, rows = options.horizon, options.level, []
    for label, curve in curves.items():
        classical = AalenJohansen(curve.data)
        if options.of == "time-lost":
            name, mean = "Time lost by", curve.time_lost(horizon, cause)
            limits = curve.time_lost_interval(horizon, cause, level=level)
            estimate = classical.time_lost(horizon, cause)
        else:
            name, mean = "Incidence at", curve.incidence(horizon, cause)
            limits = curve.credible_interval(horizon, cause, level=level)
            estimate = classical.incidence(horizon, cause)
        row = {"Group": label or "All", f"{name} time {show(horizon)}": show(mean)}
        row[f"{100 * level:g}% credible limits"] = show(limits)
        rows.append(row | {"Aalen-Johansen": show(estimate)})
    return Table._from_rows(rows)


def _curves(
    page: Page, curves: dict[str, IDPIncidence], causes: Sequence[Cause], options: Namespace
) -> None:
    page.add("Cumulative incidence", "h2")
    page.add(
        f"Lower and upper posterior means at s = {options.s:g}, with pointwise credible limits."
    )
    if options.adjust_for:
        page.add(NOT_STANDARDISED)
    for label, curve in curves.items():
        for sentence in curve._late_entry_advice(label):
            page.add(in_flags(sentence, options, [label]))
    for cause in causes:
        page.add(title := f"Incidence of {cause_name(cause)}", "h3")
        draw = partial(plot_incidence, curves.values(), cause=cause, level=options.level)
        page.figures({title: draw}, (8.5, 4.8 + 0.17 * len(curves)))
        if options.horizon is not None:
            page.table(_at_horizon(curves, cause, options))
    if options.of == "time-lost":
        page.add(LOST_LIMITS)


def _comparisons(page: Page, data: Data, causes: Sequence[Cause], options: Namespace) -> None:
    if options.horizon is not None:
        for cause in causes:
            page.add(f"Decision on {cause_name(cause)}, and its sensitivity to s", "h2")
            for test in idp_tests(data, options, cause=cause):
                report.comparison(page, test, options, report.MEAN_PRIORS_HEADING)
    page.add("Gray's test", "h2")
    tests, reasons = gray_tests(data, options, causes)
    for sentence in reasons:
        page.add(sentence)
    if tests and data.strata:
        page.add(f"Stratified by {show(options.strata or options.adjust_for)}.")
    rows = [
        {"Cause": str(test.cause), "Span": WHOLE, "rho": test.rho}
        | {"Chi-square": test.statistic, "df": test.df, "p": test.pvalue}
        for test in tests
    ]
    if rows:
        page.table(Table._from_rows(rows))
    if options.horizon is None:
        page.add(NO_HORIZON)


def _methods(data: Data, options: Namespace) -> list[str]:
    paragraphs = list(METHODS)
    if len(data.groups) > 1 and options.horizon is not None:
        paragraphs += COMPARISON_METHODS
        if options.adjust_for:
            paragraphs.append(STRATA_METHODS.format(report.WEIGHT_WORDS[options.stratum_weights]))
    if any(sample.all_causes._entries is not None for sample in data.groups.values()):
        paragraphs.append(report.ENTRY_METHODS)
    return [*paragraphs, report.REFERENCES[0]]


def analyse(options: Namespace) -> tuple[list[str], str]:
    data = load(options)
    causes = chosen_causes(data, options)
    curves = {label: IDPIncidence(sample, s=options.s) for label, sample in data.groups.items()}
    page = report.opened(data, options)
    page.table(_group_rows(curves))
    _curves(page, curves, causes, options)
    if len(curves) > 1:
        check_groups(data, options)
        _comparisons(page, data, causes, options)
    return report.closed(page, _methods(data, options), data, options)
