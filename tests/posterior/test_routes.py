"""Cosines and grids of shortened walks, each against a fine grid of the whole walk."""

from itertools import product

import numpy as np
import pytest
from scipy.special import ndtr

from bench.designs import Design, two_groups
from bench.probabilities import random_case
from idpcore import IDPTest, Lifetimes
from idpcore._kernels.law import quantile_table
from idpcore.data.risk_sets import RiskSets
from idpcore.idp.payoffs import restricted_share
from idpcore.posterior.laws import Computed
from idpcore.posterior.quantity import Term, WalkSum
from idpcore.posterior.walk import Group, Payoffs, Walk
from tests.reference import walks as literal

NOTHING = Walk(
    Group(np.zeros(1), np.ones(1), 1.0, 0.0), payoffs=Payoffs(np.zeros(1), np.zeros(2), 0.0)
)


def as_a_sum(walks):
    """The same law, but cosines serve single walks only."""
    return WalkSum([*walks.terms, Term(1.0, NOTHING)])


def check(walks, law, sign, scores):
    """Returns the methods used."""
    steps = walks.terms[0].walk.view.steps() * [1, 1, sign, 1]
    nodes, values = quantile_table(steps, 0.0, 0.15, -7.5, 4.2)
    methods = set()
    for node in np.searchsorted(nodes, scores):
        if values[node + 1] - values[node - 1] > 1e-6:  # not within a spike
            found, truth = law.chance(sign * values[node]), ndtr(nodes[node])
            ours = found.below if sign > 0 else found.above
            assert abs(ours - truth) < min(0.001, 0.15 * truth)
            methods.add(found.method)
    return methods


@pytest.mark.parametrize("sizes", [(10, 10), (30, 30), (10, 100), (5, 200)])
def test_both_routes_keep_the_promises(sizes):
    alone, summed = set(), set()
    for seed in range(6):
        pair, options, _ = random_case(sizes, seed)
        walks, scores = IDPTest(*pair, **options)._quantity[seed % 2], [-6.3, -4.5, -3, -2, 0, 1]
        if len(walks.terms[0].walk.view.steps()) < 4:  # the fine grid is rough at their cusps
            continue
        for sign in (-1, 1):
            alone |= check(walks, Computed(walks), sign, scores)
            summed |= check(walks, Computed(as_a_sum(walks)), sign, scores)
    assert "moments" in alone and "grid" in summed


@pytest.mark.parametrize(
    ("sizes", "seed"),
    [((0, 0), 2013), ((10, 100), 1051), ((30, 30), 1039), ((5, 500), 7), ((500, 500), 1021)],
)
def test_tails_that_one_tie_or_one_late_death_carries(sizes, seed):
    pair, options, _ = random_case(sizes, seed)
    methods = set()
    for walks, sign in product(IDPTest(*pair, **options)._quantity, (-1, 1)):
        for law in (Computed(walks), Computed(as_a_sum(walks))):
            methods |= check(walks, law, sign, [-6.4, -3.7])
    assert "grid" in methods


@pytest.mark.parametrize("ties", [0, 4, 100])
@pytest.mark.parametrize("sizes", [(10, 990), (100, 900), (500, 500)])
def test_few_deaths_need_no_grid(sizes, ties):
    *data, _ = two_groups(sizes, Design(0.9, False, ties, False, 2))
    for walks in IDPTest.from_arrays(*data)._quantity:
        assert check(walks, Computed(walks), -1, [-4, -2, 0, 1.5]) == {"moments"}


