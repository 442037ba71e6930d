"""Lines through a course, against exact laws and against their own standard errors."""

import numpy as np
import pytest
from scipy import integrate, stats

from idpcore.numerics.score_tables import SCORES, beta_tables
from idpcore.posterior import course_lines, line_tuning
from idpcore.posterior.course import ALIVE, DYING, LEAVING, STAYING, Course
from idpcore.posterior.course_draws import draws_of, four_cumulants, plain_share
from idpcore.posterior.course_law import DECIDE, DRAWS_A_LINE, CourseLaw, Effort
from idpcore.posterior.course_lines import PILOT, WEIGHTED_FROM, Lines
from idpcore.posterior.course_scores import scored


def key(seed):
    return np.random.default_rng(seed).integers(2**63, size=2).astype(np.uint64)


def one_beta(dying, alive, seed):
    """Its value is the hazard."""
    steps = np.zeros((1, 2, 4))
    steps[0, 0, [DYING, ALIVE]] = dying, alive
    return [(1.0, Course(steps, np.ones(1), (1.0, 1.0), key(seed)))]


def few_deaths(seed):
    """Six deaths against an atom whose dropouts fail 15 times as fast, so the law is skewed."""
    steps = np.zeros((8, 2, 4))
    steps[0, :, LEAVING], steps[0, :, STAYING] = (20, 130), (480, 370)
    steps[1:7, 0, DYING], steps[1:7, 0, ALIVE] = 1, np.linspace(470, 380, 6)
    steps[7, 1, [DYING, ALIVE]] = 0.25, 360
    return [(1.0, Course(steps, np.full(8, 0.5), (1 / 15, 15.0), key(seed)))]


def lines(terms, value):
    return Lines(scored(terms), four_cumulants(terms), value)


def long_run(terms, value):
    effort = Effort(first=DRAWS_A_LINE * WEIGHTED_FROM, most=0, tolerance=1)
    return CourseLaw(terms, np.inf, effort).chance(value)


SHAPES = [(0.25, 300), (1, 0.25), (3, 40), (20, 5), (2, 0.01), (1e-3, 4), (7.5, 1e5), (4e6, 9e7)]
SHAPES += [(5, 1000)]  # the least that is taken as a Gamma variable


@pytest.mark.parametrize(("dying", "alive"), SHAPES)
@pytest.mark.parametrize("p", [0.001, 0.025, 0.5, 0.975, 0.999])
def test_one_beta_is_exact_but_for_its_table(dying, alive, p):
    value = np.clip(stats.beta(dying, alive).ppf(p), 1e-7, 1 - 1e-7)  # nearer an end is a tie
    through = lines(one_beta(dying, alive, 0), value)
    for found in map(through.share, (PILOT, 2 * PILOT)):  # the second starts right on the crossing
        assert found.equal == 0 and found.variance < 1e-12
        assert found.below == pytest.approx(stats.beta(dying, alive).cdf(value), abs=4e-6)
        assert abs(found.below - stats.beta(dying, alive).cdf(value)) < found.bias


def test_a_beta_that_would_underflow_keeps_its_logarithm():
    """Beta(a, 2) lies below u with the probability u ** a * (1 + a - a u)."""
    tables, table, offset = beta_tables(np.array([1e-3]), np.array([2.0]))
    logs = -np.exp(offset[0] + tables.values[table[0]])
    below = np.exp(1e-3 * logs) * (1 - 1e-3 * np.expm1(logs))
    assert logs[0] < -30_000
    assert below == pytest.approx(stats.norm.cdf(SCORES))


@pytest.mark.parametrize("ratio", [0.02, 3, 400])
def test_a_difference_with_dropouts_against_quadrature(ratio):
    """The first group's deaths are 1 - (1 - g) u - g u ** ratio, and the second's one Beta."""
    steps = np.zeros((2, 2, 4))
    steps[0, 0, [LEAVING, STAYING]], steps[1, 0, [DYING, ALIVE]] = (2, 5), (1, 4.25)
    first, (_, second) = Course(steps, np.ones(2), (ratio, 1.0), key(0)), one_beta(3, 2, 1)[0]
    nodes, weights = np.polynomial.legendre.leggauss(200)
    g, weights = (nodes + 1) / 2, weights / 2 * stats.beta(2, 5).pdf((nodes + 1) / 2)

    def given(u):
        second_above = stats.beta.sf(1 - (1 - g) * u - g * u**ratio - 0.2, 3, 2)
        return 4.25 * u**3.25 * weights @ second_above

    truth = integrate.quad(given, 0, 1, epsabs=1e-7, points=[0.9, 0.99])[0]
    through = lines([(1.0, first), (-1.0, second)], 0.2)
    for count in (2**16, 4 * WEIGHTED_FROM):
        found = through.share(count)
        assert abs(found.below - truth) < 4 * (found.variance / count) ** 0.5 < 1e-4


