"""Gray's scores and their covariance, time by time, from the table in docs/methods.md."""

import numpy as np


def over(top, bottom):
    """0 for a group that has nobody left."""
    return top / np.where(bottom == 0, np.inf, bottom)


def scores(time, status, group, rho):
    """For cause 1, while two groups or more are at risk."""
    groups = np.unique(group)
    ends = sorted(time[group == each].max() for each in groups)
    times = np.unique(time[time <= ends[-2]])
    member = group == groups[:, None]
    at_risk, own, rival = (
        1.0 * cases @ member.T
        for cases in (
            time >= times[:, None],
            (time == times[:, None]) & (status == 1),
            (time == times[:, None]) & (status > 1),
        )
    )
    after = np.cumprod(1 - over(own + rival, at_risk), axis=0)
    before = np.vstack([np.ones(len(groups)), after[:-1]])
    incidence = np.cumsum(before * over(own, at_risk), axis=0) - before * over(own, at_risk)
    size, events = over(at_risk, before), own.sum(axis=1, keepdims=True)
    total = size.sum(axis=1, keepdims=True)
    free_after = 1 - np.cumsum(events / total, axis=0)
    free = free_after + events / total
    exposed = size * (1 - incidence)
    score = (free**rho * (own - events * exposed / exposed.sum(axis=1, keepdims=True))).sum(axis=0)

    def tie_factor(count, among):
        return np.where(count > 1, over(among - count, among - 1), 1)

    own_noise = over(events, total * size) * tie_factor(events, total * before)
    rival_noise = over(rival, size**2) * tie_factor(rival, at_risk)
    covariance = np.zeros((len(groups), len(groups)))
    for k in range(len(groups)):
        lever = free**rho * size[:, [k]] * (np.eye(len(groups))[k] - size / total)
        drifts = lever * events / (total * free)
        later = np.cumsum(drifts[::-1], axis=0)[::-1] - drifts
        carried = over(free_after, after[:, [k]])
        by_own, by_rival = lever + (1 - carried) * later, carried * later
        covariance += by_own.T @ (own_noise[:, [k]] * by_own)
        covariance += by_rival.T @ (rival_noise[:, [k]] * by_rival)
    return score, covariance
