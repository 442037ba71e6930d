"""The posterior of a cause's incidence, subject by subject, under any discrete prior."""

import numpy as np
from scipy.optimize import minimize_scalar

OWN, RIVAL = 1, 2  # statuses; any above 2 is a rival too


def cells(time, status, entry, atoms, horizon):
    """At each time up to the horizon: the Dirichlet parameters of (own, rival, alive).

    `atoms` are (time, status, mass), and are at risk from the start.
    """
    points = np.unique([*time[status > 0], *(atom[0] for atom in atoms)])
    t = points[points <= horizon, None]
    time, status, entry, mass = np.hstack(
        [
            [time, status, entry, np.ones(len(time))],
            np.transpose([(u, k, -1, m) for u, k, m in atoms]),
        ]
    )
    at_risk, ending = (entry < t) & (time >= t), status * (time == t)
    fates = np.array([ending == OWN, ending >= RIVAL, at_risk & (ending == 0)])
    return zip(t.ravel(), (fates @ mass).T, strict=True)


def value(rows, atoms, horizon, of, shares=lambda counts: counts / counts.sum()):
    """The posterior mean; or draws, if `shares` draws."""
    total, survival = 0.0, 1.0
    for t, counts in cells(*rows, atoms, horizon):
        own, _, alive = shares(counts)
        total = total + survival * own * (1 if of == "incidence" else horizon - t)
        survival = survival * alive
    return total


def draws(rows, atoms, horizon, of, size, rng):
    def shares(counts):
        weights = rng.gamma(counts[:, None], size=(3, size))
        return weights / weights.sum(axis=0)

    return value(rows, atoms, horizon, of, shares)


def places(rows, horizon):
    """Either fate at, and just after, every time at which anything happens; or no death at all."""
    time, _, entry = rows
    marks = np.unique([0, *time, *entry[entry > 0], horizon])
    instants = np.r_[marks[1:], marks + 1e-9]
    return [(np.inf, OWN)] + [(t, k) for t in instants if t <= horizon for k in (OWN, RIVAL)]


def extreme(rows, s, horizon, of, sign):
    """The prior that makes sign * mean least, and that mean: the best single atom, then
    Frank-Wolfe moves of any share of the mass to any place."""
    spots = places(rows, horizon)

    def prior(masses):
        return [(*spot, mass) for spot, mass in zip(spots, masses, strict=True) if mass > 0]

    def cost(masses):
        return sign * value(rows, prior(masses), horizon, of)

    corners = s * np.eye(len(spots))
    best = min(corners, key=cost)
    for _ in range(4):
        target = min(corners, key=lambda corner: cost(best + 1e-4 * (corner - best)))
        way = target - best
        share = minimize_scalar(
            lambda share, start=best, way=way: cost(start + share * way),
            bounds=(0, 1),
            options={"xatol": 1e-7},
        ).x
        if cost(best + share * way) > cost(best) - 1e-13:
            break
        best = best + share * way
    return prior(best), sign * cost(best)
