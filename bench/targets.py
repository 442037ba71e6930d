"""Each speed and memory target, as a ratio to its baseline in the same run."""

import compileall
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import idpcore
from bench import peers
from bench.cases import arms, trial
from bench.measure import Work, allocated, race, seconds
from idpcore import IDPCurve, IDPTest, Lifetimes
from tests import cohorts
from tests.reference import hazard_mixture, samplers

Row = tuple[str, str, str, str, str, str]
HEADER = ("work", "time", "baseline", "measured", "target", "met")
MILLION = 10**6


def row(work: str, time: str, baseline: str, value: float, limit: float, kind: str) -> Row:
    met = value >= limit if kind == "faster" else value <= limit
    unit = {"faster": "× as fast", "within": "×"}.get(kind, kind)
    bound = "≥" if kind == "faster" else "≤"
    return (
        work,
        time,
        baseline,
        f"{value:.3g}{unit}",
        f"{bound} {limit:g}" if limit else "none",
        ("yes" if met else "**no**") if limit else "",
    )


def versus(work: str, ours: Work, baselines: dict[str, Work], limit: float, kind: str) -> Row:
    """Against the fastest of the baselines."""
    times = race({"": ours} | baselines)
    mine = times.pop("")
    best = min(times, key=lambda name: times[name].median)
    ratio = mine.median / times[best].median
    shown = f"{seconds(mine.median)} ±{mine.spread / 2:.0%}"
    baseline = f"{best}, {seconds(times[best].median)}"
    return row(work, shown, baseline, 1 / ratio if kind == "faster" else ratio, limit, kind)


def agree(a: Any, b: Any, tolerance: float) -> None:
    np.testing.assert_allclose(a, b, rtol=tolerance, err_msg="the answers differ; not timing them")


def tables() -> Iterator[Row]:
    for days, limit in ((False, 2.5), (True, 1)):
        time, event, _ = trial(MILLION, days)
        name = f"`Lifetimes`, 1e6 {'whole-day' if days else 'continuous'} times"
        yield versus(
            name,
            partial(Lifetimes, time, event),
            {"np.sort": partial(np.sort, time)},
            limit,
            "within",
        )


def classical() -> Iterator[Row]:
    for n, days, limit in ((MILLION, False, 2), (1000, False, 1), (1000, True, 1)):
        data = trial(n, days)
        for name, jobs, args in (
            ("Kaplan-Meier with errors", peers.CURVES, data[:2]),
            ("log-rank", peers.LOGRANKS, data),
        ):
            work = {peer: partial(job, *args) for peer, job in jobs.items()}
            answers = [job() for job in work.values()]
            answers = answers if jobs is peers.LOGRANKS else list(map(peers.fingerprint, answers))
            agree(answers, answers[0], 1e-3)
            label = f"{name}, {n:,}{' whole-day times' * days}"
            yield versus(label, work.pop("idpcore"), work, limit, "faster")

    pair, peer = arms(1000), partial(peers.rust_logrank, *trial(1000))
    agree(idpcore.LogRankTest(*pair).statistic, peer(), 1e-9)
    ours = partial(idpcore.LogRankTest, *pair)
    yield versus("log-rank, 1,000, from two samples", ours, {"survival (Rust)": peer}, 0, "faster")


