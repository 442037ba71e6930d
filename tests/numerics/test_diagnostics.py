import numpy as np
import pytest
from scipy import signal

from idpcore.numerics.diagnostics import convergence


@pytest.mark.parametrize("rho", [0.0, 0.8])
def test_an_autoregression_has_its_known_sample_size(rho):
    chains = signal.lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=(4, 20_000)))
    rhat, ess = convergence(chains)
    assert rhat < 1.002 and ess == pytest.approx(chains.size * (1 - rho) / (1 + rho), rel=0.1)


def test_chains_apart_or_adrift_are_seen():
    noise = np.random.default_rng(0).normal(size=(4, 500))
    assert convergence(noise + np.arange(4)[:, None])[0] > 1.3
    assert convergence(noise + np.linspace(0, 4, 500))[0] > 1.2
