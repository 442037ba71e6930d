"""The outer bounds hold every prior, even where a very light one decides the direction."""

import numpy as np
import pytest
from scipy import stats

from idpcore import IDPTest, Lifetimes
from tests import cohorts
from tests.reference import matrices

DRAWS = 8000
NOISE = 0.032  # four standard errors of the difference of two shares of so many draws


@pytest.mark.parametrize("method", ["conservative", "monte-carlo"])
@pytest.mark.parametrize("s", [1e-4, 0.01, 0.1])
@pytest.mark.parametrize(
    ("x", "y", "horizon"),
    [("3 4 6", "2 5 7", 1), ("2", "2", None), ("0", "0 0", None), ("1+ 2 2", "2", 3)],
)
def test_where_the_data_tie_the_prior_decides_however_light(x, y, horizon, s, method):
    """Without the priors theta is 1/2 exactly. So each extreme one moves it its way, for sure."""
    pair = Lifetimes.parse(x), Lifetimes.parse(y)
    test = IDPTest(*pair, horizon=horizon, s=s, method=method, draws=DRAWS, rng=0)
    assert test.prob_shorter == (0, 1) and test.prob_longer == (0, 1)


def test_a_rope_far_below_rounding():
    """With no death before the horizon, the outer bound is 1/2 + Beta(s, n) / 2."""
    pair = Lifetimes.parse("3 4 6"), Lifetimes.parse("2 5 7")
    test = IDPTest(*pair, horizon=1, s=0.01, rope=1e-30, method="conservative", rng=0)
    assert test.prob_shorter.upper == pytest.approx(stats.beta.sf(2e-30, 0.01, 3), abs=0.006)


def tiny_case(seed):
    """So few subjects on so few times that the data often say nothing about the sign."""
    rng = np.random.default_rng(seed)
    most = rng.choice([1, 2, 4])
    x, y = ((time // 2, event) for time, event in (cohorts.small(rng, most) for _ in "xy"))
    options = {"s": rng.choice([1e-4, 0.01, 0.1, 1, 10]), "horizon": rng.choice([None, 0, 1, 2.5])}
    return rng, x, y, options | {"draws": DRAWS, "rng": seed, "workers": 1}


@pytest.mark.parametrize("seed", range(100))
def test_never_narrower_than_the_default(seed):
    rng, *samples, options = tiny_case(seed)
    weight = rng.choice([1, 0.3, 0.05])
    pair = [Lifetimes(time, event, weights=np.full(len(time), weight)) for time, event in samples]
    wide, default = (IDPTest(*pair, method=m, **options) for m in ("conservative", "auto"))
    for name in ("prob_shorter", "prob_longer"):
        assert getattr(wide, name).lower <= getattr(default, name).lower + NOISE
        assert getattr(wide, name).upper >= getattr(default, name).upper - NOISE


@pytest.mark.parametrize("seed", range(40))
def test_never_narrower_than_a_random_prior(seed):
    rng, x, y, options = tiny_case(seed)
    s, wide = options["s"], IDPTest(x, y, method="conservative", **options)
    prior = list(zip([-1, 0, 1, 2, 3], s * rng.dirichlet(np.full(5, 0.5)), strict=True))
    theta = matrices.lower_draws(x, y, s, prior, options["horizon"], DRAWS, rng)
    rounding = 1e-12  # the reference cannot tell the sign of less
    assert wide.prob_shorter.lower <= (theta > 0.5 - rounding).mean() + NOISE
    assert wide.prob_longer.upper >= (theta < 0.5 - rounding).mean() - NOISE
