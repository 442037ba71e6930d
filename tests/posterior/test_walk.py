"""Walks with payoffs; contests are held to the paper's matrices in tests/idp/test_theta.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from idpcore.posterior.walk import Group, Payoffs, Prior, Walk
from tests.reference import walks
from tests.reference.simplex import least_over_shares


def random_walk(rng, rows):
    """Some deaths pay the floor, as in a restricted mean, and some the end, as rival causes do."""
    deaths, censored = rng.poisson([[0.7], [0.8]], (2, rows)).astype(float)
    beyond = float(rng.integers(3))
    survivors = np.cumsum((deaths + censored)[::-1])[::-1] - deaths + beyond
    floors = np.r_[0, np.sort(rng.random(rows))] * rng.integers(2)
    payoffs = Payoffs(np.where(rng.random(rows) < 0.3, 1.0, floors[1:]), floors, 1.0)
    return Walk(Group(deaths, survivors, beyond, rng.choice([0.25, 1, 8])), payoffs=payoffs)


def literal_mean(walk, masses):
    """With masses[k] dying at place k. Once nobody at all is left, the remainder has died."""
    own, payoffs, mean, reach = walk.own, walk.payoffs, 0.0, 1.0
    for place, at_risk in enumerate(np.r_[own.deaths + own.survivors, own.beyond]):
        later = masses[place + 1 :].sum()
        total = at_risk + masses[place] + later
        hazard = masses[place] / total if total else 1.0
        mean, reach = mean + reach * hazard * payoffs.floors[place], reach * (1 - hazard)
        if place < len(own.deaths) and reach:
            hazard = own.deaths[place] / (at_risk + later)
            mean, reach = mean + reach * hazard * payoffs.deaths[place], reach * (1 - hazard)
    return mean + reach * payoffs.end


@pytest.mark.parametrize("seed", range(40))
def test_no_prior_gives_a_lower_mean(seed):
    rng = np.random.default_rng(seed)
    walk = random_walk(rng, rows := rng.integers(0, 9))
    ours = np.zeros(rows + 1)
    ours[walk.prior.place] = walk.prior.mass
    assert walk.moments(2)[0] == pytest.approx(literal_mean(walk, ours), abs=1e-13)

    def mean(shares):
        shares = np.maximum(shares, 0)
        return literal_mean(walk, walk.own.s * shares / shares.sum())

    least = least_over_shares(mean, rows + 1)
    assert mean(ours) - 1e-11 < least < mean(ours) + 1e-5


@pytest.mark.parametrize("rows", [127, 128, 129, 256, 700])
def test_a_long_walk_is_read_whole(rows):
    rng = np.random.default_rng(rows)
    walk = random_walk(rng, rows)
    masses = rng.random(rows + 1) * (np.r_[walk.own.survivors, walk.own.beyond] > 0)
    walk = walk.with_prior(Prior(np.flatnonzero(masses), masses[masses > 0]))
    assert walk.moments(2)[0] == pytest.approx(literal_mean(walk, masses), abs=1e-13)


@pytest.mark.parametrize("seed", range(10))
def test_moments_equal_those_of_literal_draws(seed):
    rng = np.random.default_rng(seed)
    walk = random_walk(rng, 8)
    walk = Walk(walk.own, payoffs=walk.payoffs, lasting=bool(seed % 2))
    moments, draws = walk.moments(12), walks.draws(walk.view.steps(), 1.0, 100_000, rng)
    assert_allclose(walk.moments(4), moments[:5], rtol=1e-9, atol=1e-16)
    for order in range(1, 7):
        powers = (draws - moments[0]) ** order
        assert abs(powers.mean() - moments[order]) <= 5 * powers.std() / 100_000**0.5 + 1e-12


def test_without_censoring_there_is_no_slack():
    time = np.array([0, 0.2, 0.5, 0.9])
    payoffs = Payoffs(time[1:], time, 1.0)
    assert Walk(Group(np.ones(3), np.array([3.0, 2, 1]), 1.0, 0.25), payoffs=payoffs).slack == 0
    assert Walk(Group(np.ones(3), np.array([5.0, 2, 1]), 1.0, 0.25), payoffs=payoffs).slack > 0


@pytest.mark.parametrize("seed", range(30))
def test_in_a_long_walk_no_move_lowers_the_mean_and_the_slack_is_literal(seed):
    """The search leaves out the rows from which the prior has no mass."""
    rng = np.random.default_rng(seed)
    walk = random_walk(rng, rows := 40)
    own, payoffs, masses = walk.own, walk.payoffs, np.zeros(rows + 1)
    masses[walk.prior.place] = walk.prior.mass
    least = literal_mean(walk, masses)
    for everything in own.s * np.eye(rows + 1):
        assert literal_mean(walk, 0.999 * masses + 0.001 * everything) > least - 1e-13

    at_risk = np.r_[own.deaths + own.survivors, own.beyond]
    upper = np.r_[1, np.cumprod(1 - own.deaths / (at_risk[:-1] + own.s))]
    per_subject = upper / (at_risk + own.s)  # on the pointwise lower curve
    rises = np.diff(np.r_[payoffs.floors, payoffs.end])
    gains = np.r_[own.deaths * (payoffs.deaths - payoffs.floors[1:]), 0] + rises * at_risk
    assert walk.slack == pytest.approx(least - per_subject @ gains, abs=1e-12)