@pytest.mark.parametrize("p", [0.025, 0.975])
def test_the_standard_error_holds_in_a_skewed_law_and_beats_plain_draws(p):
    law, count = four_cumulants(few_deaths(0)), 2**12
    plain = draws_of(few_deaths(0), 0, 2**20)
    value = np.quantile(plain, p)
    drawn, truth = plain_share(plain, value, law), lines(few_deaths(0), value).share(2**18)
    assert abs(truth.below - drawn.below) < 4 * (drawn.variance / 2**20) ** 0.5
    shares = [lines(few_deaths(seed), value).share(count) for seed in range(1, 61)]
    scores = [(s.below - truth.below) / (s.variance / count) ** 0.5 for s in shares]
    assert abs(np.mean(scores)) < 0.6 and np.std(scores) < 1.2
    assert np.mean([s.variance for s in shares]) < drawn.variance / 10


@pytest.mark.parametrize("p", [0.025, 0.975])
def test_weights_lower_the_variance_and_keep_the_standard_error_true(p, monkeypatch):
    value, count = np.quantile(draws_of(few_deaths(0), 0, 2**14), p), 2**13
    monkeypatch.setattr(course_lines, "WEIGHTED_FROM", np.inf)
    truth = lines(few_deaths(0), value).share(2**21)
    plain = [lines(few_deaths(seed), value).share(count) for seed in range(1, 11)]
    monkeypatch.setattr(course_lines, "WEIGHTED_FROM", count)
    monkeypatch.setattr(line_tuning, "LINES_A_FIT", 2**11)
    shares = [lines(few_deaths(seed), value).share(count) for seed in range(1, 41)]
    scores = [(s.below - truth.below) / (s.variance / count) ** 0.5 for s in shares]
    assert abs(np.mean(scores)) < 0.8 and np.std(scores) < 1.2
    assert np.mean([s.variance for s in shares]) < np.mean([s.variance for s in plain]) / 2


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("weak", [0.25, 1e-6, 1e-7])
def test_the_error_of_a_far_tail_is_small_unless_a_beta_can_leap(weak, sign):
    """Beta(20, 10) less Beta(weak, 3). With a tiny shape that is 0 on every line, but its rare
    leaps add far more to the tail than the lines' own spread would suggest."""
    terms = [(sign, one_beta(20, 10, 0)[0][1]), (-sign, one_beta(weak, 3, 1)[0][1])]
    first, value = stats.beta(20, 10), -0.3 if weak == 0.25 else 0.32

    def given(u):
        return first.pdf(u) * stats.beta.sf(u - value, weak, 3)

    start = max(value, 0)
    truth = first.cdf(start) + integrate.quad(given, start, 1, epsabs=1e-12)[0]
    found = long_run(terms, sign * value)
    assert 1e-5 < truth < 1e-3
    assert abs((found.below if sign > 0 else found.above) - truth) < found.error
    assert found.error < truth / 100 or weak < 0.25


def test_a_tail_that_needs_two_leaps_at_once_is_allowed_for(monkeypatch):
    """h + 1 - (1 - g) (1 - b), where the hazards h and g are weak and b is near 0.3."""
    monkeypatch.setattr(course_lines, "LEAST_SEEN", 0)
    weak, value, steps = 0.0031, 1.7, np.zeros((2, 2, 4))
    steps[:, 0, DYING], steps[:, 0, ALIVE] = (weak, 30), (1, 70)
    terms = [*one_beta(weak, 1, 0), (1.0, Course(steps, np.ones(2), (1.0, 1.0), key(1)))]
    g, b = np.meshgrid(*2 * [(np.arange(400) + 0.5) / 400])
    h_suffices = stats.beta.sf(value - 1 + (1 - g) * (1 - b), weak, 1)
    truth = np.mean(h_suffices * stats.beta.pdf(g, weak, 1) * stats.beta.pdf(b, 30, 70))
    found = long_run(terms, value)
    assert truth > 1e-7 and abs(found.above - truth) < found.error


def test_a_tail_beyond_the_ends_of_the_lines_is_within_the_error(monkeypatch):
    monkeypatch.setattr(course_lines, "LEAST_SEEN", 0)
    found = long_run(few_deaths(0), 0.4)
    assert found.above < found.error < 1e-11


