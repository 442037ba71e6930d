"""Importance sampling of exp(b x - x A x / 2), whose integral and moments are known."""

import numpy as np
import pytest
from scipy import stats

from idpcore.numerics.proposal import LEAST_VARIANCE, Proposal

DIRECTION = np.array([1.0, -2, 0, 2]) / 3
ACROSS = np.eye(4) - np.outer(DIRECTION, DIRECTION)


def fitted_and_terms(precision, pull):
    """`precision` is that of the integrand times the normal density."""
    rng, proposal = np.random.default_rng(0), Proposal.across(DIRECTION)
    for _ in range(6):
        scores = rng.standard_normal((500, 3, 32))
        x, weight = proposal.placed(scores)
        assert np.abs(DIRECTION @ x).max() < 1e-12
        terms = weight * np.exp(pull @ x - np.sum(x * ((precision - np.eye(4)) @ x), axis=1) / 2)
        proposal = proposal.fitted(scores, terms)
    return proposal, terms


def test_a_normal_integrand_is_matched_and_leaves_no_variance():
    wide, pull = ACROSS @ [0.5, 0.2, 0.6, 0], ACROSS @ [0.3, 0, -0.4, 0.1]
    covariance = np.eye(4) + np.outer(wide, wide)
    proposal, terms = fitted_and_terms(np.linalg.inv(covariance), pull)
    spread = proposal.axes * proposal.scale
    assert spread @ spread.T == pytest.approx(ACROSS @ covariance, abs=1e-4)
    assert proposal.axes @ proposal.centre == pytest.approx(covariance @ pull, abs=1e-4)
    assert proposal.scale[0] == proposal.scale.max()
    integral = np.sqrt(np.linalg.det(covariance)) * np.exp(pull @ covariance @ pull / 2)
    assert terms == pytest.approx(integral, rel=1e-3)


def test_a_narrow_integrand_is_not_followed_all_the_way():
    proposal, terms = fitted_and_terms(4 * np.eye(4), np.zeros(4))
    assert proposal.scale**2 == pytest.approx(LEAST_VARIANCE)
    assert abs(terms.mean() - 1 / 8) < 4 * terms.std() / terms.size**0.5


def test_a_wide_axis_reaches_a_far_tail_and_outlasts_a_fit():
    towards = np.array([0.0, 0, -1, 0])
    proposal = Proposal.across(DIRECTION, towards)
    scores = np.random.default_rng(1).standard_normal((2000, 3, 32))
    x, weight = proposal.placed(scores)
    terms = weight * (towards @ x > 4)
    assert terms.mean() == pytest.approx(stats.norm.sf(4), rel=0.2)
    assert np.count_nonzero(terms) > 500  # where the standard law would give 2
    fitted = proposal.fitted(scores, weight * np.exp(x[:, 0]))
    assert np.abs(fitted.centre[1:]).max() > 0.5
    assert fitted.held_part.weights_at(x) == pytest.approx(weight)
