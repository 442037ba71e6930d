"""Kernels with a build for each instruction set: which is chosen, and that they all agree."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from idpcore import _kernels
from idpcore._kernels import cpu

SCRIPT = """
import json, numpy as np, idpcore, idpcore._kernels as kernels
a, b = idpcore.datasets.leukaemia().values()
draws = idpcore.IDPTest(a, b).sample(draws=300, rng=5)
draws += idpcore.IDPCurve(b).sample([9], draws=300, rng=5)
rng = np.random.default_rng(0)
time, event = rng.exponential(30, 200).round(), rng.random(200) < 0.7
splits = idpcore.screen(time, event, rng.random((200, 20)) < np.linspace(0.03, 0.5, 20))
on_a_grid = idpcore.IDPTest.from_arrays(time[:16], event[:16], [0, 1] * 8, strata=[0] * 8 + [1] * 8)
assert on_a_grid.method == "grid"
print(json.dumps({
    "build": kernels.sampler().__name__.rpartition("_")[2],
    "draws": np.concatenate(draws, axis=None).tolist(),
    "limits": np.ravel(idpcore.IDPCurve(b).credible_interval(b.time)).tolist(),
    "effects": splits["effect_lower"].tolist(),
    "chances": [*splits["prob_shorter_lower"], *on_a_grid.prob_shorter],
}))
"""


def on(**environment):
    others = {k: v for k, v in os.environ.items() if k not in ("IDPCORE_BUILD", "IDPCORE_PORTABLE")}
    command = [sys.executable, "-c", SCRIPT]
    return json.loads(subprocess.check_output(command, env=others | environment))


def test_every_build_that_runs_here_gives_the_same_results():
    portable = on(IDPCORE_PORTABLE="1")
    assert portable["build"] == "portable" and len(portable["chances"]) > 1
    for build, runs in (("avx2", cpu.has_avx2()), ("avx512", cpu.has_avx512())):
        if runs:
            found = on(IDPCORE_BUILD=build)
            assert found["build"] == build
            for name, most in {
                "draws": 1e-13,
                "limits": 1e-9,
                "effects": 1e-14,
                "chances": 1e-5,
            }.items():
                np.testing.assert_allclose(found[name], portable[name], rtol=0, atol=most)


@pytest.mark.skipif(not find_spec("idpcore._kernels.sampler_avx2"), reason="only on x86-64")
@pytest.mark.parametrize(
    ("features", "allowed", "sampler", "engine"),
    [
        ((True, True), "", "avx512", "avx2"),
        ((True, False), "", "avx2", "avx2"),
        ((False, False), "avx512", "portable", "portable"),
        ((True, True), "avx2", "avx2", "avx2"),
        ((True, True), "portable", "portable", "portable"),
    ],
)
def test_no_build_is_loaded_that_the_cpu_lacks(features, allowed, sampler, engine, monkeypatch):
    monkeypatch.setattr(cpu, "has_avx2", lambda: features[0])
    monkeypatch.setattr(cpu, "has_avx512", lambda: features[1])
    monkeypatch.setattr(_kernels, "import_module", lambda name: name.rpartition("_")[2])
    monkeypatch.delenv("IDPCORE_PORTABLE", raising=False)
    monkeypatch.setenv("IDPCORE_BUILD", allowed)
    choose = _kernels.build_of.__wrapped__
    assert (choose("sampler"), choose("engine")) == (sampler, engine)
    monkeypatch.setenv("IDPCORE_BUILD", "sse")
    with pytest.raises(ImportError, match="one of portable, avx2, avx512"):
        choose("sampler")
