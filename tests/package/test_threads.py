"""Threads that share objects get the answers of one thread. With a GIL this tests the kernels,
which release it; on a free-threaded Python, the rest as well."""

import subprocess
import sys
import sysconfig
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_equal
from scipy import stats

import idpcore as ic
from idpcore.core.errors import quietly
from tests.models import MODELS, mixture, with_causes

THREADS = 8
TIMES = np.linspace(0, 2000, 41)


def at_once(task):
    """task(0), task(1) and so on, each on a thread, started together."""
    start = threading.Barrier(THREADS)

    def run(index):
        start.wait()
        return task(index)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(run, range(THREADS)))


@pytest.mark.parametrize("name", MODELS)
def test_threads_share_a_model(name):
    expected = MODELS[name](*ic.datasets.hodgkin().values()).to_dict()
    shared = MODELS[name](*ic.datasets.hodgkin().values())
    assert at_once(lambda _: shared.to_dict()) == [expected] * THREADS


@pytest.mark.parametrize(("strata", "method"), [(None, "moments"), ([0, 1, 0, 1, 1], "grid")])
def test_threads_share_what_a_test_has_worked_out(strata, method):
    def answers(test, order):
        return {
            name: getattr(test, name) for name in ("prob_shorter", "interval", "error")[::order]
        }

    alone, shared = (
        ic.IDPTest.from_arrays([1, 9, 2, 3, 4], [1, 0, 0, 0, 1], list("xxyyy"), strata=strata)
        for _ in "ab"
    )
    assert at_once(lambda index: answers(shared, (-1) ** index)) == [answers(alone, 1)] * THREADS
    assert shared.method == method


def questions():
    """Calls that between them reach every kernel, on new models with nothing worked out yet."""
    x, y = ic.datasets.hodgkin().values()
    rng = np.random.default_rng(0)
    entry, length, status = 500 * rng.random(40), 1500 * rng.random(40), rng.integers(0, 3, 40)
    late, genes = ic.Outcomes(entry + length, status, entry=entry), rng.random((40, 6)) < 0.4
    test, curve, late_curve = ic.IDPTest(x, y), ic.IDPCurve(x), ic.IDPCurve(late.all_causes)
    incidence, estimate = ic.IDPIncidence(with_causes(x)), ic.AalenJohansen(late)
    dropouts, hazard = ic.DropoutSensitivity(x, y, horizon=1500), mixture(x)
    posterior = ic.DirichletPosterior(x, base=stats.expon(scale=1000))
    return [
        lambda: (test.prob_shorter, test.interval),
        lambda: test.sample(draws=2000, rng=0, workers=2),
        # Two levels, which displace each other as the limits last worked out.
        lambda: curve.credible_interval(TIMES),
        lambda: curve.credible_interval(TIMES, level=0.8),
        lambda: curve.credible_band(TIMES, draws=500, rng=0),
        lambda: late_curve.credible_interval(TIMES[::10]),
        lambda: ic.IDPTest(late.all_causes, y).effect,
        lambda: (incidence.incidence(TIMES, 1), incidence.credible_interval(TIMES[::10], 2)),
        lambda: (estimate.incidence(TIMES, 1), estimate.std(TIMES, 2)),
        lambda: dropouts.at(2, 0.5).prob_shorter,
        lambda: (hazard.hazard(TIMES), hazard.sample(TIMES, draws=50, rng=0)),
        lambda: ic.HazardMixture(y, chains=2, sweeps=20, warmup=20, rng=0).survival(TIMES),
        lambda: (posterior.mean_lifetime, posterior.sample_mean(draws=50, rng=0)),
        lambda: ic.screen(length, status > 0, genes, workers=2)["effect_lower"],
        lambda: ic.GrayTest(with_causes(x), with_causes(y), cause=2).pvalue,
        lambda: ic.LogRankTest(x, y).pvalue,
        lambda: ic.GroupedNPI(ic.datasets.berkson_gage()).probabilities,
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::idpcore.ResultWarning")  # the chains are far too short
@pytest.mark.parametrize("stagger", [0, 1, 2])
def test_threads_call_every_kernel_at_once(stagger):
    """Thread i starts at question i * stagger; with 0, all ask each for the first time together."""
    expected, shared = [question() for question in questions()], questions()

    def answers(thread):
        order = np.roll(np.arange(len(shared)), -thread * stagger).tolist()
        return {index: shared[index]() for index in order}

    for found in at_once(answers):
        assert_equal(found, dict(enumerate(expected)))


def test_a_quiet_thread_hides_no_doubt_about_a_result():
    with pytest.warns(ic.ResultWarning), quietly(RuntimeWarning):
        warnings.warn("from another thread", ic.ResultWarning, stacklevel=1)


def test_threads_leave_the_warning_filters_as_they_were():
    """The second to come in would be the last to leave, and put back the first one's filters."""
    before, came_in, first_left = list(warnings.filters), threading.Event(), threading.Event()

    def second():
        with quietly(RuntimeWarning):
            came_in.set()
            first_left.wait()

    with quietly(RuntimeWarning):
        (thread := threading.Thread(target=second)).start()
        came_in.wait(0.1)  # in vain, if they take turns
    first_left.set()
    thread.join()
    assert warnings.filters == before


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python has a GIL")
def test_no_kernel_turns_the_gil_back_on():
    names = [p.stem for p in Path("pyx").rglob("*.pyx") if p.stem not in ("capi", "sampler_avx2")]
    imports = ", ".join(f"idpcore._kernels.{name}" for name in names)
    code = f"import sys, idpcore.capi, {imports}; print(sys._is_gil_enabled())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
