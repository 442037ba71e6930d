"""``idpcore compare`` for competing causes: the IDP difference in each, with Gray's test beside."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from idpcore.classical.gray import GrayTest
from idpcore.cli.compare import WHOLE, check_groups, idp_view
from idpcore.cli.comparison_text import caption, comparisons_digest
from idpcore.cli.designs import idp_tests
from idpcore.cli.figure_flags import figure_options
from idpcore.cli.incidence import chosen_causes
from idpcore.cli.inputs import Data, load
from idpcore.cli.outputs import Outcome
from idpcore.core.errors import InputError
from idpcore.core.types import Cause
from idpcore.idp.incidence import IDPIncidence
from idpcore.idp.pairs import pair_flags, pair_row
from idpcore.present.digest import Digest
from idpcore.present.incidence_plot import cause_name, plot_incidence
from idpcore.present.table import Table

NO_GRAY = "Gray's test is left out: it does not hold under delayed entry."
NOT_STANDARDISED = "The curves are those of whole groups; they are not adjusted for the strata."


def gray_test(
    data: Data, options: Namespace, labels: Iterable[str], cause: Cause
) -> GrayTest | str:
    """The test, or a sentence on why there is none."""
    labels, groups = list(labels), data.strata or data.groups
    if any(data.groups[label].all_causes._entries is not None for label in labels):
        return NO_GRAY
    try:
        return GrayTest({k: groups[k] for k in labels}, cause=cause, rho=options.rho or 0.0)
    except InputError as error:
        return f"Gray's test of {cause_name(cause)} is left out. {error}"


def gray_tests(
    data: Data, options: Namespace, causes: Sequence[Cause]
) -> tuple[list[GrayTest], list[str]]:
    """Of all groups together, a cause at a time; and the reasons for any that are missing."""
    found = [gray_test(data, options, data.groups, cause) for cause in causes]
    reasons = dict.fromkeys(test for test in found if isinstance(test, str))
    return [test for test in found if isinstance(test, GrayTest)], list(reasons)


def _beside(test: GrayTest | str) -> dict[str, Any]:
    missing = float("nan")
    statistic, p = (missing, missing) if isinstance(test, str) else (test.statistic, test.pvalue)
    return {"gray_statistic": statistic, "gray_pvalue": p, "gray_span": WHOLE}


def analyse(options: Namespace) -> Outcome:
    data = load(options)
    check_groups(data, options)
    causes, views, rows = chosen_causes(data, options), [], []
    by_cause = {str(cause): idp_tests(data, options, cause=cause) for cause in causes}
    for cause in causes:
        for test in by_cause[str(cause)]:
            beside = _beside(gray_test(data, options, test.labels, cause))
            view = idp_view(test, beside, options)
            views.append(view._replace(table=test.by_stratum) if options.adjust_for else view)
            rows.append({"cause": str(cause)} | pair_row(test, True) | beside | pair_flags(test))
    tests, reasons = gray_tests(data, options, causes)
    notes = data.notes + reasons
    if options.plot and options.adjust_for:
        notes.append(NOT_STANDARDISED)

    def digest() -> Digest:
        compared = comparisons_digest(by_cause, data.sizes(), options)
        gray = [sentence for test in tests for sentence in test._cautions()[1:]]
        basis = [*(test._caption() for test in tests), *compared.basis]
        return compared._replace(basis=basis).adding(cautions=gray)

    def draw(ax: Any) -> Any:
        curves = [IDPIncidence(sample, s=options.s) for sample in data.groups.values()]
        look = figure_options(options, list(map(caption, by_cause.values())))
        return plot_incidence(curves, ax, cause=causes, level=options.level, **look)

    return Outcome(
        notes,
        digest,
        lambda: {
            "comparisons": [view.to_dict() for view in views],
            "gray": [test.to_dict() for test in tests],
        },
        lambda: Table._from_rows(rows),
        draw,
    )
