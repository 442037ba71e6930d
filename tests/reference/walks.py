"""Walks taken literally, from rows of (dying, alive, payoff, tied)."""

import numpy as np


def values(steps, end, hazards, spared=None):
    """The walk's value for each column of hazards, which has a row a step."""
    spared = 1 - hazards if spared is None else spared
    value, k = np.full(hazards.shape[1:], end, dtype=hazards.dtype), len(steps) - 1
    while k >= 0:
        if k and steps[k - 1, 3]:
            early, late = steps[k - 1, 2], steps[k, 2]
            value = (
                hazards[k - 1] * spared[k] * early
                + spared[k - 1] * hazards[k] * late
                + hazards[k - 1] * hazards[k] * (early + late) / 2
                + spared[k - 1] * spared[k] * value
            )
            k -= 2
        else:
            value = hazards[k] * steps[k, 2] + spared[k] * value
            k -= 1
    return value


def draws(steps, end, count, rng):
    hazards = np.ones((len(steps), count))
    for row, (dying, alive) in zip(hazards, steps[:, :2], strict=True):
        if alive > 0:
            row[:] = rng.beta(dying, alive, count)
    return values(steps, end, hazards)


def exactly_merged(steps):
    """Consecutive deaths with one payoff and no censoring between them are one Beta."""
    rows, open_run = [], False
    for k, (dying, alive, payoff, tied) in enumerate(steps):
        single = not (tied or (k and steps[k - 1, 3]))
        joins = open_run and single and rows[-1][2] == payoff
        if joins and np.isclose(rows[-1][1], dying + alive, rtol=1e-12, atol=0):
            rows[-1][:2] = rows[-1][0] + dying, alive
        else:
            rows.append([dying, alive, payoff, tied])
        open_run = single
    return np.array(rows).reshape(-1, 4)