def idp_test() -> Iterator[Row]:
    big = trial(MILLION)
    rivals = {f"{name} log-rank": partial(peers.LOGRANKS[name], *big) for name in peers.NAMES[1:]}
    yield versus("default `IDPTest`, 1e6", partial(peers.our_test, *big), rivals, 1, "within")
    gaussian = partial(peers.our_test, method="gaussian", workers=1)
    yield versus(
        "Gaussian test, 1e6, one thread",
        partial(gaussian, *big),
        {"np.sort": partial(np.sort, big[0])},
        20,
        "within",
    )
    huge = trial(10 * MILLION)
    yield versus(
        "Gaussian test, 1e7",
        partial(gaussian, *huge),
        {"the same at 1e6": partial(gaussian, *big)},
        14,
        "within",
    )
    small, large = (allocated(partial(gaussian, *data)) for data in (big, huge))
    yield row("its memory", "", "the same at 1e6", large / small, 11, "within")
    peak = allocated(partial(peers.our_test, *huge)) / len(huge[0])
    yield row("peak memory, default test, 1e7", "", "", peak, 120, " bytes a subject")

    def ours(x: Any, y: Any) -> Any:
        return (test := IDPTest(x, y)).decision, test.prob_shorter

    def scipy_logrank(*pair: Any) -> Any:
        return stats.logrank(*(stats.CensoredData.right_censored(t, ~e) for t, e in pair))

    cases = {"n = n' = 100": arms(200)} | {f"AIDS {k}": v for k, v in cohorts.aids_pairs().items()}
    for name, pair in cases.items():
        baseline = {"scipy.stats.logrank": partial(scipy_logrank, *pair)}
        yield versus(
            f"default `IDPTest`, {name}",
            partial(ours, *pair),
            baseline,
            3 if "AIDS" in name else 1,
            "within",
        )
    few = (np.array([0.05, 0.2, 0.5, 0.7, 1.4]), np.array([1, 0, 1, 1, 0])), trial(100_000)[:2]
    assert IDPTest(*few).method == "grid"
    elapsed = race({"": partial(ours, *few)})[""].median
    yield row("default `IDPTest`, 5 against 100,000", seconds(elapsed), "", elapsed, 1, " s")


def summaries() -> Iterator[Row]:
    """What follows a decision at 1e7, each from raw arrays and so with the decision's own work."""
    time, event, group = trial(10 * MILLION)
    alike, horizon = np.random.default_rng(0).permutation(group), float(np.quantile(time, 0.8))

    def decision(labels: Any) -> Any:
        return IDPTest.from_arrays(time, event, labels).decision

    def summary(labels: Any) -> Any:
        return (test := IDPTest.from_arrays(time, event, labels)).summary(), test.s_max()

    def interval() -> Any:
        return IDPCurve((time, event)).restricted_mean_interval(horizon)

    for work, job, labels in (
        ("`summary()` and `s_max()`, 1e7, a difference", partial(summary, group), group),
        ("`summary()` and `s_max()`, 1e7, none", partial(summary, alike), alike),
        ("the restricted mean's interval, 1e7", interval, group),
    ):
        yield versus(work, job, {"the decision": partial(decision, labels)}, 2.5, "within")


def limits() -> Iterator[Row]:
    def exact(time: Any, event: Any) -> Any:
        curve = IDPCurve((time, event))
        return curve.credible_interval(curve.data.time)

    def sampled(time: Any, event: Any) -> Any:
        data, rng = Lifetimes(time, event), np.random.default_rng(0)
        lower, upper = samplers.curve_draws(
            data.time, data.events, data.censored, 0.25, 10_000, rng
        )
        return np.quantile(lower, 0.025, axis=0), np.quantile(upper, 0.975, axis=0)

    aids = cohorts.aids()[1:]
    np.testing.assert_allclose(exact(*aids), sampled(*aids), atol=0.01)
    baseline = {"10,000 NumPy draws": partial(sampled, *aids)}
    yield versus("exact limits, all AIDS times", partial(exact, *aids), baseline, 10, "faster")
    time, event, _ = trial(MILLION)
    yield versus(
        "exact limits, all times, 1e6",
        partial(exact, time, event),
        {"np.sort": partial(np.sort, time)},
        40,
        "within",
    )


