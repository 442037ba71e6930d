"""Mangili et al.'s two-sample formulas, with their n x n' matrices.

A sample is (time, event). A prior is a list of (time, mass); an atom dies just after the
censorings at its time. An atom at -1 is at the very start, where it ties with deaths at time 0.
"""

import numpy as np


def jumps(sample, prior):
    """The points where the curve may fall, and the Beta(dying, alive) hazard of each."""
    time, event = map(np.asarray, sample)
    # Keys order what shares a time: deaths, censorings, then atoms.
    rows = [((t, 0 if e else 1), 1.0, bool(e)) for t, e in zip(time, event, strict=True)]
    rows += [((0.0, 0) if t < 0 else (t, 2), mass, True) for t, mass in prior if mass > 0]
    rows.sort()
    weight = np.array([row[1] for row in rows])
    later = np.cumsum(weight[::-1])[::-1] - weight
    later[-1] = 0
    dies = np.array([row[2] for row in rows], dtype=bool)
    return [row[0] for row in rows if row[2]], weight[dies], later[dies]


def mass_moments(dying, alive):
    """E[w] and E[w w'] of the masses at the jumps, and of what is left after them all."""
    total = dying + alive
    hazard, spared = np.r_[dying / total, 1], alive / total
    square = np.r_[dying * (dying + 1) / (total * (total + 1)), 1]
    cross = np.r_[dying * alive / (total * (total + 1)), 0]
    reach = np.r_[1, np.cumprod(spared)]
    reach_squared = np.r_[1, np.cumprod(spared * (alive + 1) / (total + 1))]
    second = np.zeros((len(hazard), len(hazard)))
    for i in range(len(hazard) - 1):
        between = np.r_[1, np.cumprod(spared[i + 1 :])]
        second[i, i + 1 :] = reach_squared[i] * cross[i] * between * hazard[i + 1 :]
    return reach * hazard, second + second.T + np.diag(reach_squared * square)


def score_matrix(x_points, y_points, horizon):
    """1 where x dies first, 1/2 at a tie or where both outlive the horizon."""
    (xt, xk), (yt, yk) = np.array(x_points).T[:, :, None], np.array(y_points).T[:, None, :]
    score = np.where(xt == yt, (1 + np.sign(yk - xk)) / 2, xt < yt)
    if horizon is None:
        return score
    x_beyond, y_beyond = (
        (t > horizon) | ((t == horizon) & (k > 0)) for t, k in ((xt, xk), (yt, yk))
    )
    return np.where(x_beyond & y_beyond, 0.5, score)


def lower_problem(x, y, s, y_prior, horizon=None):
    x_points, *x_hazards = jumps(x, [(np.inf, s)])
    y_points, *y_hazards = jumps(y, y_prior)
    ends = [*x_points, (np.inf, 3)], [*y_points, (max(y[0]), 3)]
    return x_hazards, y_hazards, score_matrix(*ends, horizon)


def lower_mean_and_variance(x, y, s, y_prior, horizon=None):
    """The double sum (S.3.15) and the trace formula (S.7.25)."""
    x_hazards, y_hazards, a = lower_problem(x, y, s, y_prior, horizon)
    (mx, xx), (my, yy) = mass_moments(*x_hazards), mass_moments(*y_hazards)
    mean = mx @ a @ my
    return mean, np.trace(a.T @ xx @ a @ yy) - mean**2


def draw_masses(dying, alive, draws, rng):
    hazard = np.ones((draws, len(dying) + 1))
    hazard[:, :-1][:, alive > 0] = rng.beta(
        dying[alive > 0], alive[alive > 0], (draws, (alive > 0).sum())
    )
    return hazard * np.cumprod(np.c_[np.ones(draws), 1 - hazard[:, :-1]], axis=1)


def lower_draws(x, y, s, y_prior, horizon, draws, rng):
    x_hazards, y_hazards, a = lower_problem(x, y, s, y_prior, horizon)
    return ((draw_masses(*x_hazards, draws, rng) @ a) * draw_masses(*y_hazards, draws, rng)).sum(1)


def outer_lower_draws(x, y, s, horizon, draws, rng):
    """Theorem 5: x's jumps against y's pointwise lower curve, from one set of weights."""
    points, *hazards = jumps(x, [])
    masses = draw_masses(hazards[0], hazards[1] + s, draws, rng)
    time, event = np.asarray(y[0]), np.asarray(y[1], dtype=bool)
    weight, prior = rng.exponential(size=(draws, len(time))), rng.gamma(s, size=draws)

    def lower_curve(t, inclusive):
        """Just after the deaths at t, or just before them."""
        if t == 0 and not inclusive:
            return 1.0
        value = np.ones(draws)
        for u in np.unique(time[event & ((time <= t) if inclusive else (time < t))]):
            at_risk = weight[:, time >= u].sum(1) + prior
            value *= 1 - weight[:, event & (time == u)].sum(1) / at_risk
        known = weight[:, (time > t) | ((time == t) & ~(event & inclusive))].sum(1)
        return value * known / (known + prior)

    end = np.inf if horizon is None else horizon
    theta, left = np.zeros(draws), np.ones(draws)
    for (t, _), mass in zip(points, masses.T, strict=False):
        if t <= end:
            theta += mass * (lower_curve(t, False) + lower_curve(t, True)) / 2
            left -= mass
    return theta + left * lower_curve(end, True) / 2
