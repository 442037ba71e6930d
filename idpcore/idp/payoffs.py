"""One group's survival at a horizon, and its restricted mean, as walks."""

import numpy as np

from idpcore.data.risk_sets import RiskSets
from idpcore.posterior.quantity import Quantity, mean_payoff
from idpcore.posterior.walk import Group, Payoffs, at_the_horizon


def _group(sets: RiskSets, s: float, horizon: float) -> Group:
    rows, beyond = sets.up_to(horizon)
    fewest = np.append(sets.at_risk[:rows], beyond) if sets.late_entry else None
    return Group(sets.deaths[:rows], sets.survivors[:rows], beyond, s, fewest=fewest)


def survival(sets: RiskSets, s: float, horizon: float) -> Quantity:
    """P(T > horizon)."""
    group = _group(sets, s, horizon)
    nothing = np.zeros(len(group.deaths) + 1)
    payoffs = Payoffs(deaths=nothing[1:], floors=nothing, end=1.0)
    return mean_payoff(group, payoffs, least_at=at_the_horizon(group))


def restricted_share(sets: RiskSets, s: float, horizon: float) -> Quantity:
    """The mean of min(T, horizon) / horizon."""
    group = _group(sets, s, horizon)
    shares = np.empty(len(group.deaths) + 1)
    shares[0] = 0
    np.divide(sets.time[: len(group.deaths)], horizon, out=shares[1:])
    shares[-1] = min(shares[-1], 1)  # a time that is tied to the horizon may be just beyond it
    return mean_payoff(group, Payoffs(deaths=shares[1:], floors=shares, end=1.0))
