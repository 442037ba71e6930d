"""``idpcore compare``."""

import math
from argparse import Namespace
from typing import Any

from idpcore.classical.kaplan_meier import KaplanMeier
from idpcore.classical.logrank import LogRankTest
from idpcore.cli import with_flags
from idpcore.cli.inputs import Data, load
from idpcore.cli.outputs import Outcome
from idpcore.core.errors import InputError
from idpcore.idp.curve import IDPCurve
from idpcore.idp.pairs import label_pairs, pair_row, pair_tests
from idpcore.idp.two_sample import IDPTest
from idpcore.npi.comparison import NPIComparison
from idpcore.npi.curve import NPICurve
from idpcore.present.curve_plot import plot_curves
from idpcore.present.result import View
from idpcore.present.table import Table

MAX_GROUPS = 100


def check_groups(data: Data, options: Namespace) -> None:
    if options.group is None:
        raise InputError("Name the column of group labels with --group.")
    if not 2 <= len(data.groups) <= MAX_GROUPS:
        raise InputError(
            f"A comparison needs 2 to {MAX_GROUPS} groups; {options.group!r} gives "
            f"{len(data.groups):,}. Is it the right column? --groups picks some."
        )


def logrank(data: Data, options: Namespace, labels: Any, **changes: Any) -> LogRankTest:
    settings = {name: getattr(options, name) for name in ("weighting", "rho", "gamma")}
    settings["alternative"] = options.alternative if len(labels) == 2 else "two-sided"
    groups = data.strata or data.groups
    return LogRankTest({label: groups[label] for label in labels}, **settings | changes)


def idp_tests(data: Data, options: Namespace) -> list[IDPTest]:
    names = ("s", "alternative", "rope", "horizon", "method", "draws", "refine")
    settings = {name: getattr(options, name) for name in names}
    return pair_tests(
        data.groups,
        options.control,
        options.bonferroni,
        options.level,
        rng=options.seed,
        **settings,
    )


def robustness(test: IDPTest) -> str:
    s_max = test.s_max()
    if s_max is None:
        return "The outcome is indeterminate even at s = 0, so there is no s_max."
    if math.isinf(s_max):
        return "The decision stands at every s."
    if s_max < test.s:
        return f"The outcome is determinate only up to s_max = {s_max:.2f}."
    return f"The decision stands up to s_max = {s_max:.2f} fictitious deaths a group."


def _idp_view(test: IDPTest, classical: LogRankTest) -> View:
    view = test._view()
    beside = {"s_max": test.s_max(), "logrank_z": classical.z, "logrank_pvalue": classical.pvalue}
    sentences = [view.sentences[0], robustness(test), *map(with_flags, view.sentences[1:])]
    return view._replace(findings=view.findings | beside, sentences=sentences)


def _idp(data: Data, options: Namespace) -> tuple[list[View], Table, list[LogRankTest]]:
    tests = idp_tests(data, options)
    classical = [logrank(data, options, test.labels) for test in tests]
    variant = {"logrank_weighting": options.weighting} if options.weighting != "logrank" else {}
    variant |= {"logrank_strata": options.strata} if options.strata else {}
    rows = [
        pair_row(test, True) | {"logrank_z": other.z, "logrank_pvalue": other.pvalue} | variant
        for test, other in zip(tests, classical, strict=True)
    ]
    overall = classical if len(data.groups) == 2 else [logrank(data, options, list(data.groups))]
    return list(map(_idp_view, tests, classical)), Table._from_rows(rows), overall


def analyse(options: Namespace) -> Outcome:
    data = load(options)
    check_groups(data, options)
    groups, views, overall = data.groups, list[View](), list[LogRankTest]()
    if options.model == "idp":
        views, table, overall = _idp(data, options)
    elif options.model == "npi":
        pairs = [
            NPIComparison(groups[x], groups[y]) for x, y in label_pairs(groups, options.control)
        ]
        views = [pair._view() for pair in pairs]
        table = Table._from_rows([row for pair in pairs for row in pair._table()])
    else:
        overall = [logrank(data, options, list(groups), alternative=options.alternative)]
        table = Table._from_rows([row | overall[0]._findings() for row in overall[0]._table()])
    classical = [test._view() for test in overall]

    def text() -> str:
        if len(views) < 2 or options.model != "idp":
            return "\n\n".join(view.text(None) for view in views + classical)
        shown = [name for name in table.keys() if not name.startswith(("n_", "prob_longer", "err"))]  # noqa: SIM118
        sentences = [sentence for view in views for sentence in view.sentences]
        pairs = View(
            "", "IDP two-sample tests", {}, {}, sentences, Table({n: table[n] for n in shown})
        )
        return f"{pairs.text(None)}\n\n{classical[0].text(None)}"

    def content() -> dict[str, Any]:
        comparisons = [view.to_dict() for view in views]
        return {
            "comparisons": comparisons,
            "logrank": classical[0].to_dict() if classical else None,
        }

    curve: Any = {
        "idp": lambda d: IDPCurve(d, s=options.s),
        "npi": NPICurve,
        "logrank": KaplanMeier,
    }
    return Outcome(
        data.notes,
        text,
        content,
        lambda: table,
        lambda ax: plot_curves(map(curve[options.model], groups.values()), ax, level=options.level),
    )