def sampling() -> Iterator[Row]:
    x, y = arms(2000)

    def ours(workers: int, draws: int = 10_000) -> Any:
        return IDPTest(x, y).sample(draws=draws, rng=1, workers=workers)

    def numpy() -> Any:
        return samplers.theta_draws(x, y, 0.25, 10_000, np.random.default_rng(1))

    agree(np.mean(ours(1), axis=1), np.mean(numpy(), axis=1), 3e-3)
    name = "10,000 draws of theta, n = n' = 1,000"
    yield versus(f"{name}, one thread", partial(ours, 1), {"vectorised NumPy": numpy}, 12, "faster")
    yield versus(
        f"{name}, two threads", partial(ours, 2), {"one thread": partial(ours, 1)}, 1.7, "faster"
    )
    extra = allocated(partial(ours, 1, 110_000)) - allocated(partial(ours, 1))
    yield row("memory of 100,000 more such draws", "", "", extra / 100_000, 64, " bytes a draw")


def screening() -> Iterator[Row]:
    time, event, _ = trial(1000)
    rng = np.random.default_rng(0)
    membership = rng.random((1000, 20_000)) < rng.uniform(0.2, 0.8, 20_000)

    def ours(workers: int | None = None) -> Any:
        return idpcore.screen(time, event, membership, workers=workers)

    def loop(splits: int = 20_000) -> Any:
        return [peers.statsmodels_logrank(time, event, side) for side in membership.T[:splits]]

    agree(ours()["logrank_z"][:200] ** 2, loop(200), 1e-6)
    name = "`screen`, 20,000 splits of 1,000"
    yield versus(name, ours, {"a loop of statsmodels log-rank tests": loop}, 10, "faster")
    yield versus(
        f"{name}, two threads", partial(ours, 2), {"one thread": partial(ours, 1)}, 1.7, "faster"
    )


def bayes() -> Iterator[Row]:
    data, base = Lifetimes(*trial(1000)[:2]), stats.expon()
    counts = data.time, data.events, data.censored

    def ours() -> Any:
        return idpcore.DirichletPosterior(data, base=base).sample(
            data.time, draws=10_000, rng=1, workers=1
        )

    def numpy() -> Any:
        return samplers.dirichlet_draws(*counts, base, 1.0, 10_000, np.random.default_rng(1))

    np.testing.assert_allclose(ours().mean(axis=0), numpy().mean(axis=0), atol=1e-3)
    yield versus(
        "10,000 Dirichlet draws at 1,000 times, one thread",
        ours,
        {"vectorised NumPy": numpy},
        4,
        "faster",
    )

    def chain(n: int, sweeps: int) -> Any:
        time = 2 * np.random.default_rng(n).weibull(2, n)
        options: dict[str, Any] = {"base_rate": 3, "height_prior": (1, 1 / 3), "progress": False}
        return idpcore.HazardMixture(
            Lifetimes(time), chains=1, warmup=0, sweeps=sweeps, rng=1, **options
        )

    def plain() -> Any:
        rng, prior = np.random.default_rng(500), (1, 1 / 3)
        return hazard_mixture.gibbs(
            2 * rng.weibull(2, 500), np.ones(500, bool), 3, prior, prior, 10_000, rng
        )

    once = {}
    yield versus(
        "10,000 Gibbs sweeps, n = 500",
        partial(chain, 500, 10_000),
        {"plain NumPy": lambda: once.update(draws=plain())},
        50,
        "faster",
    )
    agree(chain(500, 10_000).survival(1), once["draws"][1000:, 2].mean(), 0.01)
    times = race({"small": partial(chain, 500, 100_000), "large": partial(chain, 50_000, 1000)})
    ratio = times["large"].median / times["small"].median
    yield row(
        "a Gibbs sweep per subject, n = 50,000", "", "the same at n = 500", ratio, 2, "within"
    )


def importing() -> Iterator[Row]:
    def python(code: str) -> Work:
        return partial(subprocess.run, [sys.executable, "-c", code], check=True)

    compileall.compile_dir(idpcore.__path__[0], quiet=1)  # as an install does, and numpy's did
    for code in ("import idpcore", "from idpcore import IDPTest, KaplanMeier"):
        yield versus(
            f"`{code}`", python(code), {"`import numpy`": python("import numpy")}, 2, "within"
        )


SECTIONS = (tables, classical, idp_test, summaries, limits, sampling, screening, bayes, importing)
