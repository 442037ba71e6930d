"""A posterior's base comes out of a pickle as it went in, or the pickle is refused."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from idpcore import DirichletPosterior, InputError
from idpcore.bayes import stored_base
from idpcore.datasets import kaplan_meier_eight

pytestmark = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
EIGHT, TIMES = kaplan_meier_eight(), [0, 0.5, 3.1, 7, 13, 18]


class Exponential:
    """A user's own family, for make_distribution."""

    __make_distribution_version__ = "1.16.0"
    parameters = {"mean_life": (0, np.inf)}  # noqa: RUF012
    support = (0, np.inf)

    def pdf(self, x, mean_life):
        return np.exp(-x / mean_life) / mean_life

    def ccdf(self, x, mean_life):
        return np.exp(-x / mean_life)


def normal():
    return stats.Normal(mu=5, sigma=3)


def gamma():
    return stats.make_distribution(stats.gamma)(a=2.5)


BASES = {
    "truncated": lambda: stats.truncate(normal(), lb=0),
    "truncated, scaled": lambda: 2 * stats.truncate(normal(), lb=0, ub=20),
    "standard, moved": lambda: stats.truncate(3 * stats.Normal() + 5, lb=1, ub=30),
    "mirrored": lambda: 20 - stats.truncate(normal(), lb=-4, ub=20),
    "made": gamma,
    "made, moved": lambda: 4 * gamma() + 0.25,
    "made, discrete": lambda: stats.make_distribution(stats.poisson)(mu=9),
    "made, own": lambda: stats.make_distribution(Exponential())(mean_life=7),
    "lognormal": lambda: stats.exp(stats.Normal(mu=2, sigma=0.7)),
    "logarithm": lambda: 9 * stats.log(stats.Uniform(a=1, b=12)),
    "folded": lambda: stats.abs(normal()),
    "order statistic": lambda: stats.order_statistic(stats.Uniform(a=0, b=30), r=2, n=4),
    "uniform": lambda: stats.Uniform(a=1, b=25, tol=1e-8),
    "binomial": lambda: stats.Binomial(n=20, p=0.4),
    "mixture": lambda: stats.Mixture(
        [stats.truncate(normal(), lb=0), 4 * gamma()], weights=[0.3, 0.7]
    ),
}


@pytest.mark.parametrize("name", BASES)
def test_a_new_style_base_survives(name):
    posterior = DirichletPosterior(EIGHT, base=BASES[name](), strength=5)
    opened = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(posterior))))
    assert_array_equal(opened.survival(TIMES), posterior.survival(TIMES))
    assert_array_equal(opened.base.pdf(TIMES), posterior.base.pdf(TIMES))


def test_in_a_new_process_it_is_still_the_classic_truncated_normal():
    posterior = DirichletPosterior(EIGHT, base=BASES["truncated"](), strength=5)
    state = pickle.dumps(posterior)
    assert b"scipy" not in state
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).survival(7))"
    run = subprocess.run([sys.executable, "-c", program], input=state, capture_output=True)
    classic = DirichletPosterior(EIGHT, base=stats.truncnorm(-5 / 3, np.inf, 5, 3), strength=5)
    assert float(run.stdout) == pytest.approx(classic.survival(7), rel=1e-12)


@pytest.mark.parametrize("name", ["truncated", "mirrored", "folded", "uniform", "binomial"])
def test_a_pickle_that_holds_scipys_own_object_opens_right(name):
    posterior = DirichletPosterior(EIGHT, base=BASES[name](), strength=5)
    state = {"version": 1, "args": (EIGHT,), "options": {"base": posterior.base, "strength": 5}}
    opened = DirichletPosterior.__new__(DirichletPosterior)
    opened.__setstate__(pickle.loads(pickle.dumps(state)))
    assert_allclose(opened.survival(TIMES), posterior.survival(TIMES), rtol=1e-12)


def test_a_base_that_cannot_be_stored_is_refused_but_can_be_used_and_copied():
    for base in (gamma() ** 3, 1 / gamma(), 2 ** normal()):
        posterior = DirichletPosterior(None, base=base)
        assert copy.deepcopy(posterior).survival(2) == pytest.approx(base.ccdf(2))
        assert copy.copy(posterior).survival(2) == pytest.approx(base.ccdf(2))
        with pytest.raises(InputError, match="cannot be pickled.*frozen scipy"):
            pickle.dumps(posterior)


def test_a_base_that_would_change_is_refused(monkeypatch):
    """As if scipy had renamed a class, which would then go through scipy's own pickle."""
    monkeypatch.delitem(stored_base.TRANSFORMS, "TruncatedDistribution")
    with pytest.raises(InputError, match="without changing"):
        pickle.dumps(DirichletPosterior(EIGHT, base=BASES["truncated"]()))
