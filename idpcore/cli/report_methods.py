"""How a report closes: the data, a paragraph of methods for a paper, and how to make it again."""

import hashlib
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from idpcore._version import __version__
from idpcore.cli.inputs import Data
from idpcore.idp.tested import Tested
from idpcore.idp.two_groups import WEIGHT_WORDS
from idpcore.present.numbers import limits_name
from idpcore.present.page import Page

MANGILI, KAPLAN, MANTEL = "Mangili et al. 2015", "Kaplan and Meier 1958", "Mantel 1966"
REFERENCES = {
    KAPLAN: "Kaplan and Meier (1958). Nonparametric estimation from incomplete observations. "
    "Journal of the American Statistical Association 53, 457-481.",
    MANGILI: "Mangili, Benavoli, de Campos and Zaffalon (2015). Reliable survival analysis based "
    "on the Dirichlet process.",
    MANTEL: "Mantel (1966). Evaluation of survival data and two new rank order statistics arising "
    "in its consideration. Cancer Chemotherapy Reports 50, 163-170.",
}
DIFFERENCES = {
    "survival": "survival at",
    "restricted-mean": "the restricted mean up to",
    "incidence": "each cause's incidence at",
    "time-lost": "the time lost to each cause up to",
}
ENTRY = (
    "Subjects counted as at risk only after their entry, which was taken to be independent of the "
    "outcome; fictitious subjects were at risk from time 0."
)


def _estimates(data: Data, by_cause: bool, options: Namespace) -> list[str]:
    what = f"The distribution of the time to {data.terms.the_event}"
    said = [
        f"{'The cumulative incidence of each cause' if by_cause else what} was estimated under the "
        f"imprecise Dirichlet process ({MANGILI}), the set of all Dirichlet process priors of "
        f"strength s = {options.s:g}. Its lower and upper results are those that s fictitious "
        "subjects a group could bring about. Curves are lower and upper posterior means, with "
        f"pointwise {limits_name(options.level, 'credible')}."
    ]
    if options.landmark is not None:
        landmark = data.terms._replace(landmark=None).time(options.landmark)
        said.append(f"Time was counted from a landmark at {landmark}, among those who reached it.")
    if data.late_entry:
        said.append(ENTRY)
    independent = "both the time and the cause" if by_cause else "the time to the event"
    return [*said, f"Censoring was taken to be independent of {independent}."]


def _claim(options: Namespace) -> str:
    size, unit = (options.rope, " in theta") if options.of == "theta" else (options.margin, "")
    if options.alternative == "equivalent":
        return f"Equivalence to within {size:g}{unit}, on each side,"
    margin = f" with a margin of {size:g}{unit}" if size else ""
    if options.alternative == "two-sided":
        return f"A difference in either direction{margin}"
    return f"The one-sided claim{margin}"


def _comparisons(data: Data, tests: Sequence[Tested], options: Namespace) -> list[str]:
    horizon = None if options.horizon is None else data.terms.time(options.horizon)
    if options.of == "theta":
        tie = "ties" if horizon is None else f"ties, and pairs that both reach {horizon},"
        quantity = (
            f"theta, the chance that {data.terms.the_event} comes sooner to a subject of the first "
            f"group than to one of the second, with {tie} counting half"
        )
    else:
        quantity = f"the difference, first minus second, in {DIFFERENCES[options.of]} {horizon}"
    said = [f"Groups were compared through {quantity}."]
    if options.adjust_for:
        said.append(
            "They were compared within strata, each with its own prior, and the results were "
            f"averaged with {WEIGHT_WORDS[options.stratum_weights]}."
        )
    priors = "the priors that make the posterior mean extreme"
    if options.refine or options.method == "conservative":
        priors = "priors aimed at that probability" if options.refine else "all priors"
    said.append(
        f"{_claim(options)} counted as shown if its posterior probability was at least "
        f"{tests[0]._hypothesis.needed:.6g} under {priors}, as not shown if it was below that "
        "under all of them, and otherwise as indeterminate; s_max is the largest s at which the "
        "outcome is determinate."
    )
    if len(data.groups) > 2:
        allowance = "Bonferroni's" if options.bonferroni else "No"
        said.append(f"{allowance} allowance was made for the number of pairs.")
    sampled = any(test.method in ("monte-carlo", "conservative") for test in tests)
    error = max(max(test.error for test in tests), 1e-6)  # a smaller estimate is not to be trusted
    how = "sampled" if sampled else "computed without sampling"
    return [*said, f"Probabilities were {how}, with an estimated error of at most {error:.1g}."]


def paragraph(
    data: Data, tests: Sequence[Tested], classical: Sequence[str], options: Namespace
) -> str:
    by_cause = any(hasattr(sample, "causes") for sample in data.groups.values())
    said = _estimates(data, by_cause, options)
    said += _comparisons(data, tests, options) if tests else []
    if options.dropouts is not None:
        said.append(
            "In a sensitivity analysis, dropouts went on at a multiple of the hazard of those who "
            "stayed in their group; the tipping point is the largest G at which the outcome stands "
            "for all multiples from 1/G to G."
        )
    return " ".join([*said, *classical, f"The analysis used idpcore {__version__}."])


def _fingerprint(name: str) -> str:
    if name == "-" or not Path(name).is_file():  # a pipe cannot be read twice
        return ""
    with open(name, "rb") as stream:
        return f" The file's SHA-256 is {hashlib.file_digest(stream, 'sha256').hexdigest()}."


def closed(page: Page, methods: str, data: Data, options: Namespace) -> tuple[list[str], str]:
    """The notes for the terminal, and the finished page."""
    page.add("Data", "h2")
    page.add(" ".join(data.notes))
    page.add("Methods", "h2")
    page.add(methods)
    for citation, reference in REFERENCES.items():
        if citation in methods:
            page.add(reference, css_class="key")
    page.add("To make this report again", "h2")
    where = "with the data as input" if options.file == "-" else "in the folder of the data"
    page.add(f"Run this with idpcore {__version__}, {where}.{_fingerprint(options.file)}")
    page.command(options.reproduce)
    return [*data.notes, f"Wrote {options.output}."], page.html()
