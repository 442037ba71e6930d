"""How a report opens: the findings, and what they rest on."""

import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from idpcore.cli import comparison_text
from idpcore.cli.dropout_flags import obstacles
from idpcore.cli.inputs import Data
from idpcore.idp.dropouts import DropoutSensitivity
from idpcore.idp.tested import Tested
from idpcore.present import numbers
from idpcore.present.page import Page

OF_THE_PRIOR = ("other priors", "fragile", "strata")  # kinds of advice
OF_FOLLOW_UP = ("follow-up", "late entry")
LOST_EARLY = "Those censored before the landmark are left out, as if they were like the rest."
ASSUMED = "They are taken to be like those who stay, which the data cannot confirm."


def _each(data: Data, figures: Sequence[str]) -> str:
    """As in "12 in A, 9 in B and 7 in C"."""
    *first, last = (f"{f} in {n}" if n else f for f, n in zip(figures, data.names, strict=True))
    return f"{', '.join(first)} and {last}" if first else last


def _prior(tests: Sequence[Tested], options: Namespace) -> list[str]:
    said = [f"Every prior of strength s = {options.s:g} is allowed for."]
    if not tests:
        return [*said, "An estimate is given as the range over all of them."]
    if len(tests) == 1:
        said.append(comparison_text.robustness(tests[0]))
    else:
        said.append("Each outcome is determinate up to the strength s_max in the table.")
    return said + comparison_text.shared_cautions(tests, options, OF_THE_PRIOR)


def _follow_up(data: Data, tests: Sequence[Tested], options: Namespace) -> list[str]:
    samples, terms = data.lifetimes, data.terms
    ends = [terms.time(sample.time[-1]) for sample in samples]
    said = [f"It ends at {_each(data, ends)}."]
    if terms.origin:
        said.insert(0, f"Time counts{terms.origin}, among those who reached it without the event.")
    if options.horizon is not None:
        counts = [numbers.exact(s.table(options.horizon)["at_risk"][0]) for s in samples]
        said.append(f"At the horizon, {terms.time(options.horizon)}, the number at risk is")
        said.append(f"{_each(data, counts)}. Nothing is claimed beyond it.")
    return said + comparison_text.shared_cautions(tests, options, OF_FOLLOW_UP)


def _dropouts(data: Data, checks: Sequence[DropoutSensitivity], options: Namespace) -> list[str]:
    if len(checks) == 1:
        return [checks[0]._counts(), checks[0]._robustness(), *checks[0]._doubts()]
    if checks:
        return [
            f"{comparison_text.pair_name(check.plain)}: {check._robustness()}" for check in checks
        ]
    horizon = math.inf if options.horizon is None else options.horizon
    counts = [s.censored[s.time < s._snap(horizon)].sum() for s in data.lifetimes]
    when = "" if options.horizon is None else " before the horizon"
    if data.terms.origin:
        when = " after the landmark" + (when and f" and{when}")
    if not any(counts):
        return [f"Nobody is censored{when}."]
    said = [f"Censored{when}: {_each(data, list(map(numbers.exact, counts)))}.", ASSUMED]
    if len(counts) > 1 and not (obstacles(options) or data.late_entry or options.censored_value):
        flags = "--dropouts" if options.horizon is not None else "--horizon with --dropouts"
        said.append(f"To see how far that matters, add {flags}.")
    return said


def opened(
    data: Data,
    by_cause: dict[str, list[Tested]],
    other_findings: Sequence[str],
    checks: Sequence[DropoutSensitivity],
    options: Namespace,
) -> Page:
    """`other_findings` follow those of the tests, or stand in for them if there are none."""
    source = "standard input" if options.file == "-" else Path(options.file).name
    page = Page(f"Survival analysis of {source}")
    page.add("Findings", "h2")
    tests = [test for own in by_cause.values() for test in own]
    for sentence in [comparison_text.tally(own) for own in by_cause.values()] or other_findings:
        page.add(sentence, css_class="verdict")
    if len(tests) > 1:
        key = comparison_text.how_to_read(tests, options)
        page.table(comparison_text.comparison_cells(by_cause), key)
    if tests and other_findings:
        page.add(" ".join(other_findings))
    page.add("What this rests on", "h3")
    page.topics(
        {
            "Prior": _prior(tests, options),
            "Follow-up": _follow_up(data, tests, options),
            "Dropouts": _dropouts(data, checks, options)
            + ([LOST_EARLY] if data.terms.origin else []),
        }
    )
    return page
