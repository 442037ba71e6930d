"""A short stand-in for the walk of an incidence, so that a knot costs no pass over a long table.

See "IDP incidence" in docs/methods.md. It is for tables without late entry.
"""

import numpy as np

from idpcore.core.types import Floats
from idpcore.idp.cause_walks import CauseSets, group_of, incidence_of, interleaved
from idpcore.posterior.quantity import Quantity

# Of the log of the number at risk. Deaths in a block then weigh alike to 1%, and treating them as
# equal changes the variance by about the square of that.
BLOCK_WIDTH = 0.01


def _alive_for(dying: Floats, taken: Floats, left: Floats) -> Floats:
    """The second parameter of a Beta with the odds taken / left; any will do if nobody dies."""
    return np.divide(dying * left, taken, out=np.ones(len(dying)), where=taken > 0)


class MergedRows:
    """Each block of rows becomes one step of the cause and one of its rivals. They have the
    block's deaths, and its exact chances of ending either way."""

    def __init__(self, cause: CauseSets, s: float) -> None:
        self._cause, self._s = cause, s
        at_risk, survivors = cause.sets.at_risk + s, cause.sets.survivors + s
        block = np.floor(np.log(at_risk) / BLOCK_WIDTH)
        self._starts = starts = np.flatnonzero(np.diff(block, prepend=np.inf))
        survival = np.append(1.0, np.cumprod(survivors / at_risk))
        share = survival[:-1] / at_risk  # of each subject at risk
        own, rival, by_own, by_rival = (
            np.add.reduceat(column, starts)
            for column in (cause.own, cause.rival, cause.own * share, cause.rival * share)
        )
        left = survival[np.append(starts[1:], len(at_risk))]
        alive = _alive_for(own, by_own, by_rival + left), _alive_for(rival, by_rival, left)
        self._deaths = interleaved(own, rival)
        self._survivors = np.maximum(interleaved(*alive) - s, 0)

    def incidence_after(self, rows: int, beyond: float) -> Quantity:
        """As `cause_walks.incidence_after`. The last block stays as it is."""
        blocks = int(np.searchsorted(self._starts, rows, "right")) - 1
        rest = group_of(self._cause, self._s, slice(self._starts[blocks], rows), beyond)
        group = rest._replace(
            deaths=np.append(self._deaths[: 2 * blocks], rest.deaths),
            survivors=np.append(self._survivors[: 2 * blocks], rest.survivors),
        )
        return incidence_of(self._cause, group)
