"""Whole distributions drawn from a Dirichlet posterior."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from idpcore._kernels import sticks
from idpcore.bayes.cells import Cells
from idpcore.core.errors import InputError
from idpcore.core.options import number
from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import Key, Stop, run_blocks
from idpcore.numerics.curve_draws import Chain

MAX_ATOMS = 50_000_000  # in one draw
ATOMS_AT_ONCE = 500_000


class RandomDistribution(NamedTuple):
    """A discrete distribution: its times in order, and masses that add up to 1."""

    time: Floats
    mass: Floats


class Batch(NamedTuple):
    """The atoms of several draws, in no order."""

    size: int
    owner: Indices
    time: Floats
    mass: Floats

    def integrals(self, values: Floats) -> Floats:
        return np.bincount(self.owner, self.mass * values, self.size).astype(float)

    def distributions(self) -> list[RandomDistribution]:
        order = np.lexsort((self.time, self.owner))
        cuts = np.searchsorted(self.owner[order], np.arange(1, self.size))
        times, masses = np.split(self.time[order], cuts), np.split(self.mass[order], cuts)
        return list(map(RandomDistribution, times, masses))


def expected_atoms(cells: Cells, tolerance: float) -> int:
    number("tolerance", tolerance, lambda v: 1e-15 <= v < 1, "from 1e-15 to below 1")
    atoms = int(2 * len(cells.levels) + cells.strength * math.log(2 / tolerance))
    if atoms > MAX_ATOMS:
        raise InputError(
            f"One draw would need about {atoms:,} atoms, and the limit is {MAX_ATOMS:,}. "
            "Raise the tolerance, or use sample(t), which is exact at any strength."
        )
    return atoms


def map_batches(
    cells: Cells,
    reduce: Callable[[Batch], Sequence[Any] | Floats],
    draws: int,
    tolerance: float,
    key: Key,
    workers: int | None,
) -> list[Any]:
    """One result a draw. Cell masses are exact; only the sticks inside a cell are cut short,
    which moves at most `tolerance` of the mass, and none of it out of its cell."""
    data, atoms = cells.data, expected_atoms(cells, tolerance)
    # Two steps a time: the prior's share of the cell, then the deaths at its end.
    deaths = np.column_stack([cells.prior, data.events]).ravel()
    censored = np.column_stack([0 * data.censored, data.censored]).ravel()
    chain = Chain(deaths, censored, float(cells.beyond[-1]))
    strength = np.append(cells.prior, cells.beyond[-1])
    high, low = cells.levels, np.append(cells.levels[1:], 0.0)
    earliest, latest = np.r_[0.0, data.time], np.r_[data.time, np.inf]
    stride = max(1, ATOMS_AT_ONCE // atoms)

    def batch(mass: Floats, first: int) -> Batch:
        count, cell, place, weight = sticks.atoms(mass[:, ::2], strength, tolerance, key[0], first)
        time = cells.base.isf(low[cell] + place * (high[cell] - low[cell])) if len(cell) else place
        owner, row = np.nonzero(mass[:, 1::2])
        return Batch(
            len(mass),
            np.r_[np.repeat(np.arange(len(mass)), count), owner],
            np.r_[np.clip(time, earliest[cell], latest[cell]), data.time[row]],
            np.r_[weight, mass[owner, 2 * row + 1]],
        )

    def task(start: int, end: int, stop: Stop) -> list[Any]:
        (curve,) = chain.draw(np.arange(len(deaths) + 1), end - start, key, 1, first=start)
        mass, results = -np.diff(curve, append=0.0), []
        for offset in range(0, end - start, stride):
            if not stop[0]:
                results += list(reduce(batch(mass[offset : offset + stride], start + offset)))
        return results

    return [item for block in run_blocks(task, draws, 20 * atoms, workers) for item in block]
