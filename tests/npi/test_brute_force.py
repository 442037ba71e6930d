from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from idpcore import (
    BerlinerHill,
    GroupedCounts,
    GroupedIDM,
    GroupedNPI,
    InputError,
    LifeTable,
    Lifetimes,
    NPIComparison,
    NPICurve,
)
from tests import cohorts
from tests.reference import npi

TINY = 1e-6


def untied(sample, direction=1):
    """Ties broken just below each time, events first; mirrored for left censoring."""
    rows = sorted(zip(direction * sample[0], ~sample[1], strict=True))
    return [(t + 50 + TINY * (i - 20), not censored) for i, (t, censored) in enumerate(rows)]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("censoring", ["right", "left"])
def test_ties_are_the_limit_of_broken_ties(seed, censoring):
    time, event = cohorts.small(np.random.default_rng(seed))
    sign = 1 if censoring == "right" else -1
    curve, parts = (
        NPICurve((time + 1, event), censoring=censoring),
        npi.masses(untied((time + 1, event), sign)),
    )
    assert curve.masses["mass"].sum() == pytest.approx(1)
    for a, b in combinations(np.arange(0.5, 10), 2):
        ends = sorted([50 + sign * a, 50 + sign * b])
        assert_allclose(
            curve.probability(a, b), np.array(npi.probability(parts, *ends), float), atol=1e-14
        )


def test_quantiles_and_ends():
    curve = NPICurve(Lifetimes.parse("3 4+ 6 7+ 8 9"))
    assert_allclose(curve.quantile([0.1, 0.5, 0.9]), [[0, 7, 9], [3, 8, np.inf]])
    assert NPICurve(Lifetimes.parse("0 0 5")).survival(0) == (0.5, 0.5)
    tied = NPICurve(Lifetimes.parse("2 2 2 5"))
    masses = [
        tied.probability(2, 5, closed=ends).lower for ends in ("neither", "left", "right", "both")
    ]
    assert_allclose(masses, [0.2, 0.6, 0.2, 0.6])
    assert_allclose(
        BerlinerHill(tied.data).survival([1, 2 - 1e-6, 2, 3.5]), [0.9, 0.8, 0.4, 0.3], atol=1e-6
    )
    left = NPICurve(stats.CensoredData([1, 3], left=[2]), censoring="left")
    assert left.data == Lifetimes.parse("1 2+ 3")


