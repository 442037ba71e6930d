"""Far tails of a walk by importance sampling. It shares nothing with the package's own routes.

A hazard is a ratio of two Gamma weights. Scaling the first moves its odds, with a known likelihood
ratio. The scales aim at the likeliest hazards on the boundary, found by a general optimiser.
"""

import numpy as np
from scipy import optimize, special

from tests.reference import walks

STRENGTHS = np.array([0.6, 0.85, 1, 1.15, 1.4])  # a mixture, since the point is only a guide


def _values(steps, end, log_odds):
    random = steps[:, 1] > 0
    hazards = np.ones((len(steps), log_odds.shape[1]), log_odds.dtype)
    spared = np.zeros_like(hazards)
    odds = np.exp(log_odds)
    hazards[random], spared[random] = odds / (1 + odds), 1 / (1 + odds)
    return walks.values(steps, end, hazards, spared)


def _log_density_ratio(dying, alive, log_odds, shift):
    """Of hazards whose odds were multiplied by exp(shift), over the plain ones."""
    return -dying * shift + (dying + alive) * (
        np.logaddexp(0, log_odds) - np.logaddexp(0, log_odds - shift)
    )


def likeliest_shift(steps, end, threshold, sign):
    dying, alive = steps[steps[:, 1] > 0, :2].T
    mode, unit = np.log(dying / alive), np.sqrt(1 / dying + 1 / alive)

    def deviance(u):
        log_odds = mode + unit * u
        change = np.logaddexp(0, log_odds) - np.logaddexp(0, mode)
        slope = (dying + alive) * special.expit(log_odds) - dying
        return ((dying + alive) * change - dying * unit * u).sum(), slope * unit

    def value(u):
        return sign * (_values(steps, end, (mode + unit * u)[:, None])[0] - threshold)

    def gradient(u):  # by complex steps
        nudged = (mode + unit * u)[:, None] + 1e-30j * np.diag(unit)
        return sign * _values(steps, end, nudged).imag / 1e-30

    start = np.zeros(len(mode))
    scale = 1 / (np.linalg.norm(gradient(start)) + 1e-300)
    found = optimize.minimize(
        deviance,
        start,
        jac=True,
        method="SLSQP",
        bounds=[(-60 / u, 60 / u) for u in unit],
        constraints={
            "type": "ineq",
            "fun": lambda u: scale * value(u),
            "jac": lambda u: scale * gradient(u),
        },
        options={"ftol": 1e-4, "maxiter": 200},
    )
    return unit * found.x


def _log_gamma_draws(shape, count, rng):
    """Without underflow at small shapes."""
    size = (len(shape), count)
    return np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape


def tail(steps, end, threshold, sign, count, rng):
    """P(sign * V > sign * threshold), and its standard error."""
    steps = walks.exactly_merged(steps)
    dying, alive = steps[steps[:, 1] > 0, :2].T[:, :, None]
    shifts = likeliest_shift(steps, end, threshold, sign)[:, None] * STRENGTHS
    batch, weights = max(2**18 // len(steps), 1), []
    while len(weights) * batch < count:
        log_odds = _log_gamma_draws(dying, batch, rng) - _log_gamma_draws(alive, batch, rng)
        log_odds += shifts[:, rng.integers(len(STRENGTHS), size=batch)]
        hit = sign * (_values(steps, end, np.clip(log_odds, -300, 300)) - threshold) > 0
        ratios = [
            _log_density_ratio(dying, alive, log_odds[:, hit], shift[:, None]).sum(axis=0)
            for shift in shifts.T
        ]
        weights.append(np.zeros(batch))
        weights[-1][hit] = len(STRENGTHS) * np.exp(-special.logsumexp(ratios, axis=0))
    weights = np.concatenate(weights)
    return weights.mean(), weights.std() / np.sqrt(len(weights))
