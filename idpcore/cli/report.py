"""``idpcore report``."""

from argparse import Namespace
from functools import partial

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.cli import compare, dropouts, report_findings, report_methods
from idpcore.cli.comparison_text import caption, effect_cells, pair_name, robustness
from idpcore.cli.designs import idp_curves, idp_tests, in_flags
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.inputs import Data, load
from idpcore.cli.report_methods import KAPLAN, MANTEL
from idpcore.cli.table import table_of
from idpcore.idp.curve import IDPCurve
from idpcore.idp.tested import Tested
from idpcore.present import numbers
from idpcore.present.cells import Cells
from idpcore.present.curve_plot import plot_curves
from idpcore.present.forest import MOST_ROWS, ROW_HEIGHT
from idpcore.present.page import Page
from idpcore.present.text import show

CURVES_SIZE, HALF_WIDTH_SIZE = (8.0, 4.6), (4.8, 3.5)  # inches
MEAN_PRIORS = "The limits and probabilities are those at the priors that make the mean extreme."
OTHER_QUESTION = (
    "These test for equal hazards over the span shown. That is a different question, so they may "
    "disagree with the IDP."
)


def comparison(page: Page, test: Tested, alone: bool) -> None:
    """In detail. If it is alone, its finding has opened the report."""
    page.add(pair_name(test), "h3")
    if not alone:
        page.add(f"{test._finding()} {robustness(test)}")
    chances = [
        f"The probability that {test._statement(claim, test._names)}{test._within} is "
        f"{numbers.span(getattr(test, name), numbers.chance)}."
        for name, claim in test._reported.items()
    ]
    covered = test._refine or test._method.name == "conservative"
    page.table(effect_cells(test), [*chances, *([] if covered else [MEAN_PRIORS]), *test._notes()])
    figures = {"Posterior densities": test.plot, "Sensitivity to s": test.plot_sensitivity}
    page.figures(figures, HALF_WIDTH_SIZE)
    if test._strata.stratified:
        height = 2 + ROW_HEIGHT * min(len(test.by_stratum), MOST_ROWS)
        page.figures({"The effect in each stratum": test.plot_strata}, (7, height))


def _groups(page: Page, data: Data, curves: dict[str, IDPCurve], options: Namespace) -> None:
    table = table_of(curves, options)
    cautions = [in_flags(sentence, options, data.names) for sentence in table._cautions()]
    page.table(table._cells(), table._basis())
    for sentence in cautions:
        page.add(sentence)


def _kaplan_meier(page: Page, data: Data, options: Namespace) -> None:
    curves = {label: KaplanMeier(sample) for label, sample in data.groups.items()}
    table = table_of(curves, options)
    lengths = [curve.median_follow_up / table._units for curve in curves.values()]
    column = [numbers.figure(length).replace("infinity", "not reached") for length in lengths]
    cells = table._cells().with_column(table._terms.heading("Median follow-up"), column)
    unadjusted = ["It is not adjusted for the strata."] if options.adjust_for else []
    page.table(cells, table._basis() + unadjusted)


def _log_rank(page: Page, data: Data, options: Namespace) -> None:
    rows, labels = [], compare.in_test_order(data, options)
    for horizon in dict.fromkeys([options.horizon, None]):
        for weighting in dict.fromkeys([options.weighting, "logrank", "peto-peto"]):
            other = {} if weighting == options.weighting else {"rho": None, "gamma": None}
            test = compare.logrank(
                data, options, labels, weighting=weighting, horizon=horizon, **other
            )
            figures = numbers.figure(test.statistic), str(test.df), numbers.p_value(test.pvalue)
            rows.append([test._kind, test._span.strip() or compare.WHOLE, *figures])
    strata = [f"Stratified by {show(options.strata or options.adjust_for)}."] if data.strata else []
    page.table(Cells(["Test", "Span", "Chi-square", "df", "p"], rows, 2), [*strata, OTHER_QUESTION])


def _classical_methods(compared: bool, options: Namespace) -> list[str]:
    kinds = ", ".join(dict.fromkeys([options.weighting, "peto-peto"])).removeprefix("logrank, ")
    strata = "stratified " if options.strata or options.adjust_for else ""
    tests = f" and {strata}log-rank tests ({MANTEL}), plain and weighted ({kinds}),"
    tests = tests if compared else ""
    said = [f"Kaplan-Meier estimates ({KAPLAN}) with log-log limits{tests} are given beside these."]
    if options.adjust_for:
        said.append("The IDP's curves were standardised to one mix of strata; the others were not.")
    return said


def analyse(options: Namespace) -> tuple[list[str], str]:
    as_read, level = load(options), options.level
    data = dropouts.as_censored(as_read, options)
    curves, curve_notes = idp_curves(data, options)
    tests = []
    if len(curves) > 1 or options.dropouts is not None:
        compare.check_groups(data, options)
        tests = idp_tests(data, options)
    checks = [] if options.dropouts is None else dropouts.sensitivities(as_read, options)
    medians = [curve._median_sentence(level) for curve in curves.values()]
    page = report_findings.opened(
        data, {"": tests} if tests else {}, [] if tests else medians, checks, options
    )

    page.add("Survival", "h2")
    _groups(page, data, curves, options)
    for sentence in curve_notes:
        page.add(sentence)
    look = figure_options(options, caption(tests) if tests else None)
    draw = partial(plot_curves, curves.values(), level=level, kaplan_meier=True, **look)
    page.figures({"Survival curves": draw}, CURVES_SIZE)
    if tests:
        page.add("Effects, and their sensitivity to s", "h2")
    for test in tests:
        comparison(page, test, alone=len(tests) == 1)
    if checks:
        dropouts.add_section(page, checks, options)
    page.add("Classical results", "h2")
    _kaplan_meier(page, data, options)
    if tests:
        _log_rank(page, data, options)
    classical = _classical_methods(bool(tests), options)
    methods = report_methods.paragraph(data, tests, classical, options)
    return report_methods.closed(page, methods, data, options)