def test_more_lines_give_the_same_whatever_was_asked_before():
    stepwise, at_once = (lines(few_deaths(0), 0.0) for _ in "ab")
    stepwise.share(2**11)
    assert stepwise.share(2**13) == pytest.approx(at_once.share(2**13), rel=1e-6)


def test_ties_and_leaps_are_left_to_plain_draws():
    """A hazard of Beta(0.01, 3) is 0, to rounding, in three draws of four."""
    terms = [*one_beta(0.01, 3, 0), (-1.0, one_beta(0.01, 3, 1)[0][1])]
    found = CourseLaw(terms, np.inf, DECIDE).chance(0.0)
    assert found.equal == pytest.approx(stats.beta.cdf(1e-14, 0.01, 3) ** 2, abs=0.03)
    assert abs(found.below - 0.5) < found.error
    assert scored(one_beta(0.01, 0.03, 0)) is None
    found = CourseLaw(one_beta(0.01, 0.03, 0), np.inf, DECIDE).chance(0.5)
    assert abs(found.below - stats.beta.cdf(0.5, 0.01, 0.03)) < found.error < 0.03


def test_slopes_are_those_of_the_mean():
    """With huge counts the Betas are at their means, which more that are spared move."""
    _, course = few_deaths(0)[0]
    course.steps *= 1e6
    for place in zip(*np.nonzero(course.struck), strict=True):
        moved = Course(course.steps.copy(), course.payoffs, course.ratios, course.key)
        moved.steps[place[0], place[1], (ALIVE, STAYING)[place[2]]] *= 1.001
        logs = [-np.log1p(c.struck[place] / c.spared[place]) for c in (course, moved)]
        slope = (moved.cumulants(1)[0] - course.cumulants(1)[0]) / (logs[1] - logs[0])
        assert course.slopes().in_log[place] == pytest.approx(slope, rel=0.01)


@pytest.mark.parametrize("ratio", [0.1, 15, 1e4])
def test_rises_are_covariances_with_the_scores(ratio):
    """The value is 1 - (1 - g) u - g u ** ratio, less a hazard; quadrature gives the rest."""
    steps = np.zeros((2, 2, 4))
    steps[0, 0, [LEAVING, STAYING]], steps[1, 0, [DYING, ALIVE]] = (2, 5), (0.25, 4)
    first, (_, second) = Course(steps, np.ones(2), (ratio, 1.0), key(0)), one_beta(3, 2, 1)[0]
    z = np.linspace(-6, 6, 401)
    weights, p = stats.norm.pdf(z) * (z[1] - z[0]), stats.norm.cdf(z)
    staying, u = stats.beta.ppf(p, 5, 2)[:, None], stats.beta.ppf(p, 4, 0.25)
    value = 1 - staying * u - (1 - staying) * u**ratio
    spared = stats.beta.ppf(p, 2, 3)
    expected = [
        z * weights @ value @ weights,
        weights @ value @ (z * weights),
        z * weights @ spared,
    ]
    assert scored([(1.0, first), (-1.0, second)]).rises == pytest.approx(expected, rel=0.1)


def test_lines_keep_their_gain_at_a_huge_ratio():
    """The slope in the atom's hazard is then huge, but its effect is not."""
    (_, course), count = few_deaths(0)[0], 2**13
    course.steps[0, 1, [LEAVING, STAYING]] = 2, 498
    course.ratios = (1e-6, 1e6)
    plain = draws_of([(1.0, course)], 0, 2**16)
    found = lines([(1.0, course)], np.quantile(plain, 0.975)).share(count)
    assert found.below == pytest.approx(0.975, abs=0.003)
    assert found.variance < 0.025 * 0.975 / 30  # along the gradient the gain is 4


@pytest.mark.parametrize("alive", [4, 0.05])
@pytest.mark.parametrize("ratio", [1e3, 1e20, 1e100])
def test_a_huge_ratio_feels_a_hazard_that_rounds_to_0(ratio, alive):
    steps = np.zeros((2, 2, 4))
    steps[0, 0, [LEAVING, STAYING]], steps[1, 0, [DYING, ALIVE]] = (5, 2), (0.01, alive)
    course = Course(steps, np.ones(2), (ratio, 1.0), key(0))
    draws, (mean, variance) = course.draws(0, 2**16), course.cumulants(2)
    assert abs(draws.mean() - mean) < 4 * (variance / len(draws)) ** 0.5
