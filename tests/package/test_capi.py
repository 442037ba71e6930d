import importlib
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import idpcore as ic
from tests import cohorts


@pytest.fixture
def backend(tmp_path, monkeypatch):
    shutil.copytree("examples/extension", tmp_path, dirs_exist_ok=True)
    subprocess.run(
        [sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=tmp_path, check=True
    )
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module("backend")


@pytest.mark.slow
def test_an_extension_built_on_the_c_interface(backend):
    rng = np.random.default_rng(0)
    pairs = [
        cohorts.aids_pairs()["blood, haem"],
        *([cohorts.small(rng) for _ in "xy"] for _ in range(30)),
    ]
    for x, y in pairs:
        s, horizon = rng.choice([0, 0.25, 5]), rng.choice([None, 3, 400.5])
        samples, curve = (backend.Sample(*x), backend.Sample(*y)), ic.IDPCurve(x, s=s)
        assert_allclose(samples[0].curve(s), curve.survival(curve.data.time))
        moments, draws = backend.compare(*samples, s, 20_001, horizon or np.inf)
        gaussian = ic.GaussianApproximation(x, y, s=s, horizon=horizon)
        assert_allclose(moments.T[:2], [gaussian.mean, gaussian.variance], atol=1e-14)
        assert_allclose(draws.mean(axis=1), moments[:, 0], atol=0.012)
        assert_allclose(((draws - moments[:, :1]) ** 3).mean(axis=1), moments[:, 2], atol=0.003)
    model = ic.GroupedNPI(counts := ic.datasets.berkson_gage())
    assert_allclose(
        backend.life_table(counts.events, counts.censored),
        [*model.probabilities, *model.survival(counts.edges + 0.5)],
    )