@pytest.mark.parametrize("seed", range(8))
def test_edgeworths_series_is_within_its_error(seed):
    """Groups of this size are where it first serves."""
    *data, horizon = two_groups((100, 900), Design(0.43, False, 0, bool(seed // 4), seed))
    walks = IDPTest.from_arrays(*data, horizon=horizon)._quantity.lower
    moments, orders = walks.kernel.chebyshev(200, "double"), np.arange(1, 201)
    for z in np.linspace(-2.5, 2.5, 11):
        angle = np.arccos(2 * (value := walks.moments.mean + z * walks.moments.variance**0.5))
        above = (angle + 2 * np.sum(moments * np.sin(orders * angle) / orders)) / np.pi
        found = Computed(walks).chance(value)
        assert abs(found.above - above) < found.error < 0.001


@pytest.mark.parametrize("seed", range(8))
def test_far_tails_of_many_steps_are_within_their_error(seed):
    """Twelve moments serve there, against the Chebyshev moments of the whole walk. Uniform
    censoring leaves a few late deaths, whose cumulants shortening misses."""
    rng = np.random.default_rng(seed)
    life, group = rng.exponential(size=1500), np.arange(1500) >= rng.integers(150, 750)
    limit = rng.uniform(0.5, 1, 1500) if seed % 2 else 0.5
    test = IDPTest.from_arrays(np.minimum(life, limit), life <= limit, group, s=1 + seed // 4)
    walks, n = test._quantity.mirrored, np.arange(1, 601)
    terms, sd = walks.kernel.chebyshev(len(n), "double"), walks.moments.variance**0.5
    for value in walks.moments.mean + sd * np.array([-6, -5, -4, 4, 5, 6]):
        found, angle = Computed(walks).chance(value), np.arccos(2 * value)
        above = (angle + 2 * terms @ (np.sin(n * angle) / n)) / np.pi
        assert abs(found.above - above) < found.error + 1e-13
        assert found.error < max(0.07 * min(found.above, found.below), 1e-10)


def test_a_close_call_is_not_decided_by_the_route_that_claims_the_least_error():
    """Twelve moments give 0.001393 +- 0.000008 here; importance sampling 0.001415 +- 0.000002."""
    x = Lifetimes.from_counts([3, 4, 8, 9, 11, 12], [13, 18, 237, 133, 37, 1], [0, 4, 5, 0, 0, 10])
    y = Lifetimes.from_counts(
        [1, 2, 5, 6, 7, 10], [20, 2041, 971, 1449, 2615, 0], [2048, 189, 0, 9, 21, 3]
    )
    found = Computed(IDPTest(x, y)._quantity.lower).chance(-0.420108, 0.001412)
    assert abs(found.above - 0.0014153) < found.error < 3e-5


def test_a_tie_at_the_edge_of_the_support():
    """When the second of two dies, the rival's tied deaths alone keep theta from 0."""
    x = Lifetimes.from_counts([1, 2, 3], [2, 64, 0], [0, 0, 134])
    walks = IDPTest(x, Lifetimes([1, 3]))._quantity.lower
    drawn = literal.draws(walks.terms[0].walk.view.steps(), 0, 10**6, np.random.default_rng(0))
    for law in (Computed(walks), Computed(as_a_sum(walks))):
        assert law.chance(np.quantile(drawn, 0.006)).below == pytest.approx(0.006, abs=0.0007)


def test_an_answer_does_not_depend_on_earlier_questions():
    *data, _ = two_groups((15, 185), Design(0.6, False, 4, False, 0))
    fresh, used = (Computed(IDPTest.from_arrays(*data)._quantity.lower) for _ in "ab")
    used.quantile(1e-9), used.chance(0.1, used.chance(0.1).above)
    assert (fresh.chance(0.02), fresh.quantile(0.025)) == (used.chance(0.02), used.quantile(0.025))


@pytest.mark.parametrize(
    ("x", "y", "options"),
    [
        ("1 2", "1 1+ 1+ 1 1+ 1 1+", {}),
        ("2 2 1", "1 1 1 1+ 1 1 1", {"horizon": 2.5, "rope": 0.25}),
        ("2 1", "1 1+ 1 1+ 1 1+", {"rope": 0.05}),
    ],
)
def test_a_tie_that_carries_much_of_the_variance(x, y, options):
    test = IDPTest(Lifetimes.parse(x), Lifetimes.parse(y), **options)
    steps = test._quantity.lower.terms[0].walk.view.steps()
    drawn = literal.draws(steps, 0.0, 2_000_000, np.random.default_rng(0))
    assert test.prob_longer.upper == pytest.approx(np.mean(drawn < -test.rope), abs=0.0015)


@pytest.mark.parametrize(
    ("time", "event", "weights", "horizon", "s"),
    [
        ([0.2, 1.1, 1.8], [1, 0, 1], [24, 5, 46], 30, 0.25),
        ([23, 24, 25], [1, 1, 0], [52, 42, 23], 150, 1),
    ],
)
@pytest.mark.parametrize("copies", [1, 15])  # of each time, a little apart: enough to be shortened
def test_a_restricted_mean_far_beyond_the_deaths(time, event, weights, horizon, s, copies):
    """Where the prior's share is tiny, the spread of the payoffs is all the variance there is."""
    time = np.add.outer(time, np.arange(copies) / 100).ravel()
    weights = np.repeat(weights, copies) / copies
    data = Lifetimes(time, np.repeat(event, copies), weights=weights)
    for walks in restricted_share(RiskSets.of(data), s, horizon):
        weight, walk = walks.terms[0]
        drawn = weight * literal.draws(walk.view.steps(), 1.0, 400_000, np.random.default_rng(1))
        for law, p in product((Computed(walks), Computed(as_a_sum(walks))), (0.02, 0.2, 0.5, 0.98)):
            allowed = 0.001 + 3 * (p * (1 - p) / len(drawn)) ** 0.5
            assert law.chance(np.quantile(drawn, p)).below == pytest.approx(p, abs=allowed)
