"""The IDP with late entry, taken literally from one row a subject.

A sample is (entry, time, event). A prior is a list of (instant, mass). Where nobody at all is at
risk, the remainder dies.
"""

import numpy as np

STEP = 1e-11  # "just after"


def random_sample(rng, most=7):
    """Whole times, so that every kind of tie occurs."""
    n = rng.integers(1, most + 1)
    entry = rng.integers(0, 4, n) * (np.arange(n) > 0 if rng.random() < 0.85 else 1)
    return entry, entry + rng.integers(1, 6, n), rng.random(n) < rng.choice([0.4, 0.8])


def instants(horizon):
    return np.arange(np.ceil(horizon)) + STEP


def hazards(sample, prior, horizon, lasting=0.0):
    """Rows of (time, dying, alive), up to the horizon."""
    entry, time, event = sample
    rows = []
    for t in np.union1d(instants(horizon), time[time <= horizon]):
        at_risk, deaths = ((entry < t) & (t <= time)).sum(), (event & (time == t)).sum()
        dying = deaths + sum(mass for when, mass in prior if when == t)
        alive = at_risk - deaths + lasting + sum(mass for when, mass in prior if when > t)
        if dying + alive == 0 and prior:
            dying = 1.0
        if dying > 0:
            rows.append((t, dying, alive))
    return np.reshape(rows, (-1, 3))


def masses(rows, draws=None, rng=None):
    """At each row's time, and then beyond the horizon: their means, or draws."""
    dying, alive = rows[:, 1], rows[:, 2]
    hazard = (dying / (dying + alive))[None]
    if draws:
        hazard = np.where(alive > 0, rng.beta(dying, alive + (alive == 0), (draws, len(rows))), 1)
    ones = np.ones((len(hazard), 1))
    return np.c_[hazard, ones] * np.cumprod(np.c_[ones, 1 - hazard], axis=1)


def value(of, sample, prior, horizon, lasting=0.0, **sampling):
    rows = hazards(sample, prior, horizon, lasting)
    payoffs = np.r_[rows[:, 0], horizon] if of == "restricted_mean" else np.r_[0 * rows[:, 0], 1]
    return masses(rows, **sampling) @ payoffs


def theta(x, y, s, y_prior, horizon, **sampling):
    """With x's prior mass outliving everything."""
    x_rows, y_rows = hazards(x, [], horizon, s), hazards(y, y_prior, horizon)
    x_times, y_times = np.r_[x_rows[:, 0], np.inf][:, None], np.r_[y_rows[:, 0], np.inf]
    scores = (x_times < y_times) + 0.5 * (x_times == y_times)
    return (masses(x_rows, **sampling) @ scores * masses(y_rows, **sampling)).sum(axis=1)


def least(mean_at, s, horizon, rng):
    """The least mean over priors: every single atom, and local searches from several starts."""
    from scipy import optimize

    places = instants(horizon)

    def mean(shares):
        shares = np.maximum(shares, 0)
        return mean_at(list(zip(places, s * shares / shares.sum(), strict=True)))[0]

    corners = np.eye(len(places))
    best = min(corners, key=mean)
    searches = (
        optimize.minimize(
            mean,
            start,
            bounds=[(0, 1)] * len(places),
            constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
            tol=1e-12,
        ).fun
        for start in (best, rng.dirichlet(np.ones(len(places))))
    )
    return min(mean(best), *searches)
