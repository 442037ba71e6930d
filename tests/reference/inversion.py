"""The law of a product of Betas, by inverting its whole transform with very many terms."""

import numpy as np
from scipy import optimize, special, stats

DAMPING, AVERAGED = 16.0, 30


def idp_factors(data, s, t, lower):
    """(alive, dying) of the Betas whose product is the curve at t."""
    passed = data.time <= t
    alive, dying = (data.at_risk - data.events + s)[passed], data.events[passed]
    if lower:
        known = data.events[data.time > t].sum() + data.censored[data.time >= t].sum()
        alive, dying = np.r_[alive, known], np.r_[dying, s]
    alive = np.where(alive < 1e-9, 0, alive)
    keep = (dying > 0) | (alive == 0)
    return alive[keep], dying[keep]


def dirichlet_factors(data, base, strength, t):
    """The same for a Dirichlet posterior with a continuous base, at a time that is not observed."""
    passed = int(np.sum(data.time < t))
    beyond = strength * base.sf(np.r_[data.time[:passed], t])
    events, at_risk = np.r_[data.events[:passed], 0], np.r_[data.at_risk, 0][: passed + 1]
    alive, dying = at_risk - events + beyond, events - np.diff(np.r_[strength, beyond])
    return alive[dying > 1e-12], dying[dying > 1e-12]


def cdf(alive, dying, x):
    """P(product <= x)."""
    if x <= 0 or x >= 1:
        return float(x >= 1)
    y = -np.log(x)
    mean = np.cumsum(special.digamma(alive + dying) - special.digamma(alive))
    sd = np.sqrt(np.cumsum(special.polygamma(1, alive) - special.polygamma(1, alive + dying)))
    terms = int(200 + 12 * np.max(mean / sd))
    k = np.arange(terms + AVERAGED + 1)
    z = (DAMPING + 2j * np.pi * k) / (2 * y)
    log_transform = np.zeros(len(k), dtype=complex)
    for b, a in zip(alive, dying, strict=True):
        if a == 1:
            log_transform -= np.log1p(z / b)
        else:
            log_transform += special.loggamma(b + z) - special.loggamma(b + a + z)
            log_transform += special.gammaln(b + a) - special.gammaln(b)
    series = (-1.0) ** k * (np.exp(log_transform) / z).real
    series[0] /= 2
    weights = stats.binom.pmf(np.arange(AVERAGED + 1), AVERAGED, 0.5)
    # The sum also holds exp(-DAMPING) times the value at 3 y, which matters in a flat upper tail.
    return 1 - np.exp(DAMPING / 2) / y * (np.cumsum(series)[terms:] @ weights) / (
        1 + np.exp(-DAMPING)
    )


def quantile(alive, dying, p):
    return optimize.brentq(lambda x: cdf(alive, dying, x) - p, 0, 1, xtol=1e-7)


def quantile_error(alive, dying, p, claimed):
    """How far the claimed p-quantile is from the true one."""
    if not len(alive) or (alive == 0).any():
        return abs(claimed - float(not len(alive)))

    def excess(x):
        return cdf(alive, dying, x) - p

    for reach in (1e-6, 1e-4, 1.0):
        low, high = max(claimed - reach, 0), min(claimed + reach, 1)
        if excess(low) <= 0 <= excess(high):
            return (
                reach
                if reach == 1e-6
                else abs(optimize.brentq(excess, low, high, xtol=3e-7) - claimed)
            )
    raise AssertionError("the reference has no quantile")
