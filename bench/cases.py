"""The data that the benchmarks run on."""

from typing import Any

import numpy as np

from tests.cohorts import exponential


def trial(n: int, days: bool = False) -> tuple[Any, Any, Any]:
    """(time, event, group) in random order: 30% censored, hazard ratio 1.05."""
    rng = np.random.default_rng(n)
    group = rng.permutation(n) % 2 == 0
    return (*exponential(n, rng, rate=np.where(group, 1.0, 1.05), days=days), group)


def arms(n: int) -> list[tuple[Any, Any]]:
    time, event, group = trial(n)
    return [(time[m], event[m]) for m in (~group, group)]