@pytest.mark.parametrize("seed", range(40))
def test_comparison_takes_the_widest_ordering_of_tied_events(seed):
    rng = np.random.default_rng(seed)
    x, y = ((time // 2 + 1, event) for time, event in (cohorts.small(rng, 5) for _ in "xy"))

    def arrangements(t):
        ex, ey, cx, cy = (((s[0] == t) & (s[1] == e)).sum() for e in (True, False) for s in (x, y))
        for chosen in combinations(range(ex + ey), ex):
            events = [(i not in chosen, t + TINY * i, True) for i in range(ex + ey)]
            yield events + [(i >= cx, t + TINY * (20 + i), False) for i in range(cx + cy)]

    results = []
    for parts in product(*map(arrangements, range(1, 5))):
        rows = [row for part in parts for row in part]
        results.append(npi.shorter(*([row[1:] for row in rows if row[0] == g] for g in (0, 1))))
    widest = [float(min(r[0] for r in results)), float(max(r[1] for r in results))]
    assert_allclose(NPIComparison(x, y).prob_shorter, widest, atol=1e-14)


def life_table(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 5)
    events, censored = rng.integers(0, 3, (2, size)) * (rng.random(size) < 0.8)
    events[rng.integers(size)] += 1
    return GroupedCounts(np.arange(size), events, censored), events.tolist(), censored.tolist()


@pytest.mark.parametrize("seed", range(60))
def test_grouped_bounds_equal_brute_force_and_are_attained(seed):
    counts, events, censored = life_table(seed)
    model, ends = GroupedNPI(counts), [*range(1, len(events)), np.inf]
    everything = [npi.masses(ordering) for ordering in npi.orderings(events, censored)]

    def extremes(a, b):
        lower, upper = zip(*(npi.probability(parts, a, b) for parts in everything), strict=True)
        return [float(min(lower)), float(max(upper))]

    for z, end in enumerate(ends):
        assert_allclose(np.array(model.probabilities)[:, z], extremes(z, end), atol=1e-14)
        assert_allclose(model.survival(z), extremes(z, np.inf), atol=1e-14)
        inside = [extremes(z + 0.99, np.inf)[0], extremes(z + 0.01, np.inf)[1]]
        assert_allclose(model.survival(z + 0.3), inside, atol=1e-14)
        for side, bound in enumerate(("lower", "upper")):
            data = model.configuration(bound, interval=z).to_lifetimes()
            assert NPICurve(data).probability(z, end)[side] == pytest.approx(
                model.probabilities[side][z]
            )
            for t in (z, z + 0.3, z + 7):
                data = model.configuration(bound, time=t).to_lifetimes()
                assert NPICurve(data).survival(t)[side] == pytest.approx(model.survival(t)[side])
                assert (
                    GroupedCounts.from_lifetimes(data, counts.edges).to_dict() == counts.to_dict()
                )


@pytest.mark.parametrize("seed", range(20))
def test_bounds_for_exact_times_lie_inside_the_grouped_ones(seed):
    sample, edges = (
        cohorts.exponential(40, np.random.default_rng(seed)),
        np.array([0, 0.2, 0.7, 1.5, 30, 40]),
    )
    exact, grouped = NPICurve(sample), GroupedNPI(GroupedCounts.from_lifetimes(sample, edges))
    t = np.r_[edges, np.linspace(0, 3, 50)]
    for inner, outer in (
        (exact.survival(t), grouped.survival(t)),
        (exact.probability(edges, np.r_[edges[1:], np.inf]), grouped.probabilities),
    ):
        assert (outer.lower <= inner.lower + 1e-14).all() and (
            inner.upper <= outer.upper + 1e-14
        ).all()


@pytest.mark.parametrize("seed", range(30))
def test_the_imprecise_dirichlet_bounds_are_the_extremes_over_priors(seed):
    counts, rng = life_table(seed)[0], np.random.default_rng(seed)
    size = len(counts.edges)
    priors = 2 * np.r_[rng.dirichlet(np.ones(size), 200), np.eye(size) + 1e-12]
    hazard = (counts.events + priors) / (
        counts.at_risk + np.cumsum(priors[:, ::-1], axis=1)[:, ::-1]
    )
    hazard[:, -1] = 1
    means = hazard * np.cumprod(np.c_[np.ones(len(priors)), 1 - hazard[:, :-1]], axis=1)
    assert_allclose(
        GroupedIDM(counts, s=2).probabilities, [means.min(axis=0), means.max(axis=0)], atol=1e-9
    )


def test_life_table_errors_are_binomial_without_censoring():
    table = LifeTable(GroupedCounts([0, 1, 2, 3, 4], [10, 30, 60, 0, 0], [0] * 5))
    p = table.survival([0, 1, 1.5, 2, 3, 9])
    assert_allclose(p, [1, 0.9, 0.9, 0.6, 0, 0])
    assert_allclose(table.std([0, 1, 1.5, 2, 3, 9]), np.sqrt(p * (1 - p) / 100))
    censored = LifeTable(GroupedCounts([0, 1], [10, 70], [20, 0]))
    assert censored.std(1) == pytest.approx((1 / 9 * 8 / 9 / 90) ** 0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 2, 1], [1] * 3, [0] * 3), "edges must increase.*row 2"),
        (([1, 2], [1, 1], [0, 0]), "start at 0"),
        (([0, 1], [1, -1], [0, 0]), "events must be.*row 1"),
        (([0, 1, 2], [1, 1], [0, 0]), "left ends"),
        (([0], [0], [0]), "All counts"),
    ],
)
def test_bad_tables(arguments, message):
    with pytest.raises(InputError, match=message):
        GroupedCounts(*arguments)


def test_fractional_weights_are_refused():
    data = Lifetimes([1, 2], weights=[1, 0.5])
    for build in (
        NPICurve,
        BerlinerHill,
        lambda d: NPIComparison(d, d),
        lambda d: GroupedNPI(GroupedCounts.from_lifetimes(d, [0])),
    ):
        with pytest.raises(InputError, match="whole weights"):
            build(data)
