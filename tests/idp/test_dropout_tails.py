"""Far tails under informative dropout, where a weak prior leaps, against quadrature."""

import math

import pytest

from idpcore.idp.dropout_courses import Ratios
from idpcore.posterior import course_lines, line_tuning
from idpcore.posterior.course_law import DECIDE, DRAWS_A_LINE, CourseLaw
from tests.reference.depleted_trial import DepletedTrial
from tests.reference.thin_trial import ThinTrial


@pytest.fixture
def probes_alone(monkeypatch):
    """Without the full allowance of a very small tail, which would hide a fault in them."""
    monkeypatch.setattr(course_lines, "LEAST_SEEN", 0)


def sampled(trial, value, ratio):
    law = CourseLaw(trial.model()._courses.terms(1, Ratios(ratio, 1)), math.inf, DECIDE)
    return law._from_draws(value, DRAWS_A_LINE * course_lines.WEIGHTED_FROM)


@pytest.mark.parametrize(
    ("trial", "ratio", "alpha"),
    [
        (ThinTrial(2, 100, 3, 61, 83, s=1e-3), 5, 1e-4),
        (ThinTrial(5, 30, 3, 60, 40, s=3e-5), math.inf, 1.5e-6),
    ],
)
def test_no_claim_is_made_that_rare_leaps_overturn(trial, ratio, alpha):
    assert trial.below(0, ratio) > alpha
    assert trial.model(level=1 - alpha).at(ratio, 1).decision == "indeterminate"


def test_weights_that_were_fitted_to_one_leap_are_not_used(monkeypatch):
    monkeypatch.setattr(line_tuning, "WEAK_SHAPE", 0)
    monkeypatch.setattr(line_tuning, "AIMS", 0)
    trial, value = ThinTrial(5, 30, 3, 90, 200, s=1e-3), -0.2986135437602515
    found = sampled(trial, value, 30)
    assert abs(found.below - trial.below(value, 30)) < found.error


def test_a_tail_that_is_made_of_leaps_is_known_to_1_percent():
    trial = ThinTrial(2, 30, 3, 60, 40, s=1e-3)
    found, truth = sampled(trial, 0, 30), trial.below(0, 30)
    assert abs(found.below - truth) < found.error < truth / 100 < 1e-6


def test_leaps_too_rare_for_plain_lines_are_sought_out():
    trial = ThinTrial(2, 30, 3, 60, 40, s=1e-5)
    found, truth = sampled(trial, 0.33, 30), trial.below(0.33, 30)
    assert trial._replace(s=1e-12).below(0.33, 30) < truth / 100
    assert found.below == pytest.approx(truth, rel=0.1)


def test_lines_that_follow_a_leap_allow_for_the_rest_of_the_tail():
    """No line shows the 2% of this tail that needs no leap."""
    trial, value = ThinTrial(1, 10, 1, 90, 40, s=3.7221954839110334e-05), 0.49040063429594155
    found = sampled(trial, value, 30)
    assert abs(found.below - trial.below(value, 30)) < found.error


@pytest.mark.parametrize(
    ("trial", "value"),
    [
        (ThinTrial(2, 100, 1, 10, 2000, s=0.25), 0.016),
        (ThinTrial(2, 100, 1, 40, 2000, s=0.03), 0.04),
    ],
)
def test_a_far_tail_on_the_side_where_the_widest_beta_is_bounded(trial, value, probes_alone):
    """x holds nearly all the variance but cannot pass 1, so this tail takes all of y's Betas."""
    found, truth = sampled(trial, value, 2), 1 - trial.below(value, 2)
    assert abs(found.above - truth) < found.error < truth / 20 < 1e-8


@pytest.mark.parametrize(("deaths", "ratio"), [(2, 1e6), (4, 3e4)])
def test_a_part_of_the_tail_that_needs_several_deaths_spared(deaths, ratio, probes_alone):
    trial = DepletedTrial(380, 620, 500, deaths, 500 - deaths)
    terms = trial.model()._courses.terms(1, Ratios(1, ratio))
    found = CourseLaw(terms, math.inf, DECIDE)._from_draws(0, 2**20)
    assert abs(found.below - trial.below(0, ratio)) < found.error


def test_no_claim_rests_on_the_probes_alone_in_a_very_small_tail(monkeypatch):
    monkeypatch.setattr(course_lines, "spared_runs", lambda bundle: 0 * bundle.direction)
    trial = DepletedTrial(380, 620, 500, 3, 497)
    assert trial.below(0, 5e4) > 1e-7
    assert trial.model(level=1 - 1e-7).at(1, 5e4).decision == "indeterminate"


def test_without_leaps_a_far_tail_is_known_to_1_percent():
    trial = ThinTrial(3, 10, 3, 40, 20, s=1)
    found, truth = sampled(trial, -0.3, 2), trial.below(-0.3, 2)
    assert abs(found.below - truth) < found.error < truth / 100 < 2e-5
