"""Time and memory against n, beside every peer. Each cell runs in its own process."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from bench import peers
from bench.cases import trial
from bench.measure import print_table, race, resident, seconds
from bench.targets import agree

SIZES = (30, 1000, 30_000, 10**6, 10**7)
PATIENCE = 6.0  # seconds; a contender expected to need more is left out
DIFFERS = ()
JOBS: dict[str, dict[str, Any]] = {
    "Kaplan-Meier with errors": peers.CURVES,
    "log-rank test": peers.LOGRANKS,
    "IDP test": {"idpcore": peers.our_test, "the paper's matrices": peers.matrix_test},
}


def _cell(job: str, name: str, n: int, days: bool) -> tuple[float, float, float, float]:
    """(answer, seconds, spread, peak bytes beyond the data)."""
    warnings.simplefilter("ignore")
    arguments = 2 if job.startswith("Kaplan") else 3
    JOBS[job][name](*trial(100)[:arguments])
    work = partial(JOBS[job][name], *trial(n, days)[:arguments])
    with open("/proc/self/clear_refs", "w") as peak:
        peak.write("5")  # resets the high-water mark
    before, answer = resident("VmRSS"), work()
    memory = resident() - before
    answer = (
        peers.fingerprint(answer)
        if arguments == 2
        else np.ravel(answer[-1] if isinstance(answer, tuple) else answer)[0]
    )
    return answer, *race({"": work}, budget=0.4)[""], memory


def measure(days: bool) -> dict[tuple[str, str, int], Any]:
    results: dict[tuple[str, str, int], Any] = {}
    context = multiprocessing.get_context("spawn")
    for previous, n in zip((None, *SIZES), SIZES, strict=False):

        def worthwhile(job: str, name: str, previous: Any = previous, n: int = n) -> bool:
            last, power = results.get((job, name, previous)), 3 if "matrices" in name else 1
            return n <= 1000 or bool(last and last[1] * (n / previous) ** power < PATIENCE)

        for job, contenders in JOBS.items():
            for name in filter(partial(worthwhile, job), contenders):
                with ProcessPoolExecutor(1, context) as pool:
                    results[job, name, n] = pool.submit(_cell, job, name, n, days).result()
        if any(worthwhile(job, "R survival") for job in list(JOBS)[:2]):
            answers = peers.in_r(*trial(n, days))
            for job, (answer, spent) in zip(JOBS, [] if answers is None else answers, strict=False):
                results[job, "R survival", n] = (answer, spent, None, None)
        for job in JOBS:
            _check_answers(results, job, n, days)
    return results


def _check_answers(results: dict[Any, Any], job: str, n: int, days: bool) -> None:
    """Every peer must agree with us, but for scipy's log-rank test on the largest samples."""
    for name in (name for name in (*JOBS[job], "R survival") if (job, name, n) in results):
        # Packages differ on when near times tie; the matrices use a simpler prior.
        loose = 0.02 if name == "R survival" else 2e-3
        tolerance = 1 / n if job == "IDP test" else 1e-9 if days else loose
        try:
            agree(results[job, name, n][0], results[job, "idpcore", n][0], tolerance)
        except AssertionError:
            if (job, name) != ("log-rank test", "scipy") or n < 10**6:
                raise
            results[job, name, n] = DIFFERS


def _text(cell: Any, ours: Any) -> str:
    if not cell:
        return "answer differs" if cell is DIFFERS else "-"
    ratio = cell[1] / ours[1]
    text = seconds(cell[1]) if cell is ours else f"{ratio:{',.0f' if ratio > 100 else '.3g'}}×"
    return text if cell[2] is None else f"{text} ±{cell[2] / 2:.0%}, {cell[3] / 1e6:.0f} MB"


def scaling(figure_path: str | None) -> None:
    from matplotlib.figure import Figure

    from idpcore.present.axes import style

    figure = Figure((10, 6), layout="constrained")
    axes = figure.subplots(2, 3, sharex=True, sharey=True)
    everyone = list(dict.fromkeys([*peers.NAMES, "R survival", *JOBS["IDP test"]]))
    handles = {}
    for panels, (days, kind) in zip(
        axes, ((False, "continuous"), (True, "whole-day")), strict=True
    ):
        results, rows = measure(days), []
        for ax, job in zip(panels, JOBS, strict=True):
            for index, name in enumerate(everyone):
                cells = [results.get((job, name, n)) for n in SIZES]
                if any(cells):
                    ours = [results[job, "idpcore", n] for n in SIZES]
                    rows.append([job * (index == 0), name, *map(_text, cells, ours)])
                    times = [cell[1] if cell else np.nan for cell in cells]
                    (handles[name],) = ax.loglog(
                        SIZES, times, lw=1 + 1.5 * (index == 0), **{"marker": "."} | style(index)
                    )
            ax.set_title(f"{job}\n{kind} times", fontsize=10)
        print_table([f"{kind} times", "", *(f"n = {n:,}" for n in SIZES)], rows)
    figure.supxlabel("Subjects")
    figure.supylabel("Seconds")
    figure.legend(handles.values(), handles, loc="outside right center", frameon=False)
    if figure_path:
        figure.savefig(figure_path, dpi=110)
