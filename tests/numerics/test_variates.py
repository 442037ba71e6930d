"""The samplers' generator. CI runs these on the portable build too."""

import numpy as np
import pytest
from scipy import special, stats

from idpcore._kernels import sampler

KEY = np.array([1, 2], dtype=np.uint64)


def variates(shape, in_logs=False, rows=100):
    out = np.empty((rows, 3200))
    sampler().gamma_variates(shape, in_logs, KEY, out)
    return out


@pytest.mark.parametrize("shape", [0.05, 0.25, 0.999, 1, 1.5, 2, 10, 11, 1e3, 1e8, 1e12])
def test_gamma_distribution(shape):
    values = variates(shape).ravel()
    law = stats.gamma(shape) if shape < 1e7 else stats.norm(shape, shape**0.5)
    assert stats.kstest(values, law.cdf).pvalue > 0.001
    for tail in ((values > law.isf(1e-3)).sum(), (values < law.ppf(1e-3)).sum()):
        assert abs(tail - 320) < 4 * 320**0.5


@pytest.mark.parametrize("shape", [1e-12, 1e-4, 0.02, 3])
def test_tiny_shapes_in_logs(shape):
    logs = variates(shape, True).ravel()
    # Far down, the distribution function is x ** shape / Gamma(shape + 1).
    small = np.exp(shape * logs - special.gammaln(shape + 1))
    levels = np.where(logs < -30, small, special.gammainc(shape, np.exp(logs)))
    assert stats.kstest(levels, "uniform").pvalue > 0.001
    assert variates(shape).min() > 0


def test_streams_are_uncorrelated():
    u = np.exp(-variates(1, rows=400)) - 0.5
    pairs = [(u[1:], u[:-1]), (u[:, 1:], u[:, :-1]), (u[:, 32:], u[:, :-32]), (u[0, 1:], u[0, :-1])]
    for a, b in pairs:
        assert abs((a * b).mean()) * 12 * a.size**0.5 < 4


def test_the_logarithm_is_accurate():
    assert np.abs(variates(2.5, True) - np.log(variates(2.5))).max() < 4e-15
    assert np.allclose(np.exp(variates(0.3, True)), variates(0.3), rtol=1e-13, atol=0)
