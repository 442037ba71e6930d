"""Draws of whole hazards from a hazard mixture's posterior, and what is read off them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from idpcore._kernels.hazard_paths import Path
from idpcore.bayes.hazard_chains import Clusters, Conditional
from idpcore.bayes.hazard_sample import AtZero
from idpcore.bayes.hazard_shapes import NEVER
from idpcore.core.options import fits_memory
from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import FIXED_KEY, Stop, new_key, run_blocks

PATHS_A_STATE = 5  # with more, the error that is left is mostly the chains'
FEWEST_PATHS = 4000  # a hundred beyond each 95% limit
PATH_COST = 30_000  # nanoseconds, roughly


class Layout(NamedTuple):
    """What the kernel needs to draw a path given any kept state."""

    edges: Floats  # cuts of the locations; the next three are linear between them, and beyond
    start: Floats
    end: Floats
    exposure: Floats
    base_rate: float  # 0 for a base that is uniform up to the last location
    last_location: float
    mass: Floats  # of the whole process, one a state
    height: Floats
    clusters: Clusters
    at_zero: AtZero

    @classmethod
    def of(cls, given: Conditional) -> "Layout":
        kernel = given.kernel
        edges = kernel.edges(given.exposure)
        edges = np.append(edges, edges[-1] + 1)  # a cell without exposure, to carry on from
        start, end = kernel.span(edges)
        return cls(
            edges=edges,
            start=start,
            end=end,
            exposure=given.exposure.between(start, end),
            base_rate=kernel.base_rate,
            last_location=kernel.last_location,
            mass=given.states.mass.ravel() * kernel.base_total,
            height=given.states.height.ravel(),
            clusters=given.clusters,
            at_zero=given.at_zero,
        )


class Draws(NamedTuple):
    """A set of paths, which are drawn anew and alike for each question. Times are scaled."""

    layout: Layout
    kept: Indices  # each path's state
    key: int
    workers: int | None = 1

    @classmethod
    def fixed(cls, layout: Layout) -> "Draws":
        """Equally many paths for every state, from a fixed seed."""
        states = len(layout.mass)
        each = max(PATHS_A_STATE, math.ceil(FEWEST_PATHS / states))
        return cls(layout, np.repeat(np.arange(states), each), int(FIXED_KEY[0]))

    @classmethod
    def random(
        cls, layout: Layout, draws: int, rng: np.random.Generator, workers: int | None
    ) -> "Draws":
        fits_memory(draws, 1)
        kept = rng.integers(len(layout.mass), size=draws, dtype=np.intp)
        return cls(layout, kept, int(new_key(rng)[0]), workers)

    def _read(self, question: Callable[[Path, Indices, int], Floats]) -> Floats:
        def block(first: int, end: int, _: Stop) -> Floats:
            return question(Path(self.layout, self.key), self.kept[first:end], first)

        return np.concatenate(run_blocks(block, len(self.kept), PATH_COST, self.workers, 1024))

    def _at(self, method: Callable[[Path, Floats, Indices, int], Floats], t: Floats) -> Floats:
        """A (paths, times) array, with 0 before time 0."""
        fits_memory(len(self.kept), len(t))
        if not len(t):
            return np.empty((len(self.kept), 0))
        times, inverse = np.unique(np.clip(t, 0, NEVER), return_inverse=True)
        values = self._read(lambda path, kept, first: method(path, times, kept, first))
        return np.where(t < 0, 0.0, values[:, inverse])

    def survival(self, t: Floats) -> Floats:
        curves = np.exp(-self._at(Path.cumulative_hazards, t))
        if self.layout.last_location == math.inf:
            # A rising hazard ends every life, if only by atoms too small for a path to keep.
            curves[:, t == math.inf] = 0
        return curves

    def hazard(self, t: Floats) -> Floats:
        return self._at(Path.hazards, np.minimum(t, self.layout.end[-1]))

    def lifetime_quantile(self, p: float) -> Floats:
        level = -math.log1p(-p)
        return self._read(lambda path, kept, first: path.first_times(level, kept, first))
