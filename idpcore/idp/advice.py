"""Why bounds are wide, and what to do about it."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any, NamedTuple

import numpy as np

from idpcore.core.types import Bounds
from idpcore.data.labels import label_name
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.risk_sets import RiskSets
from idpcore.idp.strata import Strata, Stratum
from idpcore.present.numbers import exact
from idpcore.present.terms import Terms, shared_terms

WIDE = 0.05  # of an effect that lies from 0 to 1
MAIN_SHARE = 0.4  # of the width: a cause that accounts for less is not named
NOTABLE = 0.02  # of a curve: what one thin risk set must be able to take, to be worth a word
ENOUGH = 10  # subjects, in a risk set or a stratum, beside which the usual prior is slight


class Advice(NamedTuple):
    """Where several comparisons give advice of one kind, that of the least rank suits them all."""

    kind: str
    text: str
    rank: float = 0.0


def texts(advice: Iterable[Advice]) -> list[str]:
    return [one.text for one in advice]


def _terms(strata: Strata) -> Terms:
    return shared_terms(sample._terms for sample in strata.used[0].samples)


def _who(strata: Strata, stratum: Stratum, name: str | None) -> str:
    parts = [name] if name else []
    parts += [f"stratum {label_name(stratum.label)}"] if strata.stratified else []
    return f" in {', '.join(parts)}" if parts else ""


def _well_followed(data: Lifetimes) -> float:
    most = data.at_risk.max()
    return data.time[np.flatnonzero(data.at_risk >= min(most / 2, max(ENOUGH, most / 10)))[-1]]


def horizon_advice(strata: Strata, effect: Bounds, horizon: float | None) -> list[Advice]:
    """A hint, when pairs that outlive the follow-up account for much of theta's width."""
    width, unordered, followed = effect.upper - effect.lower, 0.0, math.inf
    if width < WIDE:
        return []
    for _, weight, samples in strata.used:
        end = min(data.time[-1] for data in samples)
        if horizon is None or horizon > end:
            share = math.prod(float(data._product_limit[data._passed(end)]) for data in samples)
            unordered += weight * share
            if share > 0:
                followed = min(followed, *map(_well_followed, samples))
    if unordered < MAIN_SHARE * width:
        return []
    everywhere = " in every stratum" if strata.stratified else ""
    text = (
        "The bounds are wide because many reach the end of follow-up without the event: in "
        f"{unordered:.0%} of pairs, nothing says who has it first. Set a horizon that both groups "
        f"were followed to{everywhere}, such as horizon={followed:.10g}, to compare up to then."
    )
    return [Advice("follow-up", text, followed)]


def follow_up_advice(strata: Strata, labels: Sequence[str], horizon: float) -> list[Advice]:
    """A hint, when some are still alive at the end of a follow-up that stops before the horizon."""
    ends = [
        (data.time[-1], _who(strata, stratum, name))
        for stratum in strata.used
        for data, name in zip(stratum.samples, labels, strict=True)
        if data.time[-1] < data._snap(horizon)
        and stratum.weight * data._product_limit[-1] > NOTABLE
    ]
    if not ends:
        return []
    end, who = min(ends)
    text = (
        f"Follow-up{who} ends at {_terms(strata).time(end)}, before the horizon, and nothing says "
        "what became of those still followed then. That widens the bounds; an earlier horizon "
        "avoids it."
    )
    return [Advice("follow-up", text, end)]


class ThinSpell(NamedTuple):
    """A time when few are at risk, though more are yet to enter."""

    harm: float  # the share of the weighted curve that the prior could take there
    at_risk: float
    time: float
    sound_until: float  # up to here no risk set is thin; 0 if the first is
    landmark: float  # from just after it, none is thin until all have entered
    next_time: float  # of an entry or an exit after the landmark


def _thin_spell(
    data: Lifetimes, weight: float, s: float, horizon: float | None
) -> ThinSpell | None:
    if data._entries is None:
        return None
    sets = RiskSets.of(data)
    starts = np.append(0.0, sets.time[:-1])
    most_to_come = np.maximum.accumulate(sets.at_risk[::-1])[::-1]
    thin = sets.survivors < np.minimum(max(s / NOTABLE, ENOUGH), most_to_come / 2)
    thin &= sets.time <= data._snap(data._entries[0][-1])
    # The upper curve just before each row, and the prior's share of those left at it.
    spared = (sets.survivors + s + 1e-300) / (sets.at_risk + s + 1e-300)
    reached = np.append(1.0, np.cumprod(spared[:-1]))
    harm = weight * reached * thin * (s + 1e-300) / (sets.survivors + s + 1e-300)
    harm[starts >= (math.inf if horizon is None else horizon)] = 0
    if harm.max() < NOTABLE:
        return None
    # Of the thinnest rows the last, since an empty start says less than a risk set that died out.
    harmful = np.flatnonzero(harm > 0)
    worst = harmful[sets.survivors[harmful] == sets.survivors[harmful].min()][-1]
    first, last = np.flatnonzero(thin)[[0, -1]]
    next_time = sets.time[min(last + 1, len(starts) - 1)]
    return ThinSpell(
        harm.max(),
        sets.survivors[worst],
        sets.time[worst],
        starts[first],
        sets.time[last],
        next_time,
    )


