"""Running the hazard mixture's chains, and the moments of S(t) given each kept state."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from idpcore._kernels import hazard_gibbs, hazard_moments
from idpcore.bayes.exposure import Exposure
from idpcore.bayes.hazard_model import Model
from idpcore.bayes.hazard_sample import AtZero
from idpcore.bayes.hazard_shapes import NEVER, Kernel
from idpcore.core.immutable import lazy
from idpcore.core.types import Floats, Indices
from idpcore.numerics.blocks import Key, Stop, run_blocks
from idpcore.present.progress import Progress

KEPT = 500  # states a chain
HEIGHT_NODES = 20


class States(NamedTuple):
    mass: Floats  # (chains, kept)
    height: Floats
    clusters: Floats  # rows of (location, exposure, size), state after state
    ends: Indices


def run_chains(
    model: Model, seeds: Key, warmup: int, sweeps: int, workers: int | None, progress: Progress
) -> States:
    cost = 60 * len(model.last_edge) + 20_000
    stride = max(1, int(2e7 / cost))  # between looks at the stop flag
    kept = np.diff(np.linspace(0, sweeps, min(KEPT, sweeps) + 1).astype(int)).tolist()

    def chain(index: int, _: int, stop: Stop) -> list[tuple[float, float, Floats]]:
        sampler, states = hazard_gibbs.Sampler(model, seeds[index]), []
        for length in [warmup, *kept]:
            for done in range(0, length, stride):
                if stop[0]:
                    return []
                sampler.run(min(stride, length - done))
                progress.advance(min(stride, length - done))
            states.append((sampler.mass, sampler.height, sampler.clusters()))
        return states[1:]

    chains = run_blocks(chain, len(seeds), max(cost * (warmup + sweeps), 1e7), workers, 1)
    mass, height = (np.array([[state[k] for state in c] for c in chains]) for k in (0, 1))
    clusters = [state[2] for c in chains for state in c]
    ends = np.cumsum([len(rows) for rows in clusters], dtype=np.intp)
    return States(mass, height, np.concatenate(clusters), ends)


class Clusters(NamedTuple):
    """Given its state, a cluster adds Gamma(size) * scale to the hazard from start to end."""

    start: Floats
    end: Floats
    size: Floats
    scale: Floats
    offsets: Indices  # state i has the clusters from offsets[i] to before offsets[i + 1]

    @classmethod
    def of(cls, states: States, kernel: Kernel) -> "Clusters":
        location, exposure, size = np.ascontiguousarray(states.clusters.T)
        offsets = np.r_[0, states.ends]
        height = np.repeat(states.height.ravel(), np.diff(offsets))
        return cls(*kernel.span(location), size, height / (1 + height * exposure), offsets)


class Conditional:
    """Means given each kept state: of the powers of S(t), and of the hazard."""

    def __init__(self, states: States, kernel: Kernel, exposure: Exposure, at_zero: AtZero) -> None:
        self.states, self.kernel, self.exposure = states, kernel, exposure
        self.at_zero = at_zero
        self.clusters = Clusters.of(states, kernel)
        self._knots = kernel.knots(exposure, exposure.some_times(), 2)

    @lazy
    def _interpolation(self) -> tuple[Floats, Floats]:
        """A few heights, and the weights that carry a function of them to every state's."""
        logs = np.log(self.states.height.ravel())
        centre, radius = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2 + 0.1
        degree = max(HEIGHT_NODES, int(4 * radius))
        nodes = chebyshev.chebpts1(degree + 1)
        at_states = chebyshev.chebvander((logs - centre) / radius, degree)
        weights = np.linalg.solve(chebyshev.chebvander(nodes, degree).T, at_states.T)
        return np.exp(centre + radius * nodes), weights.astype(np.float64)

    def _nodes(self, t: float) -> tuple[Floats, Floats, Floats, Floats]:
        """For integrals over the locations that have counted by t: each node's start, end and
        weight, and the scale of an atom there, a row for each of the few heights."""
        edges = self.kernel.edges_until(self._knots, t)
        y, weight = (values.ravel() for values in self.kernel.quadrature(edges))
        (start, end), heights = self.kernel.span(y), self._interpolation[0][:, None]
        return start, end, weight, heights / (1 + heights * self.exposure.between(start, end))

    def _at_states(self, integrals: Floats) -> Floats:
        """From integrals against the base at the few heights, those against each state's."""
        carried = np.einsum("...h,hs->...s", integrals, self._interpolation[1])
        return self.states.mass.ravel() * np.maximum(carried, 0)

    def moments(self, t: float, order: int) -> Floats:
        """An (order, states) array."""
        outliving_zero = self.at_zero.moments(order)[:, None] if t >= 0 else 1.0
        return outliving_zero * self._moments_after_zero(t, order)

    def _moments_after_zero(self, t: float, order: int) -> Floats:
        t = min(t, self.kernel.last_time)
        if t <= 0 or t == np.inf:
            return np.full((order, len(self.states.ends)), float(t <= 0))
        start, end, weight, scale = self._nodes(t)
        ratio = scale * (np.clip(t, start, end) - start)
        diffuse = (np.log1p(np.arange(1, order + 1)[:, None, None] * ratio) * weight).sum(axis=2)
        total = hazard_moments.cluster_terms(self.clusters, t, order) + self._at_states(diffuse)
        return np.exp(-total)

    def hazard(self, t: float) -> Floats:
        """E[h(t) | state], for every kept state."""
        t, clusters = min(t, self.kernel.last_time, NEVER), self.clusters
        if t < 0:
            return np.zeros(len(self.states.ends))
        start, end, weight, scale = self._nodes(t)
        diffuse = (scale * weight * ((start <= t) & (t <= end))).sum(axis=1)
        jumps = clusters.size * clusters.scale * ((clusters.start <= t) & (t <= clusters.end))
        states = np.arange(len(self.states.ends))
        owner = np.repeat(states, np.diff(clusters.offsets))
        return np.bincount(owner, jumps, len(states)) + self._at_states(diffuse)
