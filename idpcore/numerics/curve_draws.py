"""Exact draws of a survival curve whose hazards come from Gamma weights."""

from typing import Any, NamedTuple

import numpy as np

from idpcore._kernels import sampler
from idpcore.core.options import fits_memory
from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import Key, Stop, padded, run_blocks

SAFE_SHAPE = 0.1  # as in pyx/sampling/draw_plan.pyx
STEP_COST = 6
# Steps merge while the weight at risk falls by less than this share, which keeps their variance to
# 3e-4 of itself; and not once it is this small.
MERGED_SHARE = 0.05
FEWEST_MERGED = 100


class Chain(NamedTuple):
    """Per step, the weight that dies and the weight that is then censored; s outlives all."""

    deaths: Floats
    censored: Floats
    s: float

    def careful_from(self) -> int:
        """The first step from which the remaining weight is small enough to underflow."""
        remaining = np.cumsum((self.deaths + self.censored)[::-1])
        return len(remaining) - int(np.searchsorted(remaining, SAFE_SHAPE))

    def coarsened(self, passed: Indices) -> tuple["Chain", Indices]:
        """A shorter chain with nearly the same law after each of `passed` steps, and their places.

        Each run of steps becomes censorings, deaths and censorings, in the shares that keep the
        mean of the curve exact.
        """
        at_risk = np.cumsum((self.deaths + self.censored)[::-1])[::-1] + self.s
        if not len(at_risk) or at_risk[0] < FEWEST_MERGED:
            return self, passed
        rung = np.floor(np.log(np.maximum(at_risk, 1)) / MERGED_SHARE)
        # The last step of a rung may be a large one, so it stays alone.
        alone = (at_risk < FEWEST_MERGED) | (rung != np.append(rung[1:], -1))
        opens = np.append(True, alone[:-1]) | alone
        opens[passed[passed < len(opens)]] = True
        starts = np.flatnonzero(opens)
        deaths, censored = (np.add.reduceat(part, starts) for part in (self.deaths, self.censored))
        hazards = np.divide(self.deaths, at_risk, out=np.zeros(len(alone)), where=~alone)
        struck = -np.expm1(np.add.reduceat(np.log1p(-hazards), starts))
        exposed = np.divide(deaths, struck, out=at_risk[starts], where=struck > 0)
        early = np.clip(at_risk[starts] - exposed, 0, censored)
        # Unless the curve is read between them, these join the censorings of the run before.
        late, joining = censored - early, early * ~np.isin(starts, [0, *passed])
        late[:-1] += joining[1:]
        chain = Chain(
            np.column_stack([np.zeros(len(starts)), deaths]).ravel(),
            np.column_stack([early - joining, late]).ravel(),
            self.s,
        )
        return chain, 2 * np.searchsorted(starts, passed)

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
