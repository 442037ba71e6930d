"""``python -m bench.competing``: Aalen-Johansen against statsmodels, Gray's test against cmprsk,
and the IDP's limits against a sort.

All are timed from raw rows. The peers always compute every cause, and cmprsk its curves too, so
Gray's test is timed twice against the same call: for one cause, and for all. Those rows need
Rscript and the cmprsk package.
"""

import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import idpcore
from bench.measure import print_table
from bench.targets import HEADER, MILLION, Row, agree, versus
from idpcore.core.types import Bounds, Floats, Indices

R_SCRIPT = """
suppressMessages(library(cmprsk))
a <- matrix(readBin(commandArgs(TRUE)[1], "double", 1e7), ncol = 4)
# As integers, which R turns into factors faster than it does doubles.
time <- a[, 1]; status <- as.integer(a[, 2]); group <- as.integer(a[, 3])
strata <- as.integer(a[, 4])
job <- function() cuminc(time, status, group, strata)$Tests[, "stat"]
requests <- file("stdin", "r")
while (length(readLines(requests, 1))) {
    cat(format(job(), digits = 15), "\\n")
    flush(stdout())
}
"""


class Design(NamedTuple):
    name: str
    causes: int = 2
    groups: int = 2
    strata: int = 1
    days: bool = False
    first_share: float | None = None  # of the events, for cause 1
    lost_early: bool = False  # censoring that leaves few to carry the last of the curve


class Trial(NamedTuple):
    time: Floats
    status: Indices
    group: Indices
    stratum: Indices


CURVE_DESIGNS = (Design("2 causes"), Design("5 causes", causes=5), Design("whole days", days=True))
TEST_DESIGNS = (*CURVE_DESIGNS, Design("10 groups", groups=10), Design("20 strata", strata=20))
LIMIT_DESIGNS = (
    *CURVE_DESIGNS,
    Design("heavy censoring", lost_early=True),
    Design("a rare cause", first_share=2e-4),
)


def trial(n: int, design: Design) -> Trial:
    """30% censored, with equally likely causes, groups and strata."""
    rng = np.random.default_rng(n)
    # On a grid of 1e-6 days, so that our tolerance for ties merges no times that a peer keeps.
    time = rng.exponential(1000, n).round(6)
    status = rng.integers(1, design.causes + 1, n) * (rng.random(n) > 0.3)
    group, stratum = rng.integers(design.groups, size=n), rng.integers(design.strata, size=n)
    if design.first_share is not None:
        status = np.sign(status) * np.where(rng.random(n) < design.first_share, 1, 2)
    if design.lost_early:
        limit = rng.exponential(250, n).round(6)
        time, status = np.minimum(time, limit), status * (time <= limit)
    return Trial(np.ceil(time) if design.days else time, status, group, stratum)


def our_curves(data: Trial) -> list[Floats]:
    model = idpcore.AalenJohansen((data.time, data.status))
    for cause in model.causes:
        model.std(model.data.time, cause)
    return [model.incidence(model.data.time, cause) for cause in model.causes]


def our_limits(data: Trial, every_cause: bool) -> list[Bounds]:
    model = idpcore.IDPIncidence((data.time, data.status))
    causes = model.causes if every_cause else [1]
    return [model.credible_interval(model.data.time, cause) for cause in causes]


def statsmodels_curves(data: Trial) -> list[Floats]:
    from statsmodels.duration.survfunc import CumIncidenceRight

    return CumIncidenceRight(data.time, data.status).cinc


def our_test(data: Trial, design: Design) -> list[float]:
    strata = data.stratum if design.strata > 1 else None
    test = idpcore.GrayTest.from_arrays(data.time, data.status, data.group, cause=1, strata=strata)
    return [test.statistic]


def our_tests(frame: pd.DataFrame, design: Design) -> list[float]:
    groups = idpcore.read_frame(
        frame,
        time="time",
        event="status",
        censored_value=0,
        by="group",
        strata="stratum" if design.strata > 1 else None,
    )
    return [test.statistic for test in idpcore.GrayTest.every_cause(groups).values()]


def has_cmprsk() -> bool:
    command = ["Rscript", "-e", "library(cmprsk)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


@contextmanager
def cmprsk(data: Trial) -> Iterator[Callable[[], list[float]]]:
    """A call that gives the statistics. R keeps running with the data loaded, so that it can take
    turns with us."""
    with tempfile.TemporaryDirectory() as folder:
        np.array(data, dtype=float).tofile(path := Path(folder, "data"))
        (script := Path(folder, "job.R")).write_text(R_SCRIPT)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        with subprocess.Popen(["Rscript", script, path], **pipes) as process:

            def statistics() -> list[float]:
                process.stdin.write("\n")
                return list(map(float, process.stdout.readline().split()))

            yield statistics


def gray_tests() -> Iterator[Row]:
    if not has_cmprsk():
        yield "Gray's test", "", "cmprsk did not run", "", "", ""
        return
    for design in TEST_DESIGNS:
        data, work = trial(MILLION // 10, design), f"Gray's test, 1e5, {design.name}"
        jobs = {
            "one cause": partial(our_test, data, design),
            "every cause": partial(our_tests, pd.DataFrame(data._asdict()), design),
        }
        with cmprsk(data) as theirs:
            for causes, ours in jobs.items():
                agree(found := ours(), theirs()[: len(found)], 1e-7)
                yield versus(f"{work}: {causes}", ours, {"cmprsk": theirs}, 10, "faster")


def limits() -> Iterator[Row]:
    for design in LIMIT_DESIGNS:
        data = trial(MILLION, design)
        sort = {"np.sort": partial(np.sort, data.time)}
        for causes, every_cause in (("one cause", False), ("every cause", True)):
            work = f"IDP incidence limits at all times, 1e6, {design.name}: {causes}"
            yield versus(work, partial(our_limits, data, every_cause), sort, 100, "within")


def competing() -> Iterator[Row]:
    yield from limits()
    for design in CURVE_DESIGNS:
        data = trial(MILLION, design)
        curves, theirs = partial(our_curves, data), partial(statsmodels_curves, data)
        agree(curves(), theirs(), 1e-8)
        work = f"Aalen-Johansen with errors, 1e6, {design.name}"
        yield versus(work, curves, {"statsmodels": theirs}, 3, "faster")
    yield from gray_tests()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table(HEADER, competing())
