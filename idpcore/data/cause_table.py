"""A model's estimates beside the counts, in a row for each cause and time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from idpcore.core.types import Cause, Floats
from idpcore.data.outcomes import Outcomes
from idpcore.present.table import Table


def cause_table(
    data: Outcomes,
    causes: Sequence[Cause],
    times: Any,
    names: Sequence[str],
    estimates: Callable[[Floats, Cause], Sequence[Any]],
) -> Table:
    """`estimates(t, cause)` gives a column for each of `names`. No times means all observed."""
    overall = data.all_causes
    t = data.time if times is None else overall._snap(times).ravel()
    columns: dict[str, list[Floats]] = {name: [] for name in ("events", *names)}
    for cause in causes:
        events = np.r_[0, np.cumsum(data.events_of(cause))][overall._passed(t)]
        for column, part in zip(columns.values(), (events, *estimates(t, cause)), strict=True):
            column.append(part)
    at_risk = data.at_risk if times is None else overall._at_risk_at(t)
    return Table(
        {
            "cause": np.repeat(np.array(list(map(str, causes)), dtype=object), len(t)),
            "time": np.tile(t, len(causes)),
            "at_risk": np.tile(at_risk, len(causes)),
        }
        | {name: np.ravel(parts) for name, parts in columns.items()}
    )
