"""``idpcore report``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from idpcore._version import __version__
from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.cli import compare, with_flags
from idpcore.cli.inputs import Data, load
from idpcore.idp.curve import IDPCurve
from idpcore.idp.two_sample import IDPTest
from idpcore.present.curve_plot import plot_curves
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


def _comparison(page: Page, test: IDPTest) -> None:
    x, y = test.labels
    page.add(f"{x} against {y}", "h3")
    verdict, *advice = test._verdict()
    page.add(f"{verdict} {compare.robustness(test)}", css_class="verdict")
    for sentence in advice:
        page.add(with_flags(sentence))
    facts = {
        "Posterior mean of theta": test.effect,
        f"{100 * test.level:g}% credible interval for theta": test.interval,
        f"Probability that {x} lives shorter": test.prob_shorter,
        f"Probability that {x} lives longer": test.prob_longer,
        "Method": f"{test.method}, numerical error about {test.error:.0e}",
    }
    page.table(Table({"Over all priors": list(facts), "": [show(v) for v in facts.values()]}))
    figures = {"Posterior densities of theta": test.plot, "Sensitivity to s": test.plot_sensitivity}
    page.figures(figures, (4.8, 3.5))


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


def analyse(options: Namespace) -> tuple[list[str], str]:
    data, level = load(options), options.level
    curves = {label: IDPCurve(sample, s=options.s) for label, sample in data.groups.items()}
    source = "standard input" if options.file == "-" else Path(options.file).name
    page = Page(f"Survival analysis of {source}")
    page.add("Data", "h2")
    page.add(" ".join(data.notes))
    page.table(Table._from_rows([_group_row(k, curve, level) for k, curve in curves.items()]))
    page.add("Survival curves", "h2")
    page.add(
        f"Lower and upper posterior means at s = {options.s:g}, with pointwise credible limits."
    )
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
        for test in compare.idp_tests(data, options):
            _comparison(page, test)
        page.add("Classical tests", "h2")
        if data.strata:
            page.add(f"Stratified by {show(options.strata)}.")
        page.table(_classical(data, options))
    page.add("Methods", "h2")
    for paragraph in (*METHODS, *REFERENCES):
        page.add(paragraph)
    hidden = ("command", "file", "output")
    used = (
        f"{k} = {show(v)}"
        for k, v in vars(options).items()
        if k not in hidden and v not in (None, [])
    )
    page.add(f"Made by idpcore {__version__}, with {'; '.join(used)}.", "small")
    return [*data.notes, f"Wrote {options.output}."], page.html()
