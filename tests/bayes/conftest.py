import warnings
from functools import cache

import numpy as np
import pytest

from idpcore import HazardMixture, ResultWarning
from tests.reference import hazard_mixture as reference

TIME = np.array([0.15, 0.4, 0.7, 1.0, 1.5, 2.25])  # their mean, the sampler's unit, is 1
EVENT = np.array([True, True, False, True, True, False])
PRIORS = {"mass_prior": (4, 2), "height_prior": (3, 6)}


@cache
def _small_case(shape):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        model = HazardMixture(
            (TIME, EVENT), shape=shape, chains=8, sweeps=1500, warmup=50, rng=0, workers=1, **PRIORS
        )
    rng, kernel = np.random.default_rng(0), model._given.kernel
    return model, *reference.weighted_prior(kernel, TIME, EVENT, *PRIORS.values(), 25_000, rng)


@pytest.fixture(params=["rising", "falling", "any"])
def small_case(request):
    """A hazard mixture of six subjects, and its posterior found without any conditional: whole
    hazards from the prior, with their weights."""
    return _small_case(request.param)
