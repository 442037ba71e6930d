"""Chebyshev moments of a walk, against quadrature and against its exact central moments."""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from idpcore.data.pooled import pool
from idpcore.posterior.quantity import contest
from tests import cohorts
from tests.posterior.test_law import survival


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize(
    ("dying", "alive", "allowed"),
    [(1, 3, 0), (7, 0.25, 0), (40, 300.5, 0), (0.25, 2, 1e-4), (0.01, 0.3, 1e-4), (3.6, 70, 1e-4)],
)
def test_those_of_a_beta(dying, alive, allowed, precision):
    """Whole deaths are exact. A fraction is not, and its spike at the end of the range soon shows
    details that it leaves out."""
    terms = 12 if allowed else 40
    nodes, weights = special.roots_jacobi(40, dying - 1, alive - 1)
    expected = special.eval_chebyt(np.c_[1 : terms + 1], nodes) @ weights / weights.sum()
    found = survival([dying], [alive]).lower.kernel.chebyshev(terms, precision)
    rounding = 5e-6 if precision == "single" else 1e-11
    np.testing.assert_allclose(found, expected, rtol=0, atol=allowed + rounding)


def exact(walks, terms):
    """For a contest that can take any value from -1/2 to 1/2."""
    mean, *central = walks.terms[0].walk.moments(terms)
    about_mean = Polynomial([2 * mean, 2])
    return [
        Chebyshev.basis(n)(about_mean).coef @ np.r_[1, central[:n]] for n in range(1, terms + 1)
    ]


def pair(seed, ties):
    rng = np.random.default_rng(seed)
    return [cohorts.hard(n, rng.choice([0.3, 0.6]), ties, rng) for n in (25, 400)]


@pytest.mark.parametrize("seed", range(6))
def test_without_ties_the_first_are_exact(seed):
    for walks in contest(pool(*pair(seed, 0)), s=1):
        if len(walks.terms[0].walk.prior.mass) == 1:  # so that no step has a fraction
            found = walks.kernel.chebyshev(12, "double")
            np.testing.assert_allclose(found, exact(walks, 12), rtol=0, atol=1e-9)
            return
    pytest.fail("choose a seed with a single atom")


@pytest.mark.parametrize("seed", range(6))
def test_mending_removes_the_noise_of_undone_ties(seed):
    walks = contest(pool(*pair(seed, 3)), s=0.25).lower
    noisy, mended = (
        np.abs(walks.kernel.chebyshev(12, precision) - exact(walks, 12)).max()
        for precision in ("double", "mended")
    )
    assert mended < 1e-5 < noisy / 10


def test_more_terms_leave_the_first_unchanged():
    stepwise, at_once = (contest(pool(*pair(0, 3)), s=0.25).lower.kernel for _ in "ab")
    for precision in ("single", "double", "mended"):
        first = stepwise.chebyshev(10, precision)
        longer = stepwise.chebyshev(300, precision)
        assert np.array_equal(longer, at_once.chebyshev(300, precision))
        assert np.array_equal(longer[:10], first)
