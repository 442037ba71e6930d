"""Vectorised O(n) NumPy samplers: the baselines of bench/, and checks in the tests."""

import numpy as np

CELLS = 2**17  # a batch that stays in cache


def _survival(weights, event, prior):
    """The curve before and after each subject, for weights in order of time."""
    at_risk = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
    curve = np.ones((len(weights), event.sum() + 1))
    np.cumprod(1 - weights[:, event] / (at_risk[:, event] + prior), axis=1, out=curve[:, 1:])
    return curve, at_risk


def _ordered(sample):
    time, event = np.asarray(sample[0]), np.asarray(sample[1], dtype=bool)
    order = np.lexsort((~event, time))
    return time[order], event[order]


def theta_draws(x, y, s, draws, rng):
    """Both bounds from shared weights, for untied data, with each early prior atom at time 0."""
    samples = _ordered(x), _ordered(y)
    places = [
        (np.searchsorted(other[0][other[1]], time[event]), time[event] < other[0][-1])
        for (time, event), other in (samples, samples[::-1])
    ]
    out, batch = np.empty((2, draws)), max(1, CELLS // len(samples[0][0]))
    for start in range(0, draws, batch):
        size, late, early = min(batch, draws - start), [], []
        for time, event in samples:
            weights, prior = (
                rng.standard_exponential((size, len(time))),
                rng.gamma(s, size=(size, 1)),
            )
            late.append(_survival(weights, event, prior)[0])
            curve, at_risk = _survival(weights, event, 0.0)
            early.append(curve * (at_risk[:, :1] / (at_risk[:, :1] + prior)))
        for g, (index, followed) in enumerate(places):
            jumps = -np.diff(late[g], axis=1)[:, followed]
            out[g, start : start + size] = np.einsum(
                "ij,ij->i", jumps, early[1 - g][:, index[followed]]
            )
    return out[0], 1 - out[1]


def curve_draws(time, events, censored, s, draws, rng):
    """The lower and upper curve at each time of a table of counts."""
    deaths, lost = (rng.standard_gamma(c, (draws, len(time))) for c in (events, censored))
    at_risk = np.cumsum((deaths + lost)[:, ::-1], axis=1)[:, ::-1]
    prior = rng.standard_gamma(s, (draws, 1))
    upper = np.cumprod(1 - deaths / (at_risk + prior), axis=1)
    known = lost + np.c_[at_risk[:, 1:], np.zeros(draws)]
    return upper * known / np.maximum(known + prior, 1e-300), upper


def dirichlet_draws(time, events, censored, base, strength, draws, rng):
    """S at each time, from Florens and Rolin's (3.12) and Theorem 3.3 (v)."""
    beyond = strength * np.r_[1, base.sf(time)]
    dying = events - np.diff(beyond)
    alive = beyond[1:] + np.cumsum((events + censored)[::-1])[::-1] - events
    out, batch = np.empty((draws, len(time))), max(1, CELLS // len(time))
    for start in range(0, draws, batch):
        part = out[start : start + batch]
        np.cumprod(rng.beta(alive, dying, part.shape), axis=1, out=part)
    return out
