"""Why bounds are wide, and what to do about it."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

import numpy as np

from idpcore.core.types import Bounds
from idpcore.data.labels import label_name
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.risk_sets import RiskSets
from idpcore.idp.strata import Strata
from idpcore.present.text import show

WIDE = 0.05  # of an effect that lies from 0 to 1
THIN = 0.02  # a risk set is thin if the prior can take this share of the curve there
LANDMARK_DIGITS = 4


def horizon_advice(x: Lifetimes, y: Lifetimes, effect: Bounds, horizon: float | None) -> list[str]:
    """A hint, when pairs that outlive the follow-up account for much of the effect's width."""
    width, end = effect.upper - effect.lower, min(x.time[-1], y.time[-1])
    if width < WIDE or (horizon is not None and horizon <= end):
        return []
    unordered = math.prod(float(data._product_limit[data._passed(end)]) for data in (x, y))
    if unordered < 0.4 * width:
        return []
    return [
        "The bounds are wide because many are alive at the end of follow-up: in "
        f"{unordered:.0%} of pairs, nothing says who dies first. Set a horizon that both groups "
        f"were followed to, such as horizon={show(min(map(_well_followed, (x, y))))}, to compare "
        "survival up to then."
    ]


def _well_followed(data: Lifetimes) -> float:
    most = data.at_risk.max()
    return data.time[np.flatnonzero(data.at_risk >= min(most / 2, max(10, most / 10)))[-1]]


def _who(strata: Strata, label: object, name: str | None) -> str:
    parts = [name] if name else []
    parts += [f"stratum {label_name(label)}"] if strata.stratified else []
    return f" in {', '.join(parts)}" if parts else ""


def follow_up_advice(strata: Strata, labels: Sequence[str], horizon: float) -> list[str]:
    """A hint, when some are still alive at the end of a follow-up that stops before the horizon."""
    ends = [
        (data.time[-1], _who(strata, stratum.label, name))
        for stratum in strata.used
        for data, name in zip(stratum.samples, labels, strict=True)
        if data.time[-1] < data._snap(horizon) and data._product_limit[-1] * stratum.weight > THIN
    ]
    if not ends:
        return []
    end, who = min(ends)
    return [
        f"Follow-up{who} ends at {show(end)}, before the horizon, and nothing says how long those "
        "alive then lived. That widens the bounds; an earlier horizon avoids it."
    ]


class ThinStart(NamedTuple):
    at_risk: float
    time: float  # the risk set is that thin up to this time
    landmark: float  # from just after it, it is thin no more


def _thin_start(data: Lifetimes, s: float, horizon: float | None) -> ThinStart | None:
    """The thinnest risk set before the fullest, if it is thin."""
    if data._entries is None:
        return None
    sets = RiskSets.of(data)
    fullest = int(np.argmax(sets.at_risk))
    early = sets.survivors[:fullest]
    thin = np.flatnonzero(early * THIN <= s * (1 - THIN))
    enough = np.flatnonzero(early < min(max(s / THIN, 10), sets.at_risk[fullest] / 2))
    if horizon is not None:
        thin = thin[np.append(0, sets.time)[thin] < horizon]
    if not len(thin) or not len(enough):
        return None
    thinnest = thin[np.flatnonzero(early[thin] == early[thin].min())[-1]]
    return ThinStart(early[thinnest], sets.time[thinnest], sets.time[max(enough[-1], thinnest)])


def late_entry_advice(
    strata: Strata, labels: Sequence[str | None], s: float, horizon: float | None
) -> list[str]:
    starts = [
        (start, _who(strata, stratum.label, name))
        for stratum in strata.used
        for data, name in zip(stratum.samples, labels, strict=True)
        if (start := _thin_start(data, s, horizon))
    ]
    if not starts:
        return []
    thinnest, who = min(starts, key=lambda found: (found[0].at_risk, -found[0].time))
    # Rounded up, since a landmark just before an entry would leave the gap in.
    latest = Decimal(repr(float(max(start.landmark for start, _ in starts))))
    landmark = float(Context(LANDMARK_DIGITS, ROUND_CEILING).plus(latest))
    if thinnest.at_risk == 0:
        cause = f"Nobody{who} is left at risk at time {show(thinnest.time)}"
        cause += ", so all might have died by then, unseen"
    else:
        cause = f"At time {show(thinnest.time)} the number at risk{who} is only "
        cause += f"{show(thinnest.at_risk)}, so one unseen death there would weigh heavily"
    remedy = (
        f"Start every sample from a later landmark, such as .after({landmark:g}). That asks about "
        "those alive then, and counts time, and any horizon, from then."
    )
    return [f"{cause}. That makes the bounds wide. {remedy}"]


def strata_advice(strata: Strata, width: float, merged_width: float) -> list[str]:
    """For an indeterminate result, given the effect's width with the strata and without them."""
    count = len(strata.used)
    if count < 2 or width <= 2 * merged_width:
        return []
    smallest = min(sample.n for stratum in strata.used for sample in stratum.samples)
    return [
        f"The {count:,} strata make the bounds of the effect over twice as wide as they would be "
        "without them. Each stratum of each group has its own prior and its own end of follow-up, "
        f"and the smallest holds {show(smallest)}. Merge strata that are alike into fewer, larger "
        "ones, keeping apart those that may confound; a lower s is no remedy."
    ]
