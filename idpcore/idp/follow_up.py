"""Which of a group's exits are events, dropouts and ordinary censorings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from idpcore.core.errors import InputError
from idpcore.core.types import Cause, Floats
from idpcore.data.causes import cause_key, place_of
from idpcore.data.convert import Sample, as_lifetimes
from idpcore.data.lifetimes import Lifetimes
from idpcore.data.outcomes import Outcomes, share_causes
from idpcore.present.text import show

IF_CENSORED = (
    "To count every censoring as a dropout, pass x.all_causes and y.all_causes, without dropout."
)


class FollowUp(NamedTuple):
    data: Lifetimes  # in which dropouts are censored
    dropouts: Floats  # by row of the data
    others: Floats  # the rest of the censorings


def by_cause(data: Outcomes, dropout: tuple[Cause, ...]) -> FollowUp:
    leaves = np.zeros(len(data.causes), dtype=bool)
    leaves[[place_of(cause, data.causes) for cause in dropout]] = True
    dropouts, events = data.events[:, leaves].sum(axis=1), data.events[:, ~leaves].sum(axis=1)
    counts = data.time, events, data.censored + dropouts
    return FollowUp(data.all_causes._recounted(counts), dropouts, data.censored)


def follow_up(
    samples: Sequence[Lifetimes | Outcomes], dropout: tuple[Cause, ...] | None
) -> list[FollowUp]:
    outcomes = [data for data in samples if isinstance(data, Outcomes)]
    lifetimes = [data for data in samples if isinstance(data, Lifetimes)]
    if outcomes and lifetimes:
        raise InputError("x and y must both be Outcomes, or neither; read them the same way.")
    if lifetimes:
        if dropout is not None:
            raise InputError(
                "dropout names causes, which only an Outcomes has. Use Outcomes(time, status); or "
                "leave it out, and every censoring before the horizon counts as a dropout."
            )
        return [FollowUp(data, data.censored, np.zeros(len(data.time))) for data in lifetimes]
    outcomes = share_causes(outcomes)
    causes = outcomes[0].causes
    if not dropout:
        raise InputError(
            f"Name the causes that are dropouts, with dropout=; the causes are {show(causes)}. "
            f"All the others count as the event. {IF_CENSORED}"
        )
    known = list(map(cause_key, causes))
    if unknown := [cause for cause in dropout if cause_key(cause) not in known]:
        # Not the usual advice to declare it: a censoring code would then match nobody.
        raise InputError(
            f"There is no cause {show(unknown[0])}; the causes are {show(causes)}. A code that was "
            f"read as censored is no cause. {IF_CENSORED}"
        )
    if len({place_of(cause, causes) for cause in dropout}) == len(causes):
        raise InputError("Every cause is named as a dropout, which leaves none as the event.")
    return [by_cause(data, dropout) for data in outcomes]


def as_table(data: "Outcomes | Sample") -> Lifetimes | Outcomes:
    if isinstance(data, Mapping):
        raise InputError(
            "DropoutSensitivity takes no strata. Give it one stratum at a time; adding them up "
            "would ask about the unadjusted comparison instead."
        )
    if not isinstance(data, Outcomes):
        data = as_lifetimes(data, "DropoutSensitivity", entry=True)
    if (data.all_causes if isinstance(data, Outcomes) else data)._entries is not None:
        raise InputError(
            "DropoutSensitivity does not hold under delayed entry, since those who dropped out "
            "before entering are never seen. Start at a landmark by which everyone has entered, "
            "with data.after(landmark); the answer is then about those still followed at it."
        )
    return data
