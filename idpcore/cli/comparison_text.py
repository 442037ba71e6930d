"""One IDP comparison, or many, as the command prints them."""

import math
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence

from idpcore.cli.designs import in_flags
from idpcore.core.types import Bounds
from idpcore.data.labels import label_name
from idpcore.idp import wording
from idpcore.idp.advice import Advice
from idpcore.idp.difference import PROBABILITIES, IDPDifference
from idpcore.idp.tested import Tested
from idpcore.posterior.decision import Decision
from idpcore.present import numbers
from idpcore.present.cells import Cells
from idpcore.present.digest import Digest
from idpcore.present.panel import Caption

MOST_NAMED = 3  # comparisons in one sentence
NOT_EQUAL = '"Not shown" does not show that the groups are equal, nor the opposite of the claim.'


def s_max_text(test: Tested) -> str:
    s_max = test.s_max()
    if s_max is None:
        return "none"
    return "any" if math.isinf(s_max) else numbers.strength(s_max)


def robustness(test: Tested) -> str:
    s_max = test.s_max()
    if s_max is None:
        return "The outcome is indeterminate even at s = 0, so there is no s_max."
    if math.isinf(s_max):
        return "The decision stands at every s."
    if s_max < test.s:
        return f"The outcome is determinate only up to s_max = {s_max_text(test)}."
    return f"The decision stands up to s_max = {s_max_text(test)} fictitious events a group."


def pair_name(test: Tested) -> str:
    return " against ".join(test._names)


def effect_cells(test: Tested) -> Cells:
    """With a row for each stratum under the first."""
    cells, strata = test._cells(test.effect, test.interval), []
    for row in test.by_stratum if test._strata.stratified else ():
        effect, interval = (
            Bounds(row[f"{name}_lower"], row[f"{name}_upper"]) for name in ("effect", "interval")
        )
        _, *figures = test._effect_rows(effect, interval)[0]
        name = f"Stratum {label_name(row['stratum'])} (weight {row['weight']:.0%})"
        strata.append([f"  {name}", *figures])
    return cells._replace(rows=[cells.rows[0], *strata, *cells.rows[1:]])


def _one(test: Tested, options: Namespace) -> Digest:
    digest = test._digest().adding(findings=[robustness(test)])
    return digest._replace(
        cells=effect_cells(test),
        cautions=[in_flags(caution, options, test._names) for caution in digest.cautions],
    )


def tally(tests: Sequence[Tested]) -> str:
    """The outcome of several comparisons that ask one question."""
    first, counts = tests[0], Counter(test.decision for test in tests)
    if len(tests) == 1:
        return first._finding()
    either_way = len(first._hypothesis.claims) > 1 and not first._hypothesis.needs_all
    names = ("one group", "the other") if either_way else ("the first group", "the second")
    statement = first._whole_statement(first._hypothesis.claims[0], names) + first._within
    narrower = any(test.fragile or test._other_priors_matter for test in tests)
    priors = wording.MEAN_PRIORS if narrower else wording.ANY_PRIOR
    shown, undecided = counts[Decision.H1], counts[Decision.INDETERMINATE]
    if undecided == len(tests):
        return f"All {undecided:,} comparisons are indeterminate as to whether {statement}."
    show = f"{shown:,} show" if shown > 1 else f"{'one' if shown else 'none'} shows"
    sentence = f"Of {len(tests):,} comparisons, {show} that {statement}, {priors}"
    if 0 < shown <= MOST_NAMED:
        winners = [test for test in tests if test.decision is Decision.H1]
        sentence += f": {'; '.join(f'{pair_name(t)} ({brief_finding(t)})' for t in winners)}"
    sentence += "."
    if undecided:
        sentence += f" {f'{undecided:,} are' if undecided > 1 else 'One is'} indeterminate."
    return sentence


def caption(tests: Sequence[Tested]) -> Caption:
    """What a plot says of them."""
    return Caption(tally(tests), tests[0].horizon)


