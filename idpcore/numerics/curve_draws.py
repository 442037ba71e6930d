"""Exact draws of a survival curve whose hazards come from Gamma weights."""

from typing import Any, NamedTuple

import numpy as np

from idpcore._kernels import sampler
from idpcore.core.options import fits_memory
from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import Key, Stop, padded, run_blocks

SAFE_SHAPE = 0.1  # as in pyx/sampling/draw_plan.pyx
STEP_COST = 6


class Chain(NamedTuple):
    """Per step, the weight that dies and the weight that is then censored; s outlives all."""

    deaths: Floats
    censored: Floats
    s: float

    def careful_from(self) -> int:
        """The first step from which the remaining weight is small enough to underflow."""
        remaining = np.cumsum((self.deaths + self.censored)[::-1])
        return len(remaining) - int(np.searchsorted(remaining, SAFE_SHAPE))

    def draw(
        self,
        passed: Indices,
        draws: int,
        key: Key,
        workers: int | None,
        *,
        lower: bool = False,
        first: int = 0,
    ) -> list[Floats]:
        """(draws, len(passed)) arrays of the curve after so many steps: the upper curve, and if
        asked the lower one. A draw's path does not depend on where it is read."""
        fits_memory(draws, len(passed))
        points, inverse = np.unique(passed, return_inverse=True)
        out = [np.empty((len(points), padded(draws))) for _ in range(1 + lower)]
        careful = self.careful_from()

        def task(start: int, end: int, stop: Stop) -> None:
            parts: list[Any] = [array[:, start:end] for array in out] + [None]
            sampler().curve(*self, careful, points, key, first + start, parts[0], parts[1], stop)

        if len(points):
            run_blocks(task, padded(draws), STEP_COST * (len(self.deaths) + len(points)), workers)
        if not np.array_equal(points, passed):
            out = [array[inverse] for array in out]
        return [array[:, :draws].T for array in out]
