"""The search for a tipping point, on made-up curves whose root is known."""

import math

import numpy as np
import pytest

from idpcore.idp.tipping_search import ACCURACY, EFFORTS, LARGEST, ROUGH, Lead, tipping_of
from idpcore.posterior.course_law import DECIDE

ROUGH_ERROR = 0.2  # of a score, as 512 lines give
LEAST_ERROR = ROUGH_ERROR * math.sqrt(ROUGH.most / EFFORTS[-1].most)


def noisy(curve, seed, power=0.5):
    """Each number of draws has an error of its own, which is the same at every factor."""

    def lead(at, effort):
        draws = effort.first
        while True:
            error = ROUGH_ERROR * (ROUGH.most / draws) ** power
            score = curve(at) + error * np.random.default_rng([seed, draws]).uniform(-0.5, 0.5)
            if abs(score) > error or draws >= effort.most:
                return Lead(score, error, score > error, score < -error)
            draws *= 2

    return lead


@pytest.mark.parametrize("seed", range(3))
def test_the_range_holds_the_root_and_is_narrow_if_the_slope_allows(seed):
    """The curves level off, some so near 0 that a rough lead has the wrong sign from there on."""
    rng, narrow = np.random.default_rng(seed), 0
    for trial in range(150):
        root, decay = rng.uniform(0.01, 13), rng.choice([0.25, 1, 4])
        slope = 10 ** rng.uniform(-2.5, 0.5)

        def curve(at, root=root, decay=decay, slope=slope):
            return min(slope / decay * math.expm1(decay * (root - at)), 5)

        found = tipping_of(noisy(curve, 1000 * seed + trial))
        assert found.stands <= math.exp(root) <= found.lost
        assert found.stands <= found.estimate <= found.lost
        assert found.accurate or slope * ACCURACY < 2 * LEAST_ERROR
        narrow += found.accurate
    assert 0 < narrow < 150


@pytest.mark.parametrize("root", [0.005, 0.4, 3, 9])
def test_an_exact_curve_gives_its_root_far_within_2_percent(root):
    def lead(at, effort):
        score = math.expm1((root - at) / 2)
        return Lead(score, 1e-9, score > 1e-9, score < -1e-9)

    assert tipping_of(lead).estimate == pytest.approx(math.exp(root), rel=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_a_plateau_at_the_level_is_not_said_to_stand(seed):
    """The root is at 5, but the first efforts tell the score from 0 only up to 1.5 or 2."""
    found = tipping_of(noisy(lambda at: 1e-5 * math.expm1(2 * min(5 - at, 7)), seed))
    assert 4 < found.stands <= found.estimate < LARGEST and found.lost > math.exp(5)


def test_an_error_that_falls_fast_is_followed_further():
    found = tipping_of(noisy(lambda at: 3e-4 * max(4 - at, -20), seed=0, power=1))
    assert found.accurate and found.stands <= math.exp(4) <= found.lost


def test_an_error_that_stalls_for_one_effort_is_followed_further():
    """A rare line can hold it up. With 20 times too much at that point, it is still in reach."""

    def lead(at, effort):
        error = 5 * ACCURACY * DECIDE.most / effort.most * (4 if effort.most >= DECIDE.most else 1)
        return Lead(4 - at, error, 4 - at > error, at - 4 > error)

    assert tipping_of(lead).accurate


def test_a_leap_is_found_by_bisection():
    found = tipping_of(noisy(lambda at: 0.05 if at < 3 else -0.05, seed=0))
    assert found.accurate and found.stands <= math.exp(3) <= found.lost


@pytest.mark.parametrize("seed", range(6))
def test_a_root_beyond_the_largest_factor(seed):
    found = tipping_of(noisy(lambda at: 0.02 * max(15 - at, -20), seed))
    assert found == (LARGEST, LARGEST, math.inf)
