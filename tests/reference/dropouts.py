"""Informative dropout, literally: Dirichlet weights on the subjects, and whole curves from them."""

import numpy as np

CENSORED, DEATH, DROPOUT = 0, 1, 2
JUST_AFTER = 1e-6  # times are whole numbers, or far enough apart


def curve(time, status, atoms, ratio, grid, draws, rng):
    """Draws of S at each time of the grid. `atoms` are the prior's (time, mass)."""
    shift = np.select([status == DROPOUT, status == CENSORED], [JUST_AFTER, 2 * JUST_AFTER], 0)
    exits = np.r_[time + shift, [at for at, _ in atoms]]
    kinds = np.r_[status, [DEATH] * len(atoms)]
    shapes = np.r_[np.ones(len(time)), [mass for _, mass in atoms]]
    weights = rng.standard_gamma(shapes[:, None], (len(shapes), draws))
    inside, outside, rows = np.ones(draws), np.zeros(draws), []
    for t in grid:
        if (now := (exits == t) & (kinds != CENSORED)).any():
            later = weights[exits > t].sum(axis=0)
            spared = later / np.maximum(later + weights[now].sum(axis=0), 1e-320)
            if kinds[now][0] == DEATH:
                outside = outside * spared**ratio
            elif ratio < np.inf:
                outside = outside + inside * (1 - spared)
            inside = inside * spared
        rows.append(inside + outside)
    return np.array(rows)


def effect(x, y, priors, ratios, of, horizon, draws, rng):
    """Draws of theta or of a difference. x and y are (time, status), with a prior each."""
    times = np.r_[x[0], y[0]]
    grid = np.unique(np.r_[times, times + JUST_AFTER, [at for p in priors for at, _ in p]])
    grid = grid[grid <= horizon]
    first, second = (
        np.vstack([np.ones(draws), curve(*data, atoms, ratio, grid, draws, rng)])
        for data, atoms, ratio in zip((x, y), priors, ratios, strict=True)
    )
    if of == "survival":
        return first[-1] - second[-1]
    if of == "restricted_mean":
        return np.diff(np.r_[0, grid, horizon]) @ (first - second)
    ahead = -np.diff(first, axis=0) * (second[1:] + second[:-1]) / 2
    return ahead.sum(axis=0) + first[-1] * second[-1] / 2


def lower_priors(model, x, y):
    """The priors of the plain model's lower bound, as atoms in time."""
    lasting = [(np.inf, model.s)]
    if model.of == "theta":
        table = model.plain.extreme_priors.lower
        early = [(row["time"], row["mass"]) for row in table if row["time"] < np.inf]
        censorings = y[0][y[1] != DEATH]
    else:
        prior = model.plain._quantity.lower.terms[0].walk.prior
        early = list(zip(np.r_[0, np.unique(x[0])][prior.place], prior.mass, strict=True))
        censorings = x[0]
    early = [
        (min(at + 3 * JUST_AFTER * (at in censorings), model.horizon), mass) for at, mass in early
    ]
    # However little of the prior is left, it makes the hazard 1 once nobody is followed.
    if (last := (y if model.of == "theta" else x)[0].max()) < model.horizon:
        early.append((last + 4 * JUST_AFTER, 1e-12))
    return (lasting, early) if model.of == "theta" else (early, lasting)
