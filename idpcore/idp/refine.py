"""Priors that make a probability itself extreme, not the mean (Mangili et al., Theorem 4)."""

import numpy as np

from idpcore.core.types import Floats
from idpcore.idp import accuracy
from idpcore.idp.theta import Theta
from idpcore.numerics.jacobi import Expansion
from idpcore.posterior.walk import Prior

MAX_CANDIDATES, ROUNDS, ORDER = 24, 6, 6


def refined(theta: Theta, side: int, margin: float) -> Theta:
    """Move the side's prior, by Frank-Wolfe steps, to raise P(Z < margin).

    The search runs on a moment expansion, which is smooth and cheap. The caller evaluates the
    result with its own method.
    """
    from scipy.optimize import minimize_scalar

    y, (step, mass) = theta.groups[side][1], theta.prior(side)
    at_risk = np.r_[y.survivors + y.deaths, y.beyond]
    places = np.flatnonzero((y.survivors > at_risk[1:]) & (at_risk[1:] > 0)) + 1
    moments = theta.moments(side, ORDER)
    if not (len(places) and len(step) and accuracy.expandable(moments[0], moments[2])):
        return theta
    if len(places) > MAX_CANDIDATES:
        near = np.searchsorted(places, step)[:, None] + np.arange(-2, 3)
        spread = np.linspace(0, len(places) - 1, MAX_CANDIDATES).astype(int)
        places = places[np.clip(np.r_[near.ravel(), spread], 0, len(places) - 1)]
    places = np.unique(np.r_[0, places, step]).astype(np.intp)
    current = np.zeros(len(places))
    current[np.searchsorted(places, step)] = mass

    def at(masses: Floats) -> Theta:
        return theta.with_prior(side, Prior(places[masses > 0], masses[masses > 0]))

    def loss(share: float, start: Floats, target: Floats) -> float:
        central = at((1 - share) * start + share * target).moments(side, ORDER)
        if not accuracy.expandable(central[0], central[2]):
            return 0.0
        return -float(Expansion(0.5 + central[0], 0.5 - central[0], central).cdf(0.5 + margin))

    corners = y.s * np.eye(len(places))
    for _ in range(ROUNDS):
        target = corners[np.argmin([loss(1e-3, current, corner) for corner in corners])]
        best = minimize_scalar(loss, bounds=(0, 1), args=(current, target), method="bounded")
        if best.fun > loss(0, current, target) - 1e-6:
            break
        current = (1 - best.x) * current + best.x * target
    return at(current)
