"""``idpcore report``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from idpcore._version import __version__
from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.cli import compare, dropouts
from idpcore.cli.comparison_text import robustness
from idpcore.cli.designs import idp_curves, idp_tests, in_flags
from idpcore.cli.inputs import Data, load
from idpcore.idp.advice import late_entry_advice, texts
from idpcore.idp.curve import IDPCurve
from idpcore.idp.tested import Tested
from idpcore.idp.two_sample import IDPTest
from idpcore.present.curve_plot import plot_curves
from idpcore.present.forest import MOST_ROWS, ROW_HEIGHT
from idpcore.present.page import Page
from idpcore.present.table import Table
from idpcore.present.text import show

METHODS = (
    "The imprecise Dirichlet process (IDP) is the set of all Dirichlet process priors of strength "
    "s [1]. Its lower and upper results are those that s fictitious deaths a group could bring "
    "about, if placed as badly or as well as possible. Credible limits hold for every such prior.",
    "Groups are compared through theta, the chance that a subject of the first lives shorter than "
    "one of the second, with ties counting half. An outcome is indeterminate when the priors "
    "disagree about it, and s_max is the largest s at which they all agree. Probabilities come "
    "from exact moments of theta, through a Jacobi expansion [2], or from a grid; each "
    "comparison names its method and its numerical error.",
    "Medians and follow-up are also given by the Kaplan-Meier estimate [3]. The log-rank test "
    "[4] and its weighted forms test for equal hazards over the span shown, which is a "
    "different question, so they may disagree with the IDP test.",
)
DIFFERENCE_METHODS = (
    "Here the quantity tested is not theta but a difference, first group minus second: in survival "
    "at the horizon, or in the restricted mean up to it."
)
STRATA_METHODS = (
    "Groups are compared within strata, each with its own prior, and the results are averaged with "
    "{}. The curves are standardised to one mix of strata; the Kaplan-Meier figures are not."
)
MEAN_PRIORS_HEADING = "At the priors that make the mean extreme"
WEIGHT_WORDS = {"cmh": "Cochran-Mantel-Haenszel weights", "size": "the strata's sizes as weights"}
ENTRY_METHODS = (
    "Subjects count as at risk only after their entry, which is taken to be independent of the "
    "lifetime. Fictitious subjects are at risk from time 0."
)
REFERENCES = (
    "[1] Mangili, Benavoli, de Campos and Zaffalon (2015). Reliable survival analysis based on the "
    "Dirichlet process.",
    "[2] Arbel, Lijoi and Nipoti (2015). Bayesian survival model based on moment "
    "characterization. Springer Proceedings in Mathematics and Statistics 126, 3-14.",
    "[3] Kaplan and Meier (1958). Nonparametric estimation from incomplete observations. Journal "
    "of the American Statistical Association 53, 457-481.",
    "[4] Mantel (1966). Evaluation of survival data and two new rank order statistics arising "
    "in its consideration. Cancer Chemotherapy Reports 50, 163-170.",
)


def _time(value: Any) -> str:
    return show(value).replace("inf", "not reached")


def _group_row(label: str, curve: IDPCurve, level: float) -> dict[str, Any]:
    classical = KaplanMeier(curve.data)
    return {
        "Group": label or "All",
        "Subjects": curve.data.n,
        "Events": float(curve.data.events.sum()),
        "Median follow-up": _time(classical.median_follow_up),
        "Median (Kaplan-Meier)": _time(classical.quantile(0.5)),
        f"Median, {100 * level:g}% credible limits": _time(
            curve.quantile_interval(0.5, level=level)
        ),
    }


def _facts(test: Tested) -> dict[str, Any]:
    x, y = test.labels
    limits, name = f"{100 * test.level:g}% credible interval", _effect_words(test)
    facts: dict[str, Any] = {f"Posterior mean of {name}": test.effect}
    facts[f"{limits} for {name}"] = test.interval
    if isinstance(test, IDPTest):
        facts[f"Probability that {x} lives shorter"] = test.prob_shorter
        facts[f"Probability that {x} lives longer"] = test.prob_longer
        facts[f"Net benefit of {y}"] = test.net_benefit
        facts[f"{limits} for {y}'s win odds (not the win ratio)"] = test.win_odds_interval
    else:
        for attribute, claim in test._reported.items():
            facts[f"Probability that {test._statement(claim, test._names)}"] = getattr(
                test, attribute
            )
    return facts | {"Method": f"{test.method}, numerical error about {test.error:.0e}"}


def _effect_words(test: Tested) -> str:
    return "theta" if isinstance(test, IDPTest) else "the difference"


def comparison(
    page: Page, test: Tested, options: Namespace, heading: str = "Over all priors"
) -> None:
    page.add(" against ".join(test.labels), "h3")
    verdict, advice = test._finding(), texts(test._advice())
    page.add(f"{verdict} {robustness(test)}", css_class="verdict")
    for sentence in advice + test._strata.sentences():
        page.add(in_flags(sentence, options, test.labels))
    facts = _facts(test)
    heading = MEAN_PRIORS_HEADING if test._other_priors_matter else heading
    page.table(Table({heading: list(facts), "": [show(v) for v in facts.values()]}))
    figures = {f"Posterior densities of {_effect_words(test)}": test.plot}
    page.figures(figures | {"Sensitivity to s": test.plot_sensitivity}, (4.8, 3.5))
    if options.adjust_for:
        height = 2 + ROW_HEIGHT * min(len(test.by_stratum), MOST_ROWS)
        page.figures({"The effect in each stratum": test.plot_strata}, (7, height))


def _design_methods(data: Data, options: Namespace) -> list[str]:
    paragraphs = []
    if options.of != "theta":
        paragraphs.append(DIFFERENCE_METHODS)
    if options.adjust_for:
        paragraphs.append(STRATA_METHODS.format(WEIGHT_WORDS[options.stratum_weights]))
    if any(sample._entries is not None for sample in data.groups.values()):
        paragraphs.append(ENTRY_METHODS)
    return paragraphs


def _classical(data: Data, options: Namespace) -> Table:
    rows = []
    for horizon in dict.fromkeys([options.horizon, None]):
        span = compare.WHOLE if horizon is None else f"up to time {show(horizon)}"
        for weighting in dict.fromkeys([options.weighting, "logrank", "peto-peto"]):
            other = {} if weighting == options.weighting else {"rho": None, "gamma": None}
            test = compare.logrank(
                data, options, list(data.groups), weighting=weighting, horizon=horizon, **other
            )
            figures = {"Chi-square": test.statistic, "df": test.df, "p": test.pvalue}
            rows.append(
                {"Test": weighting, "Span": span, "Alternative": test.alternative} | figures
            )
    return Table._from_rows(rows)


def opened(data: Data, options: Namespace) -> Page:
    source = "standard input" if options.file == "-" else Path(options.file).name
    page = Page(f"Survival analysis of {source}")
    page.add("Data", "h2")
    page.add(" ".join(data.notes))
    return page


def analyse(options: Namespace) -> tuple[list[str], str]:
    as_read, level = load(options), options.level
    data = dropouts.as_censored(as_read, options)
    curves, curve_notes = idp_curves(data, options)
    page = opened(data, options)
    page.table(Table._from_rows([_group_row(k, curve, level) for k, curve in curves.items()]))
    page.add("Survival curves", "h2")
    page.add(
        f"Lower and upper posterior means at s = {options.s:g}, with pointwise credible limits."
    )
    for label, curve in curves.items():
        advice = texts(late_entry_advice(curve._strata, [label], options.s, None))
        curve_notes += [in_flags(sentence, options, [label]) for sentence in advice]
    for sentence in curve_notes:
        page.add(sentence)
    page.figures(
        {
            "Survival curves": lambda ax: plot_curves(
                curves.values(), ax, level=level, kaplan_meier=True
            )
        },
        (8.5, 4.8 + 0.17 * len(curves)),
    )
    if len(curves) > 1:
        compare.check_groups(data, options)
        page.add("Decision, and its sensitivity to s", "h2")
        for test in idp_tests(data, options):
            comparison(page, test, options)
        page.add("Classical tests", "h2")
        if data.strata:
            page.add(f"Stratified by {show(options.strata or options.adjust_for)}.")
        page.table(_classical(data, options))
    if options.dropouts is not None:
        compare.check_groups(data, options)
        dropouts.add_section(page, as_read, options)
    return closed(page, [*METHODS, *_design_methods(data, options), *REFERENCES], data, options)


def closed(page: Page, methods: list[str], data: Data, options: Namespace) -> tuple[list[str], str]:
    """The notes for the terminal, and the finished page."""
    page.add("Methods", "h2")
    for paragraph in methods:
        page.add(paragraph)
    hidden = ("command", "file", "output")
    used = (
        f"{k} = {show(v)}"
        for k, v in vars(options).items()
        if k not in hidden and v not in (None, [])
    )
    page.add(f"Made by idpcore {__version__}, with {'; '.join(used)}.", "small")
    return [*data.notes, f"Wrote {options.output}."], page.html()
