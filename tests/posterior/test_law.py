"""The law of a sum of walks, against closed forms and literal draws."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from idpcore import Lifetimes
from idpcore._kernels.law import quantile_table
from idpcore.data.pooled import pool
from idpcore.posterior.laws import Computed
from idpcore.posterior.quantity import contest, mean_payoff, weighted_sum
from idpcore.posterior.walk import Group, Payoffs
from tests import cohorts
from tests.reference import walks


def survival(deaths, survivors, s=0.0):
    """S at the end, which without censoring is one Beta."""
    deaths, survivors = np.array(deaths, float), np.array(survivors, float)
    payoffs = Payoffs(np.zeros(len(deaths)), np.zeros(len(deaths) + 1), 1.0)
    return mean_payoff(Group(deaths, survivors, survivors[-1], s), payoffs)


@pytest.mark.parametrize(
    ("dying", "alive"),
    [(0.25, 2), (2, 0.25), (0.01, 100), (5, 50), (300, 1e5), (1e6, 1e6), (1, 0.25), (1e13, 1e14)],
)
def test_one_hazard_has_its_beta_quantiles(dying, alive):
    scores, values = quantile_table(np.array([[dying, alive, 1.0, 0]]), 0.0, 0.35, -7.5, 4.0)
    clear = (values > 1e-12) & (values < 1 - 1e-9)
    found = special.betainc(dying, alive, values[clear])
    np.testing.assert_allclose(found, special.ndtr(scores[clear]), rtol=2e-3)


@pytest.mark.parametrize(("count", "dying", "last"), [(2, 1, 3), (30, 1, 20), (20, 30, 100)])
def test_a_product_of_hazards_on_the_grid_is_a_beta(count, dying, last):
    steps = np.array([[dying, last + dying * k, 0.0, 0] for k in range(count)])[::-1].copy()
    scores, values = quantile_table(steps, 1.0, 0.18, -7.5, 4.0)
    inside = (scores > -6.4) & (scores < 2)
    found = special.betainc(last, count * dying, values[inside])
    np.testing.assert_allclose(found, special.ndtr(scores[inside]), rtol=0.02)


@pytest.mark.parametrize(("deaths", "left"), [(1, 3), (3, 40), (60, 2), (500, 700), (2e5, 1e6)])
@pytest.mark.parametrize("tail", [0.3, 0.025, 1e-3, 1e-6, 1e-10])
def test_both_tails_of_a_beta(deaths, left, tail):
    law, beta = Computed(survival([deaths], [left]).lower), stats.beta(left, deaths)
    low, high = law.chance(beta.ppf(tail)), law.chance(beta.isf(tail))
    assert abs(low.below - tail) < min(0.001, 0.03 * tail) > abs(high.above - tail)
    assert beta.cdf(law.quantile(tail)) == pytest.approx(tail, rel=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_a_weighted_sum_against_literal_draws(seed):
    rng, count = np.random.default_rng(seed), 400_000
    parts = [
        (weight, contest(pool(*(Lifetimes(*cohorts.small(rng)) for _ in "xy"), horizon), 0.25))
        for weight, horizon in zip(rng.dirichlet([1, 1]), (None, 4.5), strict=True)
    ]
    total = weighted_sum([parts[0], (0.3, -survival([1, 2], [6, 2], 0.25)), parts[1]]).lower
    draws = sum(
        weight * walks.draws(walk.view.steps(), walk.end, count, rng)
        for weight, walk in total.terms
    )
    law = Computed(total)
    for p in (0.01, 0.2, 0.5, 0.975):
        allowed = 0.001 + 3.5 * (p * (1 - p) / count) ** 0.5
        assert law.chance(np.quantile(draws, p)).below == pytest.approx(p, abs=allowed)
        assert (draws < law.quantile(p)).mean() == pytest.approx(p, abs=allowed)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 7, 8, 9, 10, 11])  # 4 and 5 are short already
def test_shortening_keeps_the_mean_and_nearly_the_variance(seed):
    rng = np.random.default_rng(seed)
    x, y = (cohorts.hard(n, rng.choice([0, 0.3, 0.8]), seed % 2 * 200, rng) for n in (400, 5000))
    total = contest(pool(x, y), 0.25).lower
    short = total.kernel.short_steps(0, 0.12)
    assert len(short) < 80 < len(total.terms[0].walk.view.steps())
    means = short[:, :1] / (short[:, :1] + short[:, 1:2])
    assert walks.values(short, 0.0, means)[0] == pytest.approx(total.moments.mean, abs=1e-12)
    variance = walks.draws(short, 0.0, 100_000, rng).var()
    assert variance == pytest.approx(total.moments.variance, rel=0.03)


COUNT = st.sampled_from([0, 0, 1e-9, 0.02, 0.37, 1, 1, 2, 50, 1e7, 1e40])
TABLE = st.lists(st.tuples(COUNT, COUNT), min_size=1, max_size=3).filter(lambda t: np.sum(t) > 0)


@settings(max_examples=120, derandomize=True, deadline=None)
@given(TABLE, TABLE, st.sampled_from([0, 1e-12, 0.25, 1e6]), st.sampled_from([None, 1]))
def test_any_counts_give_a_distribution(x, y, s, horizon):
    x, y = (Lifetimes.from_counts(np.arange(len(t)), *np.transpose(t)) for t in (x, y))
    law = Computed(contest(pool(x, y, horizon), s).lower)
    chances = [law.chance(value) for value in (-0.5, -0.21, 0, 0.13, 0.5)]
    for chance in chances:
        assert min(chance[:4]) >= 0 and sum(chance[:3]) == pytest.approx(1, abs=1e-9)
    for left, right in pairwise(chances):
        assert left.below <= right.below + left.error + right.error + 1e-9
    assert -0.5 <= law.quantile(0.025) <= law.quantile(0.975) + 1e-9 <= 0.5 + 1e-9
