"""Timing side by side, peak memory, and Markdown tables."""

import gc
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Work = Callable[[], Any]


class Timing(NamedTuple):
    median: float
    spread: float  # the interquartile range over the median


def race(
    work: Mapping[str, Work], budget: float = 1.5, rounds: int = 25, least: float = 0.005
) -> dict[str, Timing]:
    """Run the entries in turn, so that a slow spell of the machine hits them all. A quick one is
    repeated for `least` seconds."""
    first = {name: _once(job, 1) for name, job in work.items()}
    times: dict[str, list[float]] = {name: [] for name in work}
    for index in range(rounds):
        for name, job in work.items():
            if index < max(3, budget / first[name]) and first[name] < 4 * budget:
                times[name].append(_once(job, max(1, int(least / first[name]))))
    quartiles = {
        name: np.quantile(t or first[name], [0.25, 0.5, 0.75]) for name, t in times.items()
    }
    return {name: Timing(q[1], (q[2] - q[0]) / q[1]) for name, q in quartiles.items()}


def ratios_in_turn(work: Mapping[str, Work], baseline: Work, rounds: int) -> dict[str, float]:
    """Each job's time over the baseline's in the same round: the median of the rounds. The order
    is shuffled, since a job runs faster after one that has left it memory or warm caches."""
    jobs = [*work.values(), baseline]
    times = np.empty((rounds + 1, len(jobs)))
    for turn, row in enumerate(times):
        for index in np.random.default_rng(turn).permutation(len(jobs)):
            row[index] = _once(jobs[index], 1)
    ratios = times[1:, :-1] / times[1:, -1:]  # the first round only warms up
    return dict(zip(work, np.median(ratios, axis=0).tolist(), strict=True))


def _once(job: Work, calls: int) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        job()
    return (time.perf_counter() - start) / calls


def allocated(job: Work) -> int:
    """The peak of Python's and NumPy's allocations, which include all of the kernels'."""
    gc.collect()
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def resident(field: str = "VmHWM") -> int:
    """This process's peak resident bytes. Linux only."""
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith(field))


def seconds(value: float) -> str:
    scale, unit = next(((s, u) for s, u in ((1, "s"), (1e3, "ms")) if value * s >= 1), (1e6, "µs"))
    return f"{value * scale:.3g} {unit}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(row), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