def _rounded_up(value: float, limit: float) -> float:
    """To few digits, but short of the limit. Rounding down would leave a gap in."""
    for digits in range(3, 13):
        rounded = float(Context(digits, ROUND_CEILING).plus(Decimal(repr(float(value)))))
        if rounded < limit:
            return rounded
    return value


def _remedies(strata: Strata, spells: list[ThinSpell], horizon: float | None) -> str:
    latest = max(spells, key=lambda spell: spell.landmark)
    ends = [data.time[-1] for stratum in strata.used for data in stratum.samples]
    end = min(*ends, math.inf if horizon is None else horizon)
    remedies = []
    if latest.landmark < end:
        landmark = _rounded_up(latest.landmark, min(end, latest.next_time))
        remedies.append(
            f"Start every sample from a later landmark, such as .after({landmark:.12g}). That asks "
            "about those who reach it without the event, and counts time, and any horizon, from "
            "then."
        )
    if (sound_until := min(spell.sound_until for spell in spells)) > 0:
        stop = _terms(strata).time(sound_until)
        remedies.append(f"Questions that stop at {stop} are not affected.")
    if not remedies:
        reach = "the horizon" if end == horizon else "the end of another sample's follow-up"
        remedies.append(f"No landmark helps, as the risk set is thin up to {reach}.")
    return " ".join(remedies)


def late_entry_advice(
    strata: Strata, labels: Sequence[str | None], s: float, horizon: float | None
) -> list[Advice]:
    found = [
        (spell, _who(strata, stratum, name))
        for stratum in strata.used
        for data, name in zip(stratum.samples, labels, strict=True)
        if (spell := _thin_spell(data, stratum.weight, s, horizon))
    ]
    if not found:
        return []
    worst, who = max(found)
    when, spells = _terms(strata).time(worst.time), [spell for spell, _ in found]
    if worst.at_risk == 0:
        cause = f"Nobody{who} is left at risk at {when}, so all might have had the event, unseen"
    else:
        cause = f"At {when} the number at risk{who} is only {exact(worst.at_risk)}, so one unseen "
        cause += "event there would weigh heavily"
    text = f"{cause}. That widens the bounds. {_remedies(strata, spells, horizon)}"
    return [Advice("late entry", text, -max(spell.landmark for spell in spells))]


def small_strata(strata: Strata) -> bool:
    sizes = [sample.n for stratum in strata.used for sample in stratum.samples]
    return len(strata.used) > 2 and (len(strata.used) >= ENOUGH or min(sizes) < 2 * ENOUGH)


def strata_advice(strata: Strata, width: float, merged_width: float) -> list[Advice]:
    """For an indeterminate result, given the effect's width with the strata and without them."""
    if width <= 2 * merged_width:
        return []
    smallest = min(sample.n for stratum in strata.used for sample in stratum.samples)
    text = (
        f"The {len(strata.used):,} strata make the bounds of the effect over twice as wide as they "
        "would be without them. Each stratum of each group has its own prior and its own end of "
        f"follow-up, and the smallest holds {exact(smallest)}. Merge strata that are alike into "
        "fewer, larger ones, keeping apart those that may confound. Do not lower s instead: with "
        "many strata that gives false claims."
    )
    return [Advice("strata", text, smallest)]


def one_landmark(
    names: Sequence[str], curves: Sequence[Any], cautions: Sequence[Sequence[str]]
) -> tuple[list[list[str]], list[str]]:
    """Each curve's cautions without its own advice on late entry; and that which suits them all."""
    kept, found = [], list[Advice]()
    for name, curve, own in zip(names, curves, cautions, strict=True):
        advise: Any = getattr(curve, "_late_entry_advice", lambda *_: [])
        kept.append([caution for caution in own if caution not in texts(advise())])
        found += advise(name if len(curves) > 1 else None)
    return kept, texts(sorted(found, key=lambda advice: advice.rank)[:1])
