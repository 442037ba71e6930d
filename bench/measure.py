"""Timing side by side, peak memory, and Markdown tables."""

import gc
import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

Work = Callable[[], Any]
MOST_STOLEN = 0.15  # of a round's time
MOST_TRIES = 5  # of each round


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


def _stolen() -> float:
    """The seconds for which a virtual machine's host has withheld its cores; 0 if not known."""
    try:
        return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
    except (OSError, IndexError):
        return 0.0


def ratios_in_turn(work: Mapping[str, Work], baseline: Work, rounds: int) -> dict[str, float]:
    """Each job's time over the baseline's in the same round: the median of the rounds. The order
    is shuffled, since a job runs faster after one that has left it memory or warm caches.

    A round in which the host withheld a core is run again. If it keeps doing so, the rounds that
    lost least to it count.
    """
    jobs, found = [*work.values(), baseline], list[tuple[float, np.ndarray]]()
    for job in jobs:  # to warm up
        job()
    for turn in range(MOST_TRIES * rounds):
        times, before = np.empty(len(jobs)), _stolen()
        for index in np.random.default_rng(turn).permutation(len(jobs)):
            times[index] = _once(jobs[index], 1)
        found.append(((_stolen() - before) / times.sum(), times[:-1] / times[-1]))
        if sum(stolen <= MOST_STOLEN for stolen, _ in found) == rounds:
            break
    ratios = [ratio for _, ratio in sorted(found, key=lambda pair: pair[0])[:rounds]]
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
