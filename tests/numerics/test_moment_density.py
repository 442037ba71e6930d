import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from idpcore import InputError, MomentDensity, ResultWarning

X = np.linspace(0, 1, 2001)


def beta_moments(a, b, order=10):
    return np.cumprod((a + np.arange(order)) / (a + b + np.arange(order)))


MIXTURE = (beta_moments(3, 5) + beta_moments(10, 3)) / 2  # Arbel et al., section 3.2
TRUTH = (stats.beta.pdf(X, 3, 5) + stats.beta.pdf(X, 10, 3)) / 2


def test_the_papers_mixture():
    def modes(order):
        slope = np.sign(np.diff(MomentDensity(MIXTURE[:order]).pdf(X[1:-1])))
        return np.count_nonzero(np.diff(slope[slope != 0]) < 0)

    assert (modes(2), modes(4), modes(10)) == (1, 2, 2)
    errors = [np.abs(MomentDensity(MIXTURE[:n]).pdf(X) - TRUTH).mean() for n in (2, 4, 7, 10)]
    assert errors == sorted(errors, reverse=True) and errors[2] < 0.04 and errors[3] < 0.01
    assert MomentDensity(MIXTURE).mode == pytest.approx(X[TRUTH.argmax()], abs=0.01)


@pytest.mark.parametrize("order", [3, 6, 10])
def test_equation_4_taken_literally(order):
    mean, variance = MIXTURE[0], MIXTURE[1] - MIXTURE[0] ** 2
    a, b = np.array([mean, 1 - mean]) * (mean * (1 - mean) / variance - 1)
    weight, series = stats.beta(a, b), 0
    for k in range(order + 1):
        g = np.poly1d(special.jacobi(k, b - 1, a - 1).coeffs)(np.poly1d([2, -1]))
        series += (
            g(X)
            * (g.coeffs[::-1] @ np.r_[1, MIXTURE[:k]])
            / weight.expect(lambda x, g=g: g(x) ** 2)
        )
    positive = np.maximum(series * weight.pdf(X), 0)
    density = MomentDensity(MIXTURE[:order])
    assert_allclose(density.pdf(X), positive / integrate.simpson(positive, x=X), atol=2e-3)
    assert_allclose(
        density.cdf(X[1:]), integrate.cumulative_trapezoid(density.pdf(X), X), atol=2e-4
    )
    q = np.array([[0.001, 0.3], [0.9, 0.999]])
    assert_allclose(density.cdf(density.ppf(q)), q, atol=1e-10)
    assert stats.kstest(density.rvs(20_000, rng=order), density.cdf).pvalue > 0.001


@pytest.mark.parametrize(("a", "b"), [(300, 700), (9e4, 1e4), (3e9, 7e9), (1e6, 2)])
def test_concentrated_distributions_lower_the_order(a, b):
    with pytest.warns(ResultWarning, match="of the 10 moments"):
        density = MomentDensity(beta_moments(a, b))
    law, q = stats.beta(a, b), [0.01, 0.5, 0.99]
    assert 2 <= density.order < 10
    assert_allclose(law.cdf(density.ppf(q)), q, atol=1e-3)
    assert stats.kstest(density.rvs(2000, rng=0), law.cdf).pvalue > 0.001


@pytest.mark.parametrize(("a", "b"), [(0.3, 0.4), (2, 2000), (20, 30)])
def test_ten_moments_of_a_beta_give_it_back(a, b):
    density, x = MomentDensity(beta_moments(a, b)), stats.beta.ppf([0.01, 0.4, 0.99], a, b)
    assert density.order == 10
    assert_allclose(density.pdf(x), stats.beta.pdf(x, a, b), rtol=1e-3)
    assert density.pdf(-1) == 0 and density.cdf([-1, 2]).tolist() == [0, 1]


@pytest.mark.parametrize(
    "moments",
    [
        [0.5],
        [0.5, 0.2],
        [0.5, 0.6],
        [1.2, 1.5],
        [0.5, 0.25],
        [0.5, 0.5],
        [0.5, 0.3, 0.29],
        [0.5, np.nan],
        [1, 0.5, 0.3],
    ],
)
def test_impossible_moments(moments):
    with pytest.raises(InputError):
        MomentDensity(moments)