def brief_finding(test: Tested) -> str:
    if test.decision is Decision.INDETERMINATE:
        return "indeterminate"
    words = test._in_brief(test._deciding_claim) if test.decision is Decision.H1 else "not shown"
    return words + (" (fragile)" if test.fragile else "")


def _row(test: Tested) -> list[str]:
    _, estimate, limits = test._effect_rows(test.effect, test.interval)[0]
    places = wording.places_for(test._hypothesis.alpha)
    probability = test._inference.probability(test._deciding_claim)
    chance = numbers.span(probability, lambda value: numbers.chance(value, places))
    return [*test._names, brief_finding(test), estimate, limits, chance, s_max_text(test)]


def comparison_cells(by_cause: dict[str, list[Tested]]) -> Cells:
    """A row a comparison. Without competing causes, the only key is empty."""
    first = next(iter(by_cause.values()))[0]
    effect = "Theta"
    if isinstance(first, IDPDifference):
        effect = "Difference" if first.of in PROBABILITIES else first._terms.heading("Difference")
    limits = f"{numbers.level_in_percent(first.level, digits=4)} limits"
    head = ["First", "Second", "Finding", effect, limits, "Probability", "s_max"]
    if list(by_cause) == [""]:
        return Cells(head, list(map(_row, by_cause[""])), words=3)
    rows = [[cause, *_row(test)] for cause, tests in by_cause.items() for test in tests]
    return Cells(["Cause", *head], rows, words=4)


def _about(some: Sequence[Tested], everyone: Sequence[Tested]) -> str:
    names = list(dict.fromkeys(map(pair_name, some)))
    if len(names) == len(set(map(pair_name, everyone))):
        return ""
    more = f"; and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return f"{'; '.join(names[:MOST_NAMED])}{more}: "


def shared_cautions(
    tests: Sequence[Tested], options: Namespace, kinds: Sequence[str] | None = None
) -> list[str]:
    """Each kind of advice once, in the words of the comparison that needs the most."""
    by_kind: dict[str, list[tuple[Advice, Tested]]] = {}
    for test in tests:
        notes = [Advice(note, note) for note in test._notes()]  # facts, so none may be merged
        for advice in test._advice() + notes:
            if kinds is None or advice.kind in kinds:
                by_kind.setdefault(advice.kind, []).append((advice, test))
    cautions = []
    for found in by_kind.values():
        advice, worst = min(found, key=lambda pair: pair[0].rank)
        text = in_flags(advice.text, options, worst._names)
        if len({one.text for one, _ in found}) == 1:
            cautions.append(_about([test for _, test in found], tests) + text)
            continue
        others = numbers.counted(len(found) - 1, "other comparison")
        cautions.append(f"{pair_name(worst)}, and likewise {others}: {text}")
    return cautions


def how_to_read(tests: Sequence[Tested], options: Namespace) -> list[str]:
    first = tests[0]
    effect = "The difference is first minus second."
    if not isinstance(first, IDPDifference):
        effect = f"Theta is the chance that {first._terms.the_event} comes sooner in the first."
    claim = "likelier direction" if len(first._hypothesis.claims) > 1 else "claim"
    claim = "weaker side" if first._hypothesis.needs_all else claim
    allowance = "with Bonferroni's" if options.bonferroni else "with no"
    return [
        f"{effect} The probability is that of the {claim}, and {first._hypothesis.needed:.6g} is "
        f"needed, {allowance} allowance for the number of pairs. An outcome is determinate for "
        "priors of strength up to s_max."
    ]


def comparisons_digest(by_cause: dict[str, list[Tested]], sizes: str, options: Namespace) -> Digest:
    tests = [test for own in by_cause.values() for test in own]
    if len(tests) == 1:
        return _one(tests[0], options)
    tallied = len(tests) > len(by_cause)  # else each finding is given whole, with its cautions
    unshown = tallied and any(test.decision is Decision.H0 for test in tests)
    return Digest(
        f"{tests[0]._title}s",
        [tally(own) for own in by_cause.values()],
        comparison_cells(by_cause),
        [sizes, *tests[0]._design(), *how_to_read(tests, options)],
        ([NOT_EQUAL] if unshown else []) + shared_cautions(tests, options),
    )
