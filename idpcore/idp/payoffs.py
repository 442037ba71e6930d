"""One group's restricted mean, as a walk."""

import numpy as np

from idpcore.data.lifetimes import Lifetimes
from idpcore.data.pooled import up_to
from idpcore.posterior.quantity import Quantity, mean_payoff
from idpcore.posterior.walk import Group, Payoffs


def restricted_share(data: Lifetimes, s: float, horizon: float) -> Quantity:
    """The mean of min(T, horizon) / horizon."""
    rows, beyond = up_to(data, horizon)
    shares = np.minimum(np.concatenate([[0], data.time[:rows]]) / horizon, 1)
    group = Group(data.events[:rows], data._survivors[:rows], beyond, s)
    return mean_payoff(group, Payoffs(deaths=shares[1:], floors=shares, end=1.0))
