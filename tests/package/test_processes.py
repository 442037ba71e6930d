"""Forks, interrupts and memory."""

import gc
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import idpcore as ic
from idpcore.data import pooled as pooling
from idpcore.posterior.quantity import contest

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, signals or fork")
unsanitized = pytest.mark.skipif(
    "IDPCORE_CHECKED_BUILD" in os.environ, reason="the sanitizers' allocator holds memory back"
)
START = (
    "import numpy as np, idpcore as ic; from scipy import stats; rng = np.random.default_rng(0)\n"
)


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=200, **options
    )


@linux
@pytest.mark.slow
def test_a_forked_child_after_threaded_use():
    done = python(START + """
import os
def work():
    test = ic.IDPTest(*ic.datasets.hodgkin().values())
    return test.sample(draws=200_000, rng=0, workers=4).lower.sum(), test.prob_shorter
before = work()
if not (child := os.fork()):
    os._exit(0 if work() == before else 1)
print(os.waitpid(child, 0)[1])
""")  # fmt: skip
    assert done.stdout == "0\n", done.stderr


@linux
@pytest.mark.parametrize(
    "call",
    [
        "ic.IDPTest(big, big).sample(draws=10**6, workers=1)",
        "ic.IDPTest(small, small).sample(draws=10**8, workers=2)",
        "ic.IDPCurve(big).sample([1], draws=10**6)",
        "ic.DirichletPosterior(small, base=stats.expon()).sample_mean(draws=10**7)",
        "ic.HazardMixture(small, sweeps=10**8)",
    ],
)
@pytest.mark.slow
def test_ctrl_c_stops_a_long_run(call):
    """Each call would run for many minutes, and so time out unless the signal ends it."""
    code = START + f"""
big, small = ((rng.random(n), rng.random(n) < 0.7) for n in (10**6, 1000))
try:
    print("ready", flush=True)
    {call}
except KeyboardInterrupt:
    import threading
    print("stopped", threading.active_count())
"""  # fmt: skip
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[0] == "stopped 1\n"
        finally:
            process.kill()


@unsanitized
@pytest.mark.slow
def test_nothing_is_left_behind_by_100_000_calls():
    x, y = ic.datasets.hodgkin().values()
    counts = ic.datasets.berkson_gage()
    pooled = pooling.pool(x, y)
    calls = [
        lambda: ic.KaplanMeier((x.time, x.events)).std(5),
        lambda: ic.LogRankTest.from_arrays(x.time, x.events, x.time % 2),
        lambda: contest(pooled, 0.25).lower.moments,
        lambda: ic.GroupedNPI(counts),
    ] * 12 + [
        lambda: ic.IDPTest(x, y, s=2).decision,
        lambda: ic.IDPTest(x, y).sample(draws=8, rng=0),
    ]

    def live_objects_after(repeats):
        for call in calls * repeats:
            call()
        gc.collect()
        return sys.getallocatedblocks()

    before = live_objects_after(20)
    assert live_objects_after(2000) - before < 500


@linux
@unsanitized
@pytest.mark.slow
def test_a_failed_allocation_is_a_memory_error():
    done = python(START + """
import resource
time, event = rng.random(10**6), rng.random(10**6) < 0.7
def work(time, event):
    data = ic.Lifetimes(time, event)
    ic.IDPTest(data, data, method="monte-carlo", draws=32, workers=2).prob_shorter
    ic.IDPCurve(data).sample([0.5], draws=32)
    ic.LogRankTest.from_arrays(time, event, event)
work(time[:9], event[:9])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
outcomes = set()
for megabytes in (*range(2, 200, 12), 4000):
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, -1))
    try:
        work(time, event)
        outcomes.add("done")
    except MemoryError:
        outcomes.add("refused")
print(sorted(outcomes))
""")  # fmt: skip
    assert done.stdout == "['done', 'refused']\n", done.stderr


def test_an_unbuilt_tree_says_what_to_run(tmp_path):
    shutil.copytree(
        Path(ic.__file__).parent,
        tmp_path / "idpcore",
        ignore=shutil.ignore_patterns("*.so", "*.pyd"),
    )
    assert "pip install -e ." in python("import idpcore", cwd=tmp_path).stderr


def test_heavy_libraries_load_on_use():
    done = python(
        "import sys; from idpcore import *\n"
        "print({'scipy', 'narwhals', 'pandas', 'matplotlib', 'polars'} & set(sys.modules))"
    )
    assert done.stdout == "set()\n"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        ic.Lifetimes([1]).plot()
