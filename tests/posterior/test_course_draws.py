"""Tilted draws of a course, against exact laws and against their own standard errors."""

import numpy as np
import pytest
from scipy import stats

from idpcore.posterior.course import ALIVE, DYING, LEAVING, STAYING, Course
from idpcore.posterior.course_draws import TiltedDraws, draws_of, four_cumulants, plain_share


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


@pytest.mark.parametrize(("dying", "alive"), [(0.25, 300), (3, 40), (20, 5)])
@pytest.mark.parametrize("p", [0.001, 0.025, 0.975, 0.999])
def test_both_tails_of_a_beta(dying, alive, p):
    terms, value, count = one_beta(dying, alive, 0), stats.beta(dying, alive).ppf(p), 2**16
    found = TiltedDraws(terms, four_cumulants(terms), value).share(count)
    if value > 1e-12:  # or it counts as a tie
        assert abs(found.below - p) < 4 * (found.variance / count) ** 0.5
    assert found.variance < 1.2 * p * (1 - p)


@pytest.mark.parametrize("p", [0.025, 0.975])
def test_the_standard_error_holds_in_a_skewed_law_and_beats_plain_draws(p):
    law, count = four_cumulants(few_deaths(0)), 2**12
    plain = draws_of(few_deaths(0), 0, 2**20)[0]
    value = np.quantile(plain, p)
    truth = plain_share(plain, value, law)
    shares = [TiltedDraws(few_deaths(seed), law, value).share(count) for seed in range(1, 81)]
    scores = [(s.below - truth.below) / (s.variance / count) ** 0.5 for s in shares]
    assert abs(np.mean(scores)) < 0.6 and np.std(scores) < 1.3
    assert np.mean([s.variance for s in shares]) < truth.variance / 2


def test_more_draws_give_the_same_whatever_was_asked_before():
    law = four_cumulants(few_deaths(0))
    stepwise, at_once = (TiltedDraws(few_deaths(0), law, 0.0) for _ in "ab")
    stepwise.share(2**12)
    assert stepwise.share(2**15) == pytest.approx(at_once.share(2**15), rel=1e-9)


def test_slopes_are_those_of_the_mean():
    """With huge counts the Betas are at their means, which a tilt moves."""
    _, course = few_deaths(0)[0]
    course.steps *= 1e6
    for place in zip(*np.nonzero(course.struck), strict=True):
        tilt = np.zeros(course.spared.shape)
        tilt[place] = 1e-3 * course.spared[place]
        moved = course.tilted(tilt)
        logs = [-np.log1p(c.struck[place] / c.spared[place]) for c in (course, moved)]
        slope = (moved.cumulants(1)[0] - course.cumulants(1)[0]) / (logs[1] - logs[0])
        assert course.slopes()[place] == pytest.approx(slope, rel=0.01)
