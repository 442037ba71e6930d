"""The C interface, through the example extension, against the Python models."""

import importlib
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import idpcore as ic
from tests import cohorts

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def backend(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extension")
    shutil.copytree("examples/extension", folder, dirs_exist_ok=True)
    subprocess.run(
        [sys.executable, "setup.py", "-q", "build_ext", "--inplace"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(ic.__file__).parents[1])},  # the copy under test
        check=True,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return importlib.import_module("backend")


def pairs(rng, count):
    return [
        cohorts.aids_pairs()["blood, haem"],
        *([cohorts.small(rng) for _ in "xy"] for _ in range(count)),
    ]


def test_an_extension_built_on_the_c_interface(backend):
    rng = np.random.default_rng(0)
    for x, y in pairs(rng, 30):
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


def test_the_probabilities_are_those_of_the_test(backend):
    rng, methods = np.random.default_rng(1), set()
    for x, y in pairs(rng, 100):
        s, horizon = rng.choice([0, 0.25, 5]), rng.choice([None, 3, 400.5])
        rope, level = rng.choice([0, 0.05, 0.3]), rng.choice([0.6, 0.95])
        test = ic.IDPTest(x, y, s=s, horizon=horizon, rope=rope, level=level)
        found = backend.probabilities(
            backend.Sample(*x), backend.Sample(*y), s, horizon or np.inf, rope, (1 - level) / 2
        )
        assert_allclose(found[:, :2], [test.prob_shorter, test.prob_longer], rtol=1e-9)
        assert_allclose(found[:, 2].max(), test.error, rtol=1e-6)
        methods.add(test.method)
    assert methods == {"moments", "grid"}


@pytest.mark.parametrize("s", [0, 1e-9, 0.25, 5])
def test_the_incidence_is_that_of_the_model(backend, s):
    """At the observed times, within rounding of them, between them and beyond."""
    rng, steps = np.random.default_rng(2), np.arange(0, 8, 0.5) * 0.3
    times = np.sort(np.r_[steps, steps * (1 - 1e-12), steps * (1 + 1e-12), steps * (1 + 1e-8)])
    for size in [*rng.integers(1, 12, 100), 5000]:
        time, status = rng.integers(0, 7, size) * 0.3, rng.integers(0, 4, size)
        status[0] = 1
        model = ic.IDPIncidence((time, status), s=s)
        for cause in model.causes:
            found = backend.incidence(time, status, cause, s, times)
            assert_allclose(found, model.incidence(times, cause), atol=1e-14)


def test_threads_share_the_tables(backend):
    x, y = backend.Sample([1, 9], [1, 0]), backend.Sample([2, 3, 4], [0, 0, 1])

    def answers(_):
        moments, draws = backend.compare(x, y, 0.25, 1000)
        return np.r_[moments.flat, draws.flat, backend.probabilities(x, y, 0.25).flat]

    with ThreadPoolExecutor(8) as pool:
        assert_array_equal(list(pool.map(answers, range(16))), [answers(0)] * 16)
