"""Moments of a tail, however heavy, from its density.

See "The mean lifetime" in docs/methods.md.
"""

from collections.abc import Callable

import numpy as np

from idpcore.core.types import Floats

ORDERS = np.arange(3)  # the mass, the mean and the mean square
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
NEAREST = 1e-13  # closer to the start than this, times are hardly told apart
FARTHEST = 1e60  # a power law has long settled here, and the density has not yet underflowed
PANEL_ERROR = 1e-11  # of the whole integral; a panel is halved until it is this good
HALVINGS = 45  # enough to close in on a jump of the density to that error
MOST_PANELS = 5000  # more are left only by a density that is noise
REST_ERROR = 1e-7  # of the whole integral, in what lies beyond the last panel

LogDensity = Callable[[Floats], Floats]


def _panels(log_density: LogDensity, start: float, low: Floats, high: Floats) -> Floats:
    """(orders, panels) integrals of t ** order * density, for log(t - start) from low to high."""
    half = (high - low) / 2
    x = (low + half)[:, None] + half[:, None] * NODES
    t = start + np.exp(x)
    # scipy gives NaN where a light tail has overflowed. Mass lost thus is noticed by the caller.
    logs = np.nan_to_num(log_density(t), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
    return np.exp(logs + x + ORDERS[:, None, None] * np.log(t)) @ WEIGHTS * half


def _refined(log_density: LogDensity, start: float, edges: Floats, coarse: Floats) -> Floats:
    """The sum over the panels, each halved until that changes nothing; NaN if it never ends."""
    low, high, total = edges[:-1], edges[1:], np.zeros(len(ORDERS))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        left = _panels(log_density, start, low, middle)
        right = _panels(log_density, start, middle, high)
        fine = left + right
        allowed = PANEL_ERROR * (total + fine.sum(axis=1))
        rough = (np.abs(fine - coarse) > allowed[:, None]).any(axis=0)
        total += fine[:, ~rough].sum(axis=1)
        if not rough.any():
            return total
        if rough.sum() > MOST_PANELS:
            break
        low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
        coarse = np.hstack([left[:, rough], right[:, rough]])
    return np.full(len(ORDERS), np.nan)


def _rest(panels: Floats) -> Floats:
    """What follows the last panel that holds anything; NaN if that is in doubt.

    Under a power law the panels are a geometric series. It is summed with the ratio of the last
    two, and again with that of the two before.
    """
    allowed = REST_ERROR * panels.sum(axis=1)
    held = np.flatnonzero(panels[1] > 0)
    if len(held) < 4:
        return np.full(len(ORDERS), np.nan)
    # If the density underflows, it does so within the last panel, which is then no guide.
    third, second, first, last = panels[:, held[-4:]].T
    rest, check = (
        np.where(ratio < 1, first * ratio / (1 - ratio) - last, np.nan)
        for ratio in (first / second, second / third)
    )
    steady = np.abs(rest - check) <= allowed
    return np.where(steady, rest, np.where(last <= PANEL_ERROR * allowed, 0.0, np.nan))


def tail_integrals(log_density: LogDensity, start: float, end: float) -> Floats:
    """The integrals of t ** order * density from start + NEAREST to end, with NaN for each that
    could not be found. Times are in a unit of about the tail's own size; the end may be inf."""
    reach = min(end - start, FARTHEST)
    if not reach > NEAREST:
        return np.full(len(ORDERS), np.nan)
    first, last = np.log([NEAREST, reach])
    edges = np.linspace(first, last, int(last - first) + 2)  # each about e times the one before
    with np.errstate(all="ignore"):
        panels = _panels(log_density, start, edges[:-1], edges[1:])
        total = _refined(log_density, start, edges, panels)
        if end - start <= FARTHEST:
            return total
        # A power law that stops out there would not be summed right.
        rest = _rest(panels)
        return total + np.where(np.isinf(end) | (rest <= REST_ERROR * total), rest, np.nan)
