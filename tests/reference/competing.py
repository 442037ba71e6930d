"""Competing risks subject by subject, and the stored answers of R."""

import json
from functools import cache
from pathlib import Path

import numpy as np


@cache
def r_cases():
    """By name, each case's data and results. tests/fixtures/r_competing.R makes them."""
    path = Path(__file__).parents[1] / "fixtures" / "r_competing.json"
    return json.loads(path.read_text())["cases"]


def hazards(time, status, entry, t):
    """The number at risk at t, and the shares of it that leave by cause 1 and by the others."""
    at_risk = np.sum((entry < t) & (time >= t))
    leaving = status[time == t]
    return at_risk, np.array([np.sum(leaving == 1), np.sum(leaving > 1)]) / at_risk


def incidence(steps):
    """Of cause 1, as the product of transition matrices."""
    state = np.array([1, 0, 0], dtype=complex)
    for own, rival in steps:
        state = state @ [[1 - own - rival, own, rival], [0, 1, 0], [0, 0, 1]]
    return state[1]


def aalen_johansen(time, status, entry, t):
    """The estimate and its delta-method variance, with gradients by complex steps."""
    rows = [hazards(time, status, entry, u) for u in np.unique(time[time <= t])]
    steps, variance = np.array([shares for _, shares in rows], dtype=complex), 0.0
    for k, (at_risk, shares) in enumerate(rows):
        gradient = np.zeros(2)
        for j in range(2):
            moved = steps.copy()
            moved[k, j] += 1e-20j
            gradient[j] = incidence(moved).imag / 1e-20
        variance += gradient @ (np.diag(shares) - np.outer(shares, shares)) @ gradient / at_risk
    return incidence(steps).real, variance
