"""``python -m bench.builds``: each build of the kernels against the next narrower one, and today's
limits and band against those of the first release.

The contenders are separate processes that take turns, so a slow spell of the machine hits them all.
The first release is built under build/, from the git history, when it is first needed.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

RELEASE = "b4e127d"
ROUNDS = 15
AGREEMENT = 0.005  # in a mean of probabilities; a band's level is sampled


def jobs() -> dict:
    """Each gives numbers to compare. Those timed on the first release use only what it has."""
    import idpcore
    from bench.cases import arms, trial
    from tests import cohorts

    aids, (time_, event, _), pair = cohorts.aids()[1:], trial(10_000), arms(2000)
    at = np.quantile(time_, np.linspace(0.01, 0.99, 200))
    small = trial(1000)[:2]
    draws = np.random.default_rng(0).random((1000, 400))

    def screen(share: float, splits: int) -> np.ndarray:
        return idpcore.screen(*small, draws[:, :splits] < share, workers=1)["prob_shorter_lower"]

    def far_tails() -> np.ndarray:
        """Follow-up ends for all at once; without a horizon every probability is then far out."""
        end = np.quantile(small[0], 0.4)
        ended = np.minimum(small[0], end), small[0] < end
        return idpcore.screen(*ended, draws < 0.1, workers=1)["prob_shorter_lower"]

    @cache
    def outcomes() -> list:
        status = np.random.default_rng(0).integers(3, size=(10, len(time_)))
        return [idpcore.Outcomes(time_ + k * 1e-6, own) for k, own in enumerate(status)]

    return {
        "exact limits, all AIDS times": lambda: idpcore.IDPCurve(aids).credible_interval(aids[0]),
        "a band at 200 times of 10,000": lambda: idpcore.IDPCurve((time_, event)).credible_band(at),
        "10,000 draws of theta": lambda: idpcore.IDPTest(*pair).sample(
            draws=10_000, rng=1, workers=1
        ),
        "`screen` by four moments": lambda: screen(0.3, 400),
        "`screen` by cosines": lambda: screen(0.02, 200),
        "`screen` by cosines, far tails": far_tails,
        "Gray's test, 10 groups": lambda: idpcore.GrayTest(*outcomes(), cause=1).statistic,
    }


def serve(package_folder: str) -> None:
    """For each job named on standard input, print its seconds and the mean of its answer."""
    sys.path.insert(0, package_folder)
    import idpcore  # noqa: F401

    sys.path.pop(0)  # bench/ and tests/ are today's
    work = jobs()
    for line in sys.stdin:
        start = time.perf_counter()
        answer = work[line.strip()]()
        print(time.perf_counter() - start, np.nanmean(answer), flush=True)


def released() -> Path:
    folder = Path("build", RELEASE)
    if not list(folder.glob("idpcore/_kernels/*.so")):
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASE])
        subprocess.run(["tar", "-xC", folder], input=archive, check=True)
        build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder


def contender(folder: Path, build: str) -> subprocess.Popen:
    command = [sys.executable, "-m", "bench.builds", str(folder)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    return subprocess.Popen(command, env=os.environ | {"IDPCORE_BUILD": build}, **pipes)


def in_turns(job: str, processes: list[subprocess.Popen]) -> np.ndarray:
    """Seconds, in a row a round and a column a process. The first round only warms up."""
    found = np.empty((ROUNDS + 1, len(processes), 2))
    for row in found:
        for place, process in enumerate(processes):
            process.stdin.write(job + "\n")
            row[place] = process.stdout.readline().split()
    assert np.ptp(found[:, :, 1]) < AGREEMENT, f"the answers to {job} differ"
    return found[1:, :, 0]


def rows() -> Iterator[list[str]]:
    from bench.measure import seconds
    from idpcore._kernels import cpu

    builds = ["portable", *["avx2"] * cpu.has_avx2(), *["avx512"] * cpu.has_avx512()]
    today, first = [contender(Path("."), build) for build in builds], contender(released(), "")
    for job in jobs():
        with_first = job.startswith(("exact", "a band"))
        times = in_turns(job, [*today, *[first] * with_first])
        gains = [f"{np.median(times[:, k] / times[:, k + 1]):.2f}×" for k in range(len(builds) - 1)]
        since = [f"{np.median(times[:, -1] / times[:, k]):.2g}×" for k in range(1, len(builds))]
        best = seconds(np.median(times[:, len(builds) - 1]))
        yield [job, best, *gains, *["-"] * (3 - len(builds)), ", ".join(since) * with_first]


if __name__ == "__main__":
    if len(sys.argv) > 1:
        serve(sys.argv[1])
    else:
        from bench.measure import print_table

        gains = ["AVX2 over portable", "AVX-512 over AVX2", "each over the first release"]
        print_table(["work", "time", *gains], rows())
