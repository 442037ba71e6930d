"""``idpcore report`` for competing causes."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from idpcore.classical.aalen_johansen import AalenJohansen
from idpcore.classical.gray import GrayTest
from idpcore.cli import report, report_findings, report_methods
from idpcore.cli.cause_comparison import NOT_STANDARDISED, gray_tests
from idpcore.cli.compare import WHOLE, check_groups
from idpcore.cli.comparison_text import caption
from idpcore.cli.designs import idp_tests, in_flags
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.incidence import chosen_causes
from idpcore.cli.inputs import Data, load
from idpcore.core.types import Cause
from idpcore.idp.advice import one_landmark
from idpcore.idp.incidence import IDPIncidence
from idpcore.idp.tested import Tested
from idpcore.present import numbers
from idpcore.present.cells import Cells
from idpcore.present.curve_summary import few_times, well_followed
from idpcore.present.incidence_plot import cause_name, plot_incidence
from idpcore.present.page import Page
from idpcore.present.text import show

TOGETHER = (
    "A cause may be rarer in a group just because another strikes first, so read the causes "
    "together. No allowance is made for their number."
)
OTHER_QUESTION = (
    f"Gray's test is for equal incidence over the {WHOLE}. That is a different question, so it may "
    "disagree with the IDP."
)
LOST_LIMITS = (
    "The limits of time lost are those at the priors that make its mean extreme. Other priors can "
    "give wider ones, most of all with late entry."
)
NO_HORIZON = "To compare the groups' incidence under the IDP, give --horizon, the time of interest."


def _counts(data: Data) -> Cells:
    causes = next(iter(data.groups.values())).causes
    head = ["Group", "Subjects", *(f"Events: {cause_name(c)}" for c in causes), "Censored"]
    rows = []
    for name, sample in zip(data.names, data.groups.values(), strict=True):
        counts = sample.n, *sample.events.sum(axis=0), sample.censored.sum()
        rows.append([name or "All", *map(numbers.exact, counts)])
    return Cells(head, rows)


def _at_horizon(curves: Sequence[IDPIncidence], cause: Cause, options: Namespace) -> Cells:
    horizon, level, rows = options.horizon, options.level, []
    name, form = "Incidence at", numbers.share
    for curve in curves:
        classical = AalenJohansen(curve.data)
        if options.of == "time-lost":
            name, form = "Time lost by", numbers.figure  # type: ignore[assignment]
            mean = curve.time_lost(horizon, cause)
            limits = curve.time_lost_interval(horizon, cause, level=level)
            estimate = classical.time_lost(horizon, cause)
        else:
            mean = curve.incidence(horizon, cause)
            limits = curve.credible_interval(horizon, cause, level=level)
            estimate = classical.incidence(horizon, cause)
        spans = numbers.span(mean, form), numbers.span(limits, form)
        rows.append([curve._name or "All", *spans, form(estimate)])
    when, limits_name = curves[0]._terms.time(horizon), numbers.limits_name(level, "credible")
    return Cells(["Group", f"{name} {when}", limits_name, "Aalen-Johansen"], rows)


def _cause(
    page: Page,
    curves: Sequence[IDPIncidence],
    cause: Cause,
    tests: Sequence[Tested],
    options: Namespace,
) -> None:
    page.add(title := f"Incidence of {cause_name(cause)}", "h2")
    look = figure_options(options, caption(tests) if tests else None)
    draw = partial(plot_incidence, curves, cause=cause, level=options.level, **look)
    page.figures({title: draw}, report.CURVES_SIZE)
    if options.horizon is not None:
        key = [LOST_LIMITS] if options.of == "time-lost" else []
        page.table(_at_horizon(curves, cause, options), key)
    for test in tests:
        report.comparison(page, test, alone=len(tests) == 1)


def _gray(
    page: Page, tests: Sequence[GrayTest], reasons: Sequence[str], data: Data, options: Namespace
) -> None:
    page.add("Gray's test", "h2")
    for sentence in reasons:
        page.add(sentence)
    rows = [
        [
            str(t.cause),
            f"{t.rho:g}",
            numbers.figure(t.statistic),
            str(t.df),
            numbers.p_value(t.pvalue),
        ]
        for t in tests
    ]
    strata = [f"Stratified by {show(options.strata or options.adjust_for)}."] if data.strata else []
    if rows:
        page.table(
            Cells(["Cause", "rho", "Chi-square", "df", "p"], rows), [*strata, OTHER_QUESTION]
        )


def analyse(options: Namespace) -> tuple[list[str], str]:
    data = load(options)
    causes = chosen_causes(data, options)
    curves = [IDPIncidence(sample, s=options.s) for sample in data.groups.values()]
    by_cause, gray, reasons = dict[str, list[Tested]](), list[GrayTest](), list[str]()
    if compared := len(curves) > 1:
        check_groups(data, options)
        gray, reasons = gray_tests(data, options, causes)
    if compared and options.horizon is not None:
        by_cause = {str(cause): idp_tests(data, options, cause=cause) for cause in causes}
        findings = [TOGETHER]
    else:
        at, samples = options.horizon, list(data.groups.values())
        if at is None:
            at = well_followed(samples, few_times([sample.time for sample in samples]))
        findings = [curve._incidence_sentence(at, causes) for curve in curves]
        findings += [test._caption() for test in gray]
    page = report_findings.opened(data, by_cause, findings, [], options)
    if compared and options.horizon is None:
        page.add(NO_HORIZON)

    page.add("Subjects", "h2")
    page.table(_counts(data), [NOT_STANDARDISED] if options.adjust_for else [])
    for sentence in one_landmark(data.names, curves, [[] for _ in curves])[1]:
        page.add(in_flags(sentence, options, data.names))
    for cause in causes:
        _cause(page, curves, cause, by_cause.get(str(cause), []), options)
    if compared:
        _gray(page, gray, reasons, data, options)
    classical = ["Aalen-Johansen estimates are given beside these."] if options.horizon else []
    classical += [f"Incidence over the {WHOLE} was compared by Gray's test."] if gray else []
    tests = [test for own in by_cause.values() for test in own]
    methods = report_methods.paragraph(data, tests, classical, options)
    return report_methods.closed(page, methods, data, options)
